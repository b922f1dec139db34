"""A model as JavaScript, for search that runs in the browser."""
