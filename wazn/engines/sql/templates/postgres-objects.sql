-- Nothing here names the owner's table in a way that PostgreSQL tracks. Such a dependency would
-- stop a migration, or the DROP TABLE of a restore. What follows a line `AS` is a function's body.

-- The table is the one that has the index's trigger. Nobody else may use that trigger's function.
CREATE FUNCTION ${p}table() RETURNS regclass LANGUAGE plpgsql STABLE $own_path
AS
BEGIN
  RETURN (
    SELECT t.tgrelid FROM pg_proc f
    JOIN pg_depend d ON d.refclassid = 'pg_proc'::regclass AND d.refobjid = f.oid
    JOIN pg_trigger t ON d.classid = 'pg_trigger'::regclass AND t.oid = d.objid
    WHERE f.proname = $trigger_name AND t.tgname = 'wazn_insert' AND t.tgparentid = 0
      AND f.proowner = (SELECT relowner FROM pg_class WHERE oid = to_regclass($prefix || 'docs'))
    LIMIT 1
  );
END
--;
-- It writes SQL for a row `t` of the table: its key, its text, and that it is the docs' row `d`.
-- `lookup` reads a row's text by its key.
-- A renamed column is known by its number, until a restore numbers the columns anew.
CREATE FUNCTION ${p}source(rel regclass, OUT key text, OUT body text, OUT same text, OUT lookup text)
LANGUAGE plpgsql STABLE $own_path
AS
DECLARE
  numbers int2[] := ARRAY(
    SELECT (
      SELECT attnum FROM pg_attribute WHERE attrelid = rel AND NOT attisdropped
        AND (attname = name OR attnum = number AND rel::oid = $table_oid)
      ORDER BY attname = name DESC LIMIT 1
    ) FROM (VALUES $columns) c(place, name, number) ORDER BY place
  );
