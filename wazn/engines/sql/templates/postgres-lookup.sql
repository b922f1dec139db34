-- A table's trigger leads to its index, so this finds any table that the caller can name.
  -- The trigger of a table that an earlier release adopted has no argument.
  SELECT nullif(convert_from(substr(t.tgargs, 1, greatest(length(t.tgargs) - 1, 0)), 'UTF8'), ''),
    format('%s.%I', p.pronamespace::regnamespace, p.proname || '_search') INTO prefix, earlier
  FROM pg_catalog.pg_trigger t
  JOIN pg_catalog.pg_proc p ON p.oid = t.tgfoid
  JOIN pg_catalog.pg_class c ON c.oid = t.tgrelid
  JOIN pg_catalog.pg_namespace s ON s.oid = c.relnamespace
  WHERE t.tgname = 'wazn_insert' AND (
    name IN (s.nspname || '.' || c.relname, format('%I.%I', s.nspname, c.relname))
    OR c.relname::text = name AND (pg_table_is_visible(c.oid) OR s.nspname = $schema_name)
  )
  ORDER BY pg_table_is_visible(c.oid) DESC LIMIT 1;
  IF earlier IS NULL THEN
    RAISE undefined_table USING MESSAGE = format(
      'wazn has not adopted a table named %s, or its index is out of date as its triggers are gone;'
      ' run `wazn adopt`', name
    );
  ELSIF to_regproc(prefix || 'search') IS NULL AND (prefix IS NOT NULL OR is_new_use) THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = format(
      'wazn''s index of %s is out of date, as it is %s; run `wazn adopt` again',
      name, CASE WHEN prefix IS NULL THEN 'from an earlier release' ELSE 'missing' END
    );
  END IF;
