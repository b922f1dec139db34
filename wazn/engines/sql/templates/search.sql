WITH RECURSIVE $query_tokens,
$analysis,
analyzed(spelling, word, stem, root, sure) AS (
  SELECT w.spelling, w.word, w.stem, w.root, w.sure
  FROM spellings s CROSS JOIN ${p}words w WHERE w.id = s.known
  UNION ALL SELECT * FROM unseen
),
asked(place, word, stem, root, sure) AS (
  SELECT t.place, a.word, a.stem, a.root, a.sure FROM tokens t JOIN analyzed a ON a.spelling = t.spelling
  ORDER BY t.place LIMIT $query_words
),
parts(n, word, stem, root, rest, sure) AS (
  SELECT place * 64, word, stem, substr(root, 1, $find(root || ' ', ' ') - 1),
    substr(root || ' ', $find(root || ' ', ' ') + 1), sure
  FROM asked WHERE root <> ''
  UNION ALL
  SELECT n + 1, '', '', substr(rest, 1, $find(rest, ' ') - 1), substr(rest, $find(rest, ' ') + 1), sure
  FROM parts WHERE rest <> ''
),
clauses(n, word, stem, root, sure, word_weight, stem_weight, root_weight, root_idf) AS (
  SELECT c.n, c.word, c.stem, c.root, c.sure,
    $word_weight * coalesce(w.idf, $rare), $stem_weight * coalesce(s.idf, $rare),
    $root_weight * coalesce(r.idf, $rare), coalesce(r.idf, $rare)
  FROM (
    SELECT n, word, stem, root, sure FROM parts
    UNION ALL SELECT place * 64, word, '', '', 0 FROM asked WHERE NOT EXISTS (SELECT 1 FROM parts)
  ) c
  LEFT JOIN ${p}idf w ON w.term = 'w' || c.word
  LEFT JOIN ${p}idf s ON s.term = 's' || c.stem
  LEFT JOIN ${p}idf r ON r.term = 'r' || c.root $fence
),
wanted(n, word, is_word, is_stem, is_root) AS (
  SELECT c.n, t.word, max(c.is_word), max(c.is_stem), max(c.is_root)
  FROM (
    SELECT n, 'w' || word AS term, 1 AS is_word, 0 AS is_stem, 0 AS is_root FROM clauses
    UNION ALL SELECT n, 's' || stem, 0, 1, 0 FROM clauses WHERE stem_weight > 0
    UNION ALL SELECT n, 'r' || root, 0, 0, 1 FROM clauses WHERE root_weight > 0
  ) c CROSS JOIN ${p}terms t WHERE t.term = c.term GROUP BY c.n, t.word
),
counts(doc, n, word, stem, root, norm) AS (
  SELECT p.doc, w.n, sum(p.uses * w.is_word), sum(p.uses * w.is_stem), sum(p.uses * w.is_root),
    $norm_base + $norm_step * max(p.size)
  FROM wanted w CROSS JOIN ${p}postings p WHERE p.word = w.word GROUP BY p.doc, w.n
),
matches(doc, score) AS (
  SELECT f.doc, sum(c.word_weight * f.word / (f.word + f.norm)
    + c.stem_weight * f.stem / (f.stem + f.norm) + c.root_weight * f.root / (f.root + f.norm))
  FROM counts f CROSS JOIN clauses c WHERE c.n = f.n
  GROUP BY f.doc HAVING count(nullif(f.word + f.stem + f.root * c.sure, 0))
    >= CASE WHEN $needs_all THEN (SELECT count(nullif(word, '')) FROM clauses) ELSE 1 END
),
pairs(one, other, idf) AS (
  SELECT a.root, b.root, $least($rare, $greatest(a.root_idf, b.root_idf) + $pair_rarity)
  FROM clauses a JOIN clauses b ON b.n = (SELECT min(n) FROM clauses WHERE n > a.n)
  WHERE a.root <> '' AND $pair_weight > 0
),
needles(in_roots, needle, weight) AS (
  SELECT 0, substr(' ' || a.word || ' ', at.n + 1, 3), $gram_weight * i.idf
  FROM asked a CROSS JOIN ${p}numbers at CROSS JOIN ${p}idf i
  WHERE a.root <> '' AND $gram_weight > 0 AND at.n < length(a.word)
    AND i.term = 'g' || substr('_' || a.word || '_', at.n + 1, 3)
  UNION ALL
  SELECT 0, ' ' || a.word || ' ', $stop_weight * coalesce(i.idf, $rare)
  FROM asked a LEFT JOIN ${p}idf i ON i.term = 'w' || a.word WHERE a.root = ''
  UNION ALL SELECT 1, ' ' || one || ' ' || other || ' ', $pair_weight * idf FROM pairs
  UNION ALL SELECT 1, ' ' || other || ' ' || one || ' ', $pair_weight * idf FROM pairs WHERE one <> other
  $fence
),
best(doc, norm, words, roots) AS (
  SELECT t.doc, $norm_base + $norm_step * t.size, t.words || '', t.roots || ''
  FROM (SELECT doc FROM $best_first LIMIT $window) m
  CROSS JOIN ${p}texts t WHERE t.doc = m.doc $fence
),
refinements(doc, score) AS (
  SELECT b.doc, sum(n.weight - n.weight * b.norm / (b.norm + CASE n.in_roots
    WHEN 1 THEN $root_count ELSE $word_count END))
  FROM best b CROSS JOIN needles n GROUP BY b.doc
)
SELECT doc, sum(score) AS score
FROM (SELECT * FROM matches UNION ALL SELECT * FROM refinements) s GROUP BY doc
