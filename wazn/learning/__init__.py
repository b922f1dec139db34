"""Learning a lexicon from word counts, with no labels."""
