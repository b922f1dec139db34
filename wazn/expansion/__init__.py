"""What else should a query match? Alignment, related stems and the query plan."""
