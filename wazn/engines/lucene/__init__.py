"""What the servers that are built on Lucene share: Elasticsearch, OpenSearch and Solr."""

PLUGIN, STOCK = ROUTES = ("plugin", "stock")
"""A server gets wazn's terms from wazn's plugin, or from rules for its stock filters."""
