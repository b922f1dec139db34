"""The builder, the schema, and the one index that works on any engine."""
