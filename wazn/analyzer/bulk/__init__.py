"""Analysis of many texts at once, in Arrow. Import it only where used: Arrow is slow to load."""
