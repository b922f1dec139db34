"""From what a person typed to a plan: plain data that any engine can translate."""
