"""Elasticsearch and OpenSearch, and the settings that are exported for them and for Solr."""

PLUGIN, STOCK = ROUTES = ("plugin", "stock")
"""A server gets wazn's terms from wazn's plugin, or from rules for its stock filters."""
