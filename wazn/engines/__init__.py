"""The `Engine` protocol, and one adapter for each search engine."""
