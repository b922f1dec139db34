"""Elasticsearch, OpenSearch and Solr: their settings, their queries, and loading over HTTP."""
