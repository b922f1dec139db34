CREATE VIRTUAL TABLE $index USING fts5($columns, content=$content);
CREATE TRIGGER $insert AFTER INSERT ON $table BEGIN
INSERT INTO $index(rowid, $columns) VALUES (new.rowid, $new); END;
CREATE TRIGGER $delete AFTER DELETE ON $table BEGIN
INSERT INTO $index($index, rowid, $columns) VALUES ('delete', old.rowid, $old); END;
CREATE TRIGGER $update AFTER UPDATE ON $table BEGIN
INSERT INTO $index($index, rowid, $columns) VALUES ('delete', old.rowid, $old);
INSERT INTO $index(rowid, $columns) VALUES (new.rowid, $new); END;
INSERT INTO $index($index) VALUES ('rebuild');
