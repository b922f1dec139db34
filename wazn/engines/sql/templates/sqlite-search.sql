WITH wazn_rows AS (SELECT d.doc AS doc, t.$key_column AS id FROM ${p}docs d CROSS JOIN $table t WHERE $same_key)
SELECT id, score FROM (
SELECT r.id AS id, s.score AS score, s.doc AS doc FROM (
$scores
ORDER BY score DESC, doc $fence
) s CROSS JOIN wazn_rows r WHERE r.doc = s.doc
LIMIT CASE WHEN $is_stale THEN $failure ELSE :k END
) ORDER BY score DESC, doc
