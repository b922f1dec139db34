spellings(spelling, known) AS (
  SELECT spelling, $known
  FROM (SELECT DISTINCT spelling FROM tokens) t $fence
),
folded(spelling, word) AS (SELECT spelling, $fold FROM spellings WHERE known IS NULL $fence),
guesses(spelling, word, base, stripped) AS (
  SELECT spelling, word, (
    SELECT b.id
    FROM ${p}numbers head CROSS JOIN ${p}numbers tail CROSS JOIN ${p}frames f CROSS JOIN ${p}bases b
    WHERE head.n <= $longest_prefix AND tail.n <= $longest_suffix AND head.n + tail.n < length(word)
      AND f.prefix = substr(word, 1, head.n) AND f.suffix = substr(word, length(word) - tail.n + 1)
      AND b.base = substr(word, head.n + 1, abs(length(word) - head.n - tail.n)) || f.restores
      AND b.kind = f.kind
      AND (f.follows = '' OR $find(f.follows, substr(word, length(word) - tail.n, 1)) > 0)
    ORDER BY f.weight * b.weight DESC LIMIT 1
  ), (
    SELECT substr(word, head.n + 1, length(word) - head.n - tail.n)
    FROM ${p}numbers head CROSS JOIN ${p}numbers tail CROSS JOIN ${p}frames f
    WHERE head.n <= $longest_prefix AND tail.n <= $longest_suffix
      AND head.n + tail.n + $shortest_base <= length(word) AND f.guess > 0
      AND f.prefix = substr(word, 1, head.n) AND f.suffix = substr(word, length(word) - tail.n + 1)
    ORDER BY f.guess DESC LIMIT 1
  )
  FROM folded WHERE word <> '' $fence
),
unseen(spelling, word, stem, root, sure) AS (
  SELECT g.spelling, g.word, coalesce(b.stem, g.stripped, g.word), coalesce(b.root, CASE
    WHEN length(ltrim(g.stripped, $prefix_letters)) > $shortest_base THEN ltrim(g.stripped, $prefix_letters)
    ELSE g.stripped END, g.word),
    CASE WHEN b.id IS NULL AND length(g.stripped) > $shortest_base THEN 1 ELSE 0 END
  FROM guesses g LEFT JOIN ${p}bases b ON b.id = g.base
)
