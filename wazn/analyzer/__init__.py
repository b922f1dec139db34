"""Text to tokens and terms: the language packs, the decoder, and the model with its file."""
