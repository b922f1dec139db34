SELECT id, sum(score) AS score FROM (
  SELECT id, max(meets) AS meets, $best * max(score) + $others * sum(score) AS score FROM (
    SELECT wazn_row.rowid AS id, wazn_form.word, wazn_form.meets, -wazn_form.boost * bm25(wazn_row.$table, $weights) AS score
    FROM (
      SELECT json_extract(value, '$$[0]') AS phrase, json_extract(value, '$$[1]') AS word,
        json_extract(value, '$$[2]') AS meets, json_extract(value, '$$[3]') AS boost
      FROM json_each($scored) LIMIT -1 OFFSET 0
    ) wazn_form CROSS JOIN $table(wazn_form.phrase) wazn_row
    UNION ALL SELECT wazn_row.rowid, wazn_form.word, wazn_form.meets, wazn_form.boost
    FROM (
      SELECT json_extract(value, '$$[0]') AS phrase, json_extract(value, '$$[1]') AS word,
        json_extract(value, '$$[2]') AS meets, json_extract(value, '$$[3]') AS boost
      FROM json_each($pools) LIMIT -1 OFFSET 0
    ) wazn_form CROSS JOIN $table(wazn_form.phrase) wazn_row LIMIT -1 OFFSET 0
  ) GROUP BY id, word
) GROUP BY id HAVING $having
