CREATE TABLE ${p}tokens (place integer, spelling text);
--;
-- Inserting into the view indexes one row. A body of NULL takes it out.
CREATE VIEW ${p}write AS SELECT NULL AS id, NULL AS body;
--;
-- Only these triggers name the table. Anything else that did would stop a rebuild of it.
-- They read the row again, as a trigger of the owner's may have changed it since.
CREATE TRIGGER ${p}insert AFTER INSERT ON $table BEGIN
INSERT INTO ${p}write VALUES (NEW.$key_column, $new_row);
-- REPLACE deletes rows without a trigger. Each insert looks at a few entries for such leftovers.
INSERT INTO ${p}write SELECT id, NULL FROM (
  SELECT id FROM ${p}docs WHERE doc >= (SELECT max(doc) * 40503 % 65536 * max(doc) / 65536 FROM ${p}docs)
  ORDER BY doc LIMIT $swept
) d WHERE NOT EXISTS (SELECT 1 FROM $table t WHERE $same_key);
END;
--;
CREATE TRIGGER ${p}update AFTER UPDATE ON $table
WHEN OLD.$key_column IS NOT NEW.$key_column COLLATE BINARY OR $old_text IS NOT $new_text BEGIN
INSERT INTO ${p}write SELECT OLD.$key_column, $old_row
WHERE OLD.$key_column IS NOT NEW.$key_column COLLATE BINARY;
INSERT INTO ${p}write VALUES (NEW.$key_column, $new_row);
END;
--;
CREATE TRIGGER ${p}delete AFTER DELETE ON $table BEGIN
INSERT INTO ${p}write VALUES (OLD.$key_column, $old_row);
END;
--;
-- No statement here can conflict, as the OR clause of the application's would govern it.
CREATE TRIGGER ${p}writing INSTEAD OF INSERT ON ${p}write WHEN NEW.id IS NOT NULL BEGIN
INSERT INTO ${p}tokens SELECT * FROM (WITH RECURSIVE $body_tokens SELECT * FROM tokens);
$write
DELETE FROM ${p}tokens;
END;
--;
-- A trigger of wazn's that is newer than the one above was made again, so rows may have changed without it.
-- A newer one of the owner's fires before wazn's, and RAISE can stop those yet keep the write.
CREATE VIEW ${p}triggers AS
SELECT total(is_ours) AS present, max(is_newer AND (is_ours OR may_stop_ours)) AS in_doubt FROM (
  SELECT name IN ('${p}insert', '${p}update', '${p}delete') AS is_ours,
    rowid > (SELECT rowid FROM sqlite_master WHERE name = '${p}writing') AS is_newer,
    sql LIKE '%AFTER%RAISE%(%IGNORE%' OR sql LIKE '%AFTER%RAISE%(%FAIL%' AS may_stop_ours
  FROM sqlite_master WHERE type = 'trigger' AND tbl_name = $table_name COLLATE NOCASE
);
