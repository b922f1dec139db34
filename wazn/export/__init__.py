"""A model in the forms that other programs read: JavaScript, vectors, synonyms and rules."""
