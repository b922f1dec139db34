WITH wazn_forms AS MATERIALIZED (
  SELECT word, meets, weight, lexeme, coalesce(lexeme, ' ' || row_number() OVER ()) AS name,
    CASE WHEN lexeme IS NULL THEN ($phrase) ELSE CAST(CAST(array_to_tsvector(ARRAY[lexeme]) AS text) AS tsquery) END AS query
  FROM json_to_recordset(CAST(CAST($forms AS text) AS json))
    f(word int, meets int, weight float8, lexeme text, wazn_text text, slop int, prefix boolean)
), wazn_phrases AS MATERIALIZED (SELECT name, query FROM wazn_forms WHERE lexeme IS NULL)
SELECT r.id, f.word, f.meets, f.weight * $boost * $most * r.uses / (r.uses + $norm_base + $norm_step * r.size) AS score
FROM (
  SELECT r.id, CAST(length(r.vector) AS float8) AS size, m.name, m.uses$fields
  FROM (
    SELECT *, setweight(vector, 'D') AS unlabelled$labelled FROM (
      SELECT $key AS id, $vector AS vector$field_vectors FROM $table
      WHERE ($vector) @@ (SELECT CAST(string_agg('(' || CAST(query AS text) || ')', ' | ') AS tsquery) FROM wazn_forms WHERE meets IS NOT NULL)
        AND ($condition) OFFSET 0
    ) v OFFSET 0
  ) r CROSS JOIN LATERAL (
    SELECT (u).lexeme AS name, CAST(cardinality((u).positions) AS float8) AS uses
    FROM (SELECT unnest(ts_filter(setweight(r.unlabelled, 'A', ARRAY(SELECT DISTINCT lexeme FROM wazn_forms WHERE lexeme IS NOT NULL)), '{a}')) AS u) x
    UNION ALL SELECT name, 1 FROM wazn_phrases p WHERE r.vector @@ p.query
  ) m OFFSET 0
) r JOIN wazn_forms f USING (name)
