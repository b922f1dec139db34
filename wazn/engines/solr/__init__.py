"""Solr, with ZooKeeper and without."""
