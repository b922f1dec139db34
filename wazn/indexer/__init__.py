"""Learning a model from documents, and making, changing or adopting an index in any engine."""
