"""Lucene indexes for Pyserini, written and searched in the Java machine that it brings."""
