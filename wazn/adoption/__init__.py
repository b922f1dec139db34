"""Adopting a live index: copying it with wazn's fields, and switching to the copy and back."""
