DELETE FROM ${p}postings WHERE doc = $doc AND word IN (
  SELECT word FROM ${p}terms WHERE term IN (SELECT 'w' || piece FROM ($old_words) o)
);
DELETE FROM ${p}texts WHERE doc = $doc;
DELETE FROM ${p}docs WHERE id = NEW.id AND NEW.body IS NULL;
INSERT INTO ${p}docs (id)
SELECT NEW.id WHERE NEW.body IS NOT NULL AND NOT EXISTS (SELECT 1 FROM ${p}docs WHERE id = NEW.id);
UPDATE ${p}docs SET body = NEW.body WHERE id = NEW.id;
INSERT INTO ${p}words (spelling, word, stem, root, sure)
SELECT * FROM (WITH $row_tokens, $analysis SELECT * FROM unseen) u;
INSERT INTO ${p}terms
SELECT * FROM (
  WITH RECURSIVE $row_tokens,
  fresh(id, word, stem, root) AS (
    SELECT w.id, w.word, w.stem, w.root
    FROM (SELECT DISTINCT spelling FROM tokens) t CROSS JOIN ${p}words w WHERE w.spelling = t.spelling
      AND NOT EXISTS (SELECT 1 FROM ${p}terms WHERE term = 'w' || w.word AND word = w.id)
  ),
  parts(id, part, rest) AS (
    SELECT id, CAST('' AS text), root || ' ' FROM fresh
    UNION ALL SELECT id, substr(rest, 1, instr(rest, ' ') - 1), substr(rest, instr(rest, ' ') + 1)
    FROM parts WHERE rest <> ''
  )
  SELECT 'w' || word, id FROM fresh
  UNION SELECT 's' || stem, id FROM fresh WHERE stem <> ''
  UNION SELECT 'r' || part, id FROM parts WHERE part <> ''
) t;
INSERT INTO ${p}texts
SELECT * FROM (
  WITH $row_tokens
  SELECT $doc AS doc, count(nullif(root, '')) AS size, count(*) AS length,
    ' ' || coalesce(group_concat(word, ' '), '') || ' ',
    ' ' || coalesce(group_concat(nullif(root, ''), ' '), '') || ' '
  FROM (
    SELECT w.word, w.root FROM tokens t CROSS JOIN ${p}words w
    WHERE w.id = (SELECT min(id) FROM ${p}words WHERE spelling = t.spelling) ORDER BY t.place $fence
  ) o
) t WHERE doc IS NOT NULL;
INSERT INTO ${p}postings
SELECT * FROM (
  WITH $row_tokens
  SELECT (SELECT min(id) FROM ${p}words w WHERE w.spelling = t.spelling) AS word, $doc, count(*),
    (SELECT size FROM ${p}texts WHERE doc = $doc)
  FROM tokens t GROUP BY t.spelling
) c WHERE word IS NOT NULL;
