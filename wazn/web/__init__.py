"""The workbench page and its read-only JSON API."""
