"""Noticing an id that is used twice, in memory that does not grow with the collection."""

from typing import Any

_IN_MEMORY = 20_000
"""They take 2 MB, and a collection with no more is spared the time of the database."""


class SeenIds:
    def __init__(self) -> None:
        self._held: set[str] = set()
        self._database: Any = None

    def is_new(self, identifier: str) -> bool:
        """Say whether an id is new, and remember it."""
        if identifier in self._held:
            return False
        if len(self._held) < _IN_MEMORY:
            self._held.add(identifier)
            return True
        if self._database is None:
            import sqlite3

            # With no name, it is a temporary file that goes when it is closed.
            self._database = sqlite3.connect("", check_same_thread=False)
            self._database.execute("CREATE TABLE ids (id TEXT PRIMARY KEY) WITHOUT ROWID")
        insert = "INSERT OR IGNORE INTO ids VALUES (?)"
        return bool(self._database.execute(insert, [identifier]).rowcount)

    def close(self) -> None:
        if self._database is not None:
            self._database.close()
