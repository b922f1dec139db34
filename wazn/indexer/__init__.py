"""Making, changing and describing an index, in any engine."""
