SELECT string_agg(coalesce((
  SELECT string_agg(lexeme, ' ' ORDER BY place) FROM unnest($analysis), unnest(coalesce(positions, '{1}')) place
), ''), chr(10) ORDER BY n)
FROM unnest(string_to_array($words, ' ')) WITH ORDINALITY w(wazn_text, n)
