"""Is it better? Retrieval and morphology measures, baselines and reports."""
