(
  SELECT CASE WHEN present < 3 OR NOT EXISTS (SELECT 1 FROM ${p}numbers) THEN 1 WHEN in_doubt THEN EXISTS (
    SELECT 1 FROM $table t WHERE t.$key_column IS NOT NULL
      AND $body IS NOT (SELECT body FROM ${p}docs d WHERE d.id = +t.$key_column)
  ) ELSE 0 END
  FROM (SELECT present, in_doubt, $no_columns FROM ${p}triggers)
)
