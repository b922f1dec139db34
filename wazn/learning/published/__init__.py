"""Learners from the literature, kept for study and comparison. See docs/methods.md."""
