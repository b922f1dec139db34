SELECT id, sum(score) AS score FROM (
  SELECT id, max(meets) AS meets, $best * max(score) + $others * sum(score) AS score
  FROM ($postings) p GROUP BY id, word
) g GROUP BY id HAVING $having
