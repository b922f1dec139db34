"""The `wazn` command: thin, over the Python API."""
