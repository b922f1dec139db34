"""What is this word? Tokens, language packs, the learner and the model."""
