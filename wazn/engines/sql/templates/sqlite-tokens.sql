$chunks,
spelled(place, done, rest) AS (
  SELECT place, CASE WHEN piece GLOB '*[^$plain]*' THEN '' ELSE piece END,
    CASE WHEN piece GLOB '*[^$plain]*' THEN piece ELSE '' END
  FROM chunks WHERE NOT $is_long
  UNION ALL
  SELECT place, done || CASE
    WHEN l.class = 'separator' AND done GLOB '*[0-9]' AND substr(rest, 2) GLOB '[$digits]*' THEN l.spelled
    WHEN l.class = 'mark' THEN l.spelled
    WHEN l.class = 'separator' THEN ' '
    WHEN l.class IS NULL THEN CASE WHEN unicode(rest) BETWEEN 12352 AND 55203 THEN substr(rest, 1, 1) ELSE ' ' END
    WHEN (l.class = 'arabic') = (done GLOB '*[$arabic]') THEN l.spelled
    ELSE ' ' || l.spelled END, substr(rest, 2)
  FROM spelled LEFT JOIN ${p}letters l ON l.letter = substr(rest, 1, 1) WHERE rest <> ''
),
attached(n, line) AS (
  SELECT 0, ' ' || group_concat(done, ' ') || ' '
  FROM (SELECT done FROM spelled WHERE rest = '' ORDER BY place $fence)
  UNION ALL
  SELECT attached.n + 1, replace(line, r.old, r.new) FROM attached JOIN ${p}rules r ON r.n = attached.n
),
$pieces,
tokens(place, spelling) AS (
  SELECT place, trim(piece, char(8204)) FROM pieces
  WHERE NOT $is_long AND length(trim(piece, char(8204))) BETWEEN 1 AND $longest_token $fence
)
