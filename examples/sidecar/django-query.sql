SELECT id, ts_rank(words, query) AS score
FROM articles, plainto_tsquery('simple', QUERY) query WHERE words @@ query
