$name(place, piece) AS (
  SELECT 0, $source
  UNION ALL
  SELECT place + side.n * $cut,
    CASE side.n WHEN 0 THEN trim(substr(piece, 1, $cut)) ELSE trim(substr(piece, $cut + 1)) END
  FROM $name CROSS JOIN ${p}numbers side WHERE side.n < 2 AND $is_long
)
