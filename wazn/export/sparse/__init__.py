"""Sparse vectors, for the stores that rank by a dot product."""
