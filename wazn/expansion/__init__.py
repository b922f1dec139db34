"""What else a word should match: alignment, and the index of related stems."""
