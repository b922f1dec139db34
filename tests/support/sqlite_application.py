"""An application with a plain connection to SQLite."""

import re
import sqlite3
from contextlib import closing

from tables import Application


class SqliteApplication(Application):
    errors, kind = sqlite3.Error, "sqlite"

    def __init__(self, path):
        self.url, self.connection = f"sqlite:///{path}", sqlite3.connect(path, isolation_level=None)

    def run(self, statement, *parameters):
        named = {str(n): value for n, value in enumerate(parameters, 1)}
        return self.connection.execute(statement, named).fetchall()

    def statement(self, table="articles", match=None):
        column = "sql_all" if match == "all" else "sql"
        return self.run(f"SELECT {column} FROM wazn_search WHERE name = $1", table)[0][0]

    def scores(self, query, k=50, table="articles", match=None):
        statement = self.statement(table, match)
        return self.connection.execute(statement, {"query": query, "k": k}).fetchall()

    def restore_file(self, content):
        with closing(sqlite3.connect(":memory:")) as stored:
            stored.deserialize(content)
            stored.backup(self.connection)

    def wazns_tables(self):
        named = "SELECT name FROM sqlite_master WHERE type = 'table' AND name GLOB 'wazn_*'"
        return [name for (name,) in self.run(named)]

    def add_trigger(self, name, event, statement):
        self.run(f"CREATE TRIGGER {name} AFTER {event} ON articles BEGIN {statement}; END")

    def rebuild(self, columns="*", keeps_triggers=False):
        """Change a table as SQLite's manual says to, or as tools do that forget its triggers."""
        about = "SELECT type, sql FROM sqlite_master WHERE tbl_name = 'articles' AND sql NOT NULL"
        (_, table), *others = sorted(self.run(about), key=lambda row: row[0] != "table")
        self.run(re.sub('"?articles"?', "rebuilt", table, count=1))
        self.run(f"INSERT INTO rebuilt SELECT {columns} FROM articles")
        self.run("DROP TABLE articles")
        self.run("ALTER TABLE rebuilt RENAME TO articles")
        for kind, statement in others:
            if keeps_triggers or kind != "trigger":
                self.run(statement)

    def migrate(self, chance, number):
        kind = chance.randrange(7)
        if kind < 2:
            self.rebuild(keeps_triggers=bool(kind))
        elif kind == 2:
            self.run("DROP TRIGGER IF EXISTS own")
            self.add_trigger("own", "INSERT", "UPDATE articles SET title = 'نهر' WHERE id = NEW.id")
        elif kind == 3:
            self.run("UPDATE articles SET year = NULL")
            self.run("CREATE UNIQUE INDEX IF NOT EXISTS by_title ON articles (year)")
            for key in range(3):
                insert = "REPLACE INTO articles (id, body, year) VALUES ($1, 'زرافة', 1)"
                self.run(insert, 5000 + 3 * number + key)
            self.run("DROP INDEX by_title")
        else:
            self.run(
                ["VACUUM", f"ALTER TABLE articles ADD c{number}", "PRAGMA recursive_triggers = 1"][
                    kind - 4
                ]
            )

    def dump(self):
        names = self.run("SELECT name FROM sqlite_master WHERE type = 'table'")
        quoted = ["sqlite_master", *(name.replace('"', '""') for (name,) in names)]
        return [self.run(f'SELECT * FROM "{name}"') for name in quoted]
