"""How does a collection become searchable? Readers, the builder and the engine."""
