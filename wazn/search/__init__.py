"""Searching an index in any engine: filters, hits, highlights and suggestions."""