BEGIN
  IF array_position(numbers, NULL) IS NOT NULL THEN RETURN; END IF;
  SELECT format('concat_ws(chr(10), %s)', string_agg(
    format('nullif(t.%I::text COLLATE "C", '''')', attname), ', ' ORDER BY place
  )) INTO body
  FROM unnest(numbers[2:]) WITH ORDINALITY n(number, place)
  JOIN pg_attribute ON attrelid = rel AND attnum = number;
  -- The key's index serves only its own collation, and the equality of its own operator class.
  SELECT format('t.%I::pg_catalog.text', a.attname), format(
    't.%I OPERATOR(%s.=) CAST(d.id AS %s.%I)%s', a.attname,
    coalesce(c.opcnamespace::regnamespace::text, 'pg_catalog'), y.typnamespace::regnamespace, y.typname,
    ' COLLATE ' || nullif(coalesce(i.indcollation[0], a.attcollation), 0)::regcollation
  ) INTO key, same
  FROM pg_attribute a JOIN pg_type y ON y.oid = a.atttypid
  LEFT JOIN pg_index i ON i.indrelid = rel AND i.indisunique AND i.indkey[0] = a.attnum
  LEFT JOIN pg_opclass c ON c.oid = i.indclass[0]
  WHERE a.attrelid = rel AND a.attnum = numbers[1] ORDER BY i.indexrelid LIMIT 1;
  lookup := format(
    'SELECT %s FROM %s t, (SELECT $$1 AS id) d WHERE %s AND %s COLLATE "C" = d.id', body, rel, same, key
  );
END
--;
CREATE FUNCTION ${p}can_read_all(rel regclass) RETURNS boolean LANGUAGE plpgsql STABLE $own_path
AS
BEGIN
  RETURN has_table_privilege(rel, 'SELECT') AND NOT row_security_active(rel);
END
--;
CREATE FUNCTION ${p}digest(body text) RETURNS bytea LANGUAGE sql STABLE
RETURN substr(sha256(convert_to(body, 'UTF8')), 1, $digest_size);
--;
CREATE FUNCTION ${p}spellings(body text) RETURNS text[] LANGUAGE sql IMMUTABLE
RETURN ARRAY(
  SELECT translate(found[1], ',' || chr(1644), '')
  FROM regexp_matches($spelled, $token_pattern, 'g') found WHERE length(found[1]) <= $longest_token
);
--;
-- It indexes one row, or takes it out for a text of NULL.
-- Under SERIALIZABLE, reading a table that other writers change would make them fail. So a row
-- here is found by a conflicting INSERT and then by its ctid, which takes no predicate lock.
CREATE FUNCTION ${p}write(row_key text, row_text text, lookup text, must_look_up boolean)
RETURNS void LANGUAGE plpgsql $planning
AS
#variable_conflict use_column
DECLARE
  entry record;
  indexed record;
  row_words text[];
  dead tid[];
  shares boolean := current_setting('transaction_isolation') <> 'serializable';
BEGIN
  IF row_key IS NULL THEN RETURN; END IF;
  INSERT INTO ${p}docs AS d (id) VALUES (row_key) ON CONFLICT (id) DO UPDATE SET id = excluded.id
  RETURNING d.ctid, d.doc, d.digest, d.words, d.writer INTO entry;
  -- Triggers fire out of order. This transaction may have given the key to another row already.
  IF must_look_up OR row_text IS NULL AND entry.writer = pg_current_xact_id() THEN
    EXECUTE lookup INTO row_text USING row_key;
  END IF;
  IF entry.digest = ${p}digest(row_text) THEN
    UPDATE ${p}docs SET writer = pg_current_xact_id() WHERE ctid = entry.ctid;
    RETURN;
  END IF;
  row_words := ${p}spellings(row_text);
  WITH $row_tokens, $row_analysis,
  added AS (
    INSERT INTO ${p}new_words (spelling, word, stem, root, sure) SELECT * FROM unseen RETURNING *
  ),
  added_terms AS (
    INSERT INTO ${p}terms SELECT DISTINCT term, id FROM added, unnest(
      ARRAY['w' || word, 's' || stem] || ARRAY(SELECT 'r' || unnest(string_to_array(root, ' ')))
    ) term WHERE length(term) > 1
  ),
  resolved AS (
    SELECT w.* FROM spellings s CROSS JOIN ${p}words w WHERE s.known >= 0 AND w.id = s.known
    UNION ALL
    SELECT w.* FROM spellings s CROSS JOIN ${p}new_words w WHERE s.known < 0 AND w.id = s.known
    UNION ALL SELECT * FROM added
  ),
  places AS (
    SELECT spelling, place, first_value(id) OVER same AS id, first_value(word) OVER same AS word,
      first_value(root) OVER same AS root
    FROM (
      SELECT spelling, 0 AS place, id, word, root FROM resolved
      UNION ALL SELECT spelling, place, NULL, NULL, NULL FROM tokens
    ) u WINDOW same AS (PARTITION BY spelling COLLATE "C" ORDER BY place)
  )
  SELECT coalesce(array_agg(id), '{}') AS ids, count(nullif(root, '')) AS size, count(*) AS length,
    ' ' || coalesce(string_agg(word, ' ' ORDER BY place), '') || ' ' AS words,
    ' ' || coalesce(string_agg(nullif(root, ''), ' ' ORDER BY place), '') || ' ' AS roots
  INTO indexed FROM places WHERE place > 0 AND id IS NOT NULL;
  WITH gone AS (
    INSERT INTO ${p}postings (word, doc)
    SELECT word, entry.doc FROM (SELECT unnest(entry.words) EXCEPT SELECT unnest(indexed.ids)) o(word)
    ON CONFLICT (word, doc) DO UPDATE SET uses = 0 RETURNING ctid
  )
  SELECT array_agg(ctid) INTO dead FROM gone;
  DELETE FROM ${p}postings WHERE ctid = ANY (dead);
  INSERT INTO ${p}postings
  SELECT word, entry.doc, count(*), indexed.size FROM unnest(indexed.ids) word GROUP BY word
  ON CONFLICT (word, doc) DO UPDATE SET uses = excluded.uses, size = excluded.size;
  INSERT INTO ${p}texts VALUES (entry.doc, indexed.size, indexed.length, indexed.words, indexed.roots)
  ON CONFLICT (doc) DO UPDATE
  SET size = excluded.size, length = excluded.length, words = excluded.words, roots = excluded.roots
  RETURNING ARRAY[ctid] INTO dead;
  IF row_text IS NULL THEN
    DELETE FROM ${p}texts WHERE ctid = ANY (dead);
    DELETE FROM ${p}docs WHERE ctid = entry.ctid;
  ELSE
    UPDATE ${p}docs SET digest = ${p}digest(row_text), writer = pg_current_xact_id(),
      words = ARRAY(SELECT DISTINCT unnest(indexed.ids))
    WHERE ctid = entry.ctid;
  END IF;
END
--;
-- Row-level security that is enabled later must close wazn's tables too. No trigger fires on that,
-- so each write and search looks. It gives way to any other lock, and the next one tries again.
CREATE FUNCTION ${p}close(rel regclass) RETURNS void LANGUAGE plpgsql $own_path SET lock_timeout = 200
AS
DECLARE
  own regclass;
BEGIN
  IF NOT (SELECT relrowsecurity FROM pg_class WHERE oid = rel) THEN RETURN; END IF;
  FOR own IN SELECT c.oid FROM unnest(ARRAY[$own_tables]) name JOIN pg_class c ON c.oid = to_regclass(name)
    WHERE NOT c.relrowsecurity ORDER BY c.oid
  LOOP
    BEGIN
      EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', own);
    EXCEPTION WHEN lock_not_available OR object_in_use OR read_only_sql_transaction OR insufficient_privilege
    THEN RETURN;
    END;
  END LOOP;
END
--;
-- It lies in the table's schema, so that a dump of that schema alone can be restored.
-- Where it cannot index a row, it lets the write through, and a search then says so.
CREATE FUNCTION $trigger() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER $planning $formats
AS
DECLARE
  rel regclass;
  source record;
  old_key text;
  new_key text;
  new_text text;
  is_read boolean := false;
BEGIN
  IF TG_OP = 'UPDATE' THEN
    BEGIN
      IF $is_unchanged THEN RETURN NULL; END IF;
    EXCEPTION WHEN syntax_error_or_access_rule_violation THEN NULL;  -- A migration changed a column.
    END;
  END IF;
  IF to_regclass($prefix || 'numbers') IS NULL THEN RETURN NULL; END IF;
  -- A subscriber may get wazn's tables from its publisher too.
  IF NOT EXISTS (SELECT FROM ${p}numbers) OR current_setting('session_replication_role') = 'replica'
    AND EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid = to_regclass($prefix || 'docs'))
  THEN
    RETURN NULL;
  END IF;
  IF TG_OP = 'TRUNCATE' THEN
    BEGIN
      TRUNCATE ${p}postings, ${p}texts, ${p}docs;
    EXCEPTION WHEN object_in_use THEN  -- The same statement names some of them.
      DELETE FROM ${p}postings;
      DELETE FROM ${p}texts;
      DELETE FROM ${p}docs;
    END;
    RETURN NULL;
  END IF;
  -- A transaction that began before the adoption does not see the trigger that it fires.
  rel := coalesce(${p}table(), TG_RELID);
  source := ${p}source(rel);
  PERFORM ${p}close(rel);
  BEGIN
    IF TG_OP <> 'INSERT' THEN
      EXECUTE format('SELECT %s FROM (SELECT ($$1).*) t', source.key) INTO old_key USING OLD;
    END IF;
    IF TG_OP <> 'DELETE' THEN
      EXECUTE format('SELECT %s, %s FROM (SELECT ($$1).*) t', source.key, source.body)
      INTO new_key, new_text USING NEW;
      -- NEW lacks virtual columns, and another trigger may have changed the row since.
      IF ${p}can_read_all(TG_RELID) THEN
        EXECUTE format('SELECT %s FROM %s t WHERE t.ctid = $$1', source.body, TG_RELID::regclass)
        INTO new_text USING NEW.ctid;
      END IF;
    END IF;
    is_read := source.key IS NOT NULL AND has_any_column_privilege(rel, 'SELECT');
  EXCEPTION WHEN syntax_error_or_access_rule_violation OR data_exception THEN NULL;
  END;
  IF NOT is_read THEN
    INSERT INTO ${p}checked SELECT NULL WHERE NOT EXISTS (SELECT FROM ${p}checked WHERE state IS NULL);
    RETURN NULL;
  END IF;
  IF old_key IS DISTINCT FROM new_key THEN
    PERFORM ${p}write(old_key, NULL, source.lookup, false);
  END IF;
  PERFORM ${p}write(new_key, new_text, source.lookup, new_text IS NULL);
  RETURN NULL;
END
--;
-- The table's partitions, or the table itself. A state changes with anything that can change rows
-- behind the triggers' back. It is NULL for as long as the triggers do not see every write.
CREATE FUNCTION ${p}parts(rel regclass) RETURNS TABLE (part regclass, state text)
LANGUAGE plpgsql STABLE $own_path
AS
BEGIN
  RETURN QUERY
  WITH RECURSIVE tree(oid) AS (
    SELECT rel::oid UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = tree.oid
  ),
  source AS MATERIALIZED (SELECT * FROM ${p}source(rel))
  SELECT c.oid::regclass, (
    SELECT string_agg(t.oid || ':' || t.xmin, ' ' ORDER BY t.oid) FROM pg_trigger t
    WHERE t.tgrelid = c.oid AND t.tgname IN ('wazn_insert', 'wazn_update', 'wazn_delete') AND (
      t.tgenabled = 'A' OR t.tgenabled = 'O'
        AND NOT EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid IN (c.oid, rel))
    ) HAVING count(*) = 3
  ) || concat_ws(' ', '', c.relfilenode, s.same, s.body, ARRAY(
    SELECT concat(a.attnum, ':', e.oid) FROM pg_attribute a
    LEFT JOIN pg_attrdef e ON e.adrelid = a.attrelid AND e.adnum = a.attnum AND a.attgenerated <> ''
    WHERE a.attrelid = c.oid AND strpos(s.key || s.body, format('t.%I::', a.attname)) > 0
    ORDER BY a.attnum
  ))
  FROM tree JOIN pg_class c ON c.oid = tree.oid, source s WHERE c.relkind <> 'p';
END
--;
-- It writes the query for the keys of the rows that are not indexed as they now are.
CREATE FUNCTION ${p}unindexed(rel regclass, part regclass) RETURNS text LANGUAGE plpgsql STABLE $own_path
AS
BEGIN
  RETURN (
    SELECT format(
      'SELECT %1$$s FROM ONLY %3$$s t LEFT JOIN %4$$sdocs d ON d.id = %1$$s COLLATE "C"'
      ' WHERE %1$$s IS NOT NULL AND d.digest IS DISTINCT FROM %4$$sdigest(%2$$s)', key, body, part, $prefix
    ) FROM ${p}source(rel)
  );
END
--;
CREATE FUNCTION ${p}remember(state text) RETURNS void LANGUAGE plpgsql $own_path
AS
BEGIN
  INSERT INTO ${p}checked VALUES (state);
END
--;
-- It raises an error unless the index is right. Rows are compared only in a state that is new.
CREATE FUNCTION ${p}check() RETURNS void LANGUAGE plpgsql STABLE SECURITY DEFINER
$own_path $formats SET jit = off
AS
DECLARE
  rel regclass := ${p}table();
  one record;
  is_stale boolean;
  cause text;
  has_missed boolean := EXISTS (SELECT FROM ${p}checked WHERE state IS NULL);
BEGIN
  IF rel IS NOT NULL THEN PERFORM ${p}close(rel); END IF;
  cause := CASE
    WHEN rel IS NULL THEN 'its triggers are gone; run `wazn adopt` again'
    WHEN (${p}source(rel)).key IS NULL THEN 'a column of it is gone; run `wazn adopt` again'
    WHEN NOT EXISTS (SELECT FROM ${p}numbers) THEN 'wazn''s tables are empty; run `wazn adopt` again'
  END;
  FOR one IN SELECT * FROM ${p}parts(rel) s WHERE cause IS NULL
    AND (has_missed OR NOT EXISTS (SELECT FROM ${p}checked c WHERE c.state = s.state))
  LOOP
    IF NOT has_any_column_privilege(one.part, 'SELECT') THEN
      cause := 'the role that adopted it cannot read it; run `wazn adopt` again';
      EXIT;
    END IF;
    EXECUTE format('SELECT count(*) > 0 FROM (%s) u', ${p}unindexed(rel, one.part)) INTO is_stale;
    IF is_stale THEN
      cause := format('%s has rows that no trigger saw; run SELECT wazn_refresh(%L)', one.part, rel);
      EXIT;
    ELSIF one.state IS NOT NULL AND NOT has_missed AND ${p}can_read_all(one.part)
      AND current_setting('transaction_read_only') = 'off'
    THEN
      PERFORM ${p}remember(one.state);
    ELSE
      RAISE NOTICE 'wazn compared each row of % with its index; wazn_refresh saves that work', one.part;
    END IF;
  END LOOP;
  IF cause IS NOT NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = format(
      'wazn''s index of %s is out of date, as %s', coalesce(rel::text, $table_name), cause
    );
  END IF;
END
--;
-- It indexes the rows that no trigger saw, and returns their number. Only their writers wait.
CREATE FUNCTION ${p}refresh() RETURNS bigint LANGUAGE plpgsql $own_path $formats SET jit = off
AS
DECLARE
  rel regclass := ${p}table();
  source record := ${p}source(rel);
  states text[] := ARRAY(SELECT state FROM ${p}parts(rel) WHERE state IS NOT NULL);
  statement text;
  row_key text;
  total bigint := 0;
BEGIN
  IF source.key IS NULL OR NOT EXISTS (SELECT FROM ${p}numbers) THEN PERFORM ${p}check(); END IF;
  IF NOT ${p}can_read_all(rel) THEN
    RAISE insufficient_privilege USING MESSAGE = format('only a role that sees all of %s can refresh it', rel);
  END IF;
  FOR statement IN SELECT ${p}unindexed(rel, part) FROM ${p}parts(rel) LOOP
    FOR row_key IN EXECUTE statement LOOP
      PERFORM ${p}write(row_key, NULL, source.lookup, true);
      total := total + 1;
    END LOOP;
  END LOOP;
  -- These are left by a partition that was dropped, or by a key that was rewritten.
  FOR row_key IN EXECUTE format(
    'SELECT id FROM %sdocs d WHERE NOT EXISTS (SELECT FROM %s t WHERE %s COLLATE "C" = d.id)',
    $prefix, rel, source.key
  ) LOOP
    BEGIN
      EXECUTE source.lookup USING row_key;
      statement := source.lookup;
    EXCEPTION WHEN data_exception THEN statement := 'SELECT NULL';  -- It is of the key's old type.
    END;
    PERFORM ${p}write(row_key, NULL, statement, true);
  END LOOP;
  DELETE FROM ${p}checked;
  INSERT INTO ${p}checked SELECT unnest(states);
  RETURN total;
END
--;
-- It reads the postings for those who may not. It gives numbers, and only the view below has keys.
$scores;
--;
-- It returns the test of whether the caller sees a row, or NULL for a caller who sees them all.
CREATE FUNCTION ${p}row_test() RETURNS text LANGUAGE plpgsql STABLE $own_path
AS
DECLARE
  rel regclass := ${p}table();
BEGIN
  IF ${p}can_read_all(rel) THEN RETURN NULL; END IF;
  RETURN format(
    'SELECT EXISTS (SELECT FROM %s t, (SELECT $$1 AS id) d WHERE %s)', rel, (${p}source(rel)).same
  );
END
--;
-- It keeps the caller's search path, which the table's policies may need.
CREATE FUNCTION ${p}sees(test text, id text) RETURNS boolean LANGUAGE plpgsql STABLE
SET debug_print_plan = off
AS
DECLARE
  is_seen boolean;
BEGIN
  EXECUTE test INTO is_seen USING id;
  RETURN is_seen;
END
--;
-- A view reads its table as its owner, but calls its functions as the user.
CREATE VIEW ${p}keys WITH (security_barrier) AS SELECT doc, id FROM ${p}docs
WHERE (SELECT ${p}row_test()) IS NULL OR ${p}sees((SELECT ${p}row_test()), id);
--;
CREATE FUNCTION ${p}search(query text, k integer, needs_all boolean)
RETURNS TABLE (id text, score float8) LANGUAGE plpgsql STABLE SET jit = off
AS
DECLARE
  rel regclass := ${p}table();
  source record := ${p}source(rel);
BEGIN
  -- The table is locked before wazn's own, in the order of TRUNCATE, so the two cannot deadlock.
  IF rel IS NOT NULL THEN EXECUTE format('SELECT FROM %s LIMIT 0', rel); END IF;
  PERFORM ${p}check();
  RETURN QUERY EXECUTE format(
    'SELECT r.id COLLATE "default", s.score'
    ' FROM (SELECT * FROM %1$$sscores($$1, $$3) ORDER BY score DESC, doc OFFSET 0) s CROSS JOIN LATERAL ('
    '   SELECT r.id FROM %1$$skeys d CROSS JOIN LATERAL (SELECT %3$$s AS id FROM %2$$s t WHERE %4$$s OFFSET 0) r'
    '   WHERE d.doc = s.doc OFFSET 0'
    ' ) r ORDER BY s.score DESC, s.doc LIMIT CASE WHEN $$2 >= 0 THEN $$2 END',
    $prefix, rel, source.key, source.same
  ) USING query, k, needs_all;
END
--;
CREATE OR REPLACE TRIGGER wazn_insert AFTER INSERT ON $table FOR EACH ROW EXECUTE FUNCTION $trigger($prefix);
--;
CREATE OR REPLACE TRIGGER wazn_update AFTER UPDATE ON $table FOR EACH ROW EXECUTE FUNCTION $trigger($prefix);
--;
CREATE OR REPLACE TRIGGER wazn_delete AFTER DELETE ON $table FOR EACH ROW EXECUTE FUNCTION $trigger($prefix);
--;
CREATE OR REPLACE TRIGGER wazn_truncate AFTER TRUNCATE ON $table EXECUTE FUNCTION $trigger($prefix);
--;
-- A subscriber applies its publisher's rows with all other triggers off.
ALTER TABLE $table ENABLE ALWAYS TRIGGER wazn_insert, ENABLE ALWAYS TRIGGER wazn_update,
  ENABLE ALWAYS TRIGGER wazn_delete, ENABLE ALWAYS TRIGGER wazn_truncate;
