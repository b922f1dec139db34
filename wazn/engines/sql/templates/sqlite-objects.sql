CREATE TABLE ${p}tokens (place integer, spelling text);
--;
-- Inserting into the view indexes one row. A body of NULL takes it out.
CREATE VIEW ${p}write AS SELECT NULL AS id, NULL AS body;
--;
-- No statement here can conflict, as the OR clause of the application's would govern it.
CREATE TRIGGER ${p}writing INSTEAD OF INSERT ON ${p}write WHEN NEW.id IS NOT NULL BEGIN
INSERT INTO ${p}tokens SELECT * FROM (WITH RECURSIVE $body_tokens SELECT * FROM tokens);
$write
DELETE FROM ${p}tokens;
END;
--;
CREATE TRIGGER ${p}insert AFTER INSERT ON $table BEGIN
INSERT INTO ${p}write VALUES (NEW.$key_column, $new_text);
END;
--;
CREATE TRIGGER ${p}update AFTER UPDATE ON $table
WHEN OLD.$key_column IS NOT NEW.$key_column COLLATE BINARY OR $old_text IS NOT $new_text BEGIN
INSERT INTO ${p}write SELECT OLD.$key_column, NULL
WHERE OLD.$key_column IS NOT NEW.$key_column COLLATE BINARY;
INSERT INTO ${p}write VALUES (NEW.$key_column, $new_text);
END;
--;
CREATE TRIGGER ${p}delete AFTER DELETE ON $table BEGIN
INSERT INTO ${p}write VALUES (OLD.$key_column, NULL);
END;
