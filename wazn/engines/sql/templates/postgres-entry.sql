-- A table's trigger leads to its search, so this finds any table that the caller can name.
DECLARE
  search text;
BEGIN
  SELECT format('%s.%I', p.pronamespace::regnamespace, p.proname || '_search') INTO search
  FROM pg_catalog.pg_trigger t
  JOIN pg_catalog.pg_proc p ON p.oid = t.tgfoid
  JOIN pg_catalog.pg_class c ON c.oid = t.tgrelid
  JOIN pg_catalog.pg_namespace s ON s.oid = c.relnamespace
  WHERE t.tgname = 'wazn_insert' AND (
    s.nspname || '.' || c.relname = name
    OR c.relname::text = name AND (pg_table_is_visible(c.oid) OR s.nspname = $schema_name)
  )
  ORDER BY pg_table_is_visible(c.oid) DESC LIMIT 1;
  IF search IS NULL THEN
    RAISE EXCEPTION 'wazn has not adopted a table named %', name USING ERRCODE = 'undefined_table';
  END IF;
  RETURN QUERY EXECUTE format('SELECT * FROM %s($$1, $$2)', search) USING query, k;
END
