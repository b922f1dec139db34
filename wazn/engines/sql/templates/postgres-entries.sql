-- None of these calls another by name, so they go on working when their schema is renamed.
CREATE OR REPLACE FUNCTION $schema.wazn_search(name text, query text, k integer DEFAULT 10)
RETURNS TABLE (id text, score float8) LANGUAGE plpgsql STABLE
AS
DECLARE
  prefix text;
  earlier text;
  is_new_use boolean := false;
BEGIN
  $lookup
  RETURN QUERY EXECUTE coalesce(
    'SELECT * FROM ' || to_regproc(prefix || 'search') || '($$1, $$2, false)',
    'SELECT * FROM ' || earlier || '($$1, $$2)'
  ) USING query, k;
END
--;
CREATE OR REPLACE FUNCTION $schema.wazn_search(name text, query text, k integer, match text)
RETURNS TABLE (id text, score float8) LANGUAGE plpgsql STABLE
AS
DECLARE
  prefix text;
  earlier text;
  is_new_use boolean := true;
BEGIN
  IF (match IN ('any', 'all')) IS NOT TRUE THEN
    RAISE invalid_parameter_value USING MESSAGE = format('match must be any or all, not %L', match);
  END IF;
  $lookup
  RETURN QUERY EXECUTE format('SELECT * FROM %s($$1, $$2, $$3)', to_regproc(prefix || 'search'))
  USING query, k, match = 'all';
END
--;
CREATE OR REPLACE FUNCTION $schema.wazn_refresh(name text) RETURNS bigint LANGUAGE plpgsql
AS
DECLARE
  prefix text;
  earlier text;
  is_new_use boolean := true;
  total bigint;
BEGIN
  $lookup
  EXECUTE format('SELECT %s()', to_regproc(prefix || 'refresh')) INTO total;
  RETURN total;
END
