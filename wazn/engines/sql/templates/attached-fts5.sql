SELECT * FROM (
  SELECT wazn_row.rowid AS id, wazn_form.word, wazn_form.meets, -wazn_form.boost * bm25(wazn_row.$table, $weights) AS score
  FROM (
    SELECT json_extract(value, '$$[0]') AS phrase, json_extract(value, '$$[1]') AS word,
      json_extract(value, '$$[2]') AS meets, json_extract(value, '$$[3]') AS boost
    FROM json_each($forms) LIMIT -1 OFFSET 0
  ) wazn_form CROSS JOIN $table(wazn_form.phrase) wazn_row LIMIT -1 OFFSET 0
)
