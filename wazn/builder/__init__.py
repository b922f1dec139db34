"""From documents to a model, and to the types of their fields."""
