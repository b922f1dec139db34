-- These two are bound to the columns themselves, so a column may be renamed.
CREATE FUNCTION ${p}key(r $table) RETURNS $key_type LANGUAGE sql IMMUTABLE RETURN (r).$key_column;
--;
CREATE FUNCTION ${p}text(r $table) RETURNS text LANGUAGE sql STABLE RETURN $row_text;
--;
CREATE FUNCTION ${p}spellings(body text) RETURNS text[] LANGUAGE sql IMMUTABLE
RETURN ARRAY(
  SELECT translate(found[1], ',' || chr(1644), '')
  FROM regexp_matches($spelled, $token_pattern, 'g') found WHERE length(found[1]) <= $longest_token
);
--;
CREATE FUNCTION ${p}write(row_key $key_type, row_text text) RETURNS void LANGUAGE plpgsql
$planning AS $write_body;
--;
CREATE FUNCTION ${p}changed() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp AS $trigger_body;
--;
-- It reads the postings for those who may not. It gives numbers, and only the docs table has keys.
$scores;
--;
CREATE FUNCTION ${p}changed_search(query text, k integer) RETURNS TABLE (id text, score float8)
LANGUAGE sql STABLE SET jit = off BEGIN ATOMIC
  SELECT d.id::text, s.score
  FROM (SELECT * FROM ${p}scores(query) ORDER BY score DESC, doc OFFSET 0) s
  CROSS JOIN LATERAL (
    SELECT d.id FROM ${p}docs d
    WHERE d.doc = s.doc AND EXISTS (SELECT 1 FROM $table t WHERE t.$key_column = d.id) OFFSET 0
  ) d
  ORDER BY s.score DESC, s.doc LIMIT CASE WHEN k >= 0 THEN k END;
END;
--;
CREATE POLICY visible ON ${p}docs FOR SELECT
USING (EXISTS (SELECT 1 FROM $table t WHERE t.$key_column = ${n}docs.id));
--;
GRANT SELECT ON ${p}docs TO PUBLIC;
--;
GRANT EXECUTE ON FUNCTION ${p}key, ${p}text, ${p}scores, ${p}changed_search TO PUBLIC;
--;
REVOKE EXECUTE ON FUNCTION ${p}write, ${p}changed FROM PUBLIC;
--;
-- Their conditions make them depend on the columns, so dropping one with CASCADE drops them too.
CREATE OR REPLACE TRIGGER wazn_insert AFTER INSERT ON $table FOR EACH ROW
WHEN (${p}key(NEW) IS NOT NULL AND ${p}text(NEW) IS NOT NULL) EXECUTE FUNCTION ${p}changed();
--;
CREATE OR REPLACE TRIGGER wazn_update AFTER UPDATE ON $table FOR EACH ROW
WHEN (${p}key(OLD) IS DISTINCT FROM ${p}key(NEW) OR ${p}text(OLD) <> ${p}text(NEW))
EXECUTE FUNCTION ${p}changed();
--;
CREATE OR REPLACE TRIGGER wazn_delete AFTER DELETE ON $table FOR EACH ROW
WHEN (${p}key(OLD) IS NOT NULL) EXECUTE FUNCTION ${p}changed();
--;
CREATE OR REPLACE TRIGGER wazn_truncate AFTER TRUNCATE ON $table EXECUTE FUNCTION ${p}changed();
