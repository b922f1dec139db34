SELECT CAST(string_agg(CASE
    WHEN gap IS NULL THEN token
    WHEN NOT $has_positions THEN ' & ' || token
    WHEN $slop = 0 THEN ' <' || gap || '> ' || token
    ELSE ' & (' || (SELECT string_agg(previous || ' <' || gap + d || '> ' || token, ' | ') FROM unnest(ARRAY[$distances]) d) || ')'
  END, '' ORDER BY n) || CASE WHEN $prefix THEN ':*' ELSE '' END AS tsquery)
FROM (
  SELECT token, lag(token) OVER w AS previous, place - lag(place) OVER w AS gap, row_number() OVER w AS n
  FROM (SELECT CAST($text AS text) AS wazn_text) x, unnest($analysis) v, unnest(coalesce(v.positions, '{1}')) place,
    CAST(array_to_tsvector(ARRAY[v.lexeme]) AS text) token
  WINDOW w AS (ORDER BY place)
) t
