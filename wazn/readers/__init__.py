"""Files as people save them, read as documents, topics, judgements and word counts."""
