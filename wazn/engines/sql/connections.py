"""The connections to a database: one for each thread, with the driver's errors in wazn's words."""

import os
import sqlite3
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from wazn.errors import WaznError, require

_WAIT = 30.0
"""Seconds to wait for another writer of a SQLite file."""
_MYSQL_OPTIONS = ("unix_socket", "ssl_ca", "ssl_cert", "ssl_key")


class OutOfDateError(WaznError):
    """An adopted table has changed in a way that its index did not follow."""


class Connections(ABC):
    """A thread connects at its first use. No message repeats the URL, as it may hold a password."""

    def __init__(self, url: str, *, read_only: bool) -> None:
        self._local, self._read_only = threading.local(), read_only
        self.url = self.lasting_url(url)

    @staticmethod
    def lasting_url(url: str) -> str:
        """Return a URL that leads to the same database from any working directory."""
        return url.strip()

    @contextmanager
    def using(self) -> Iterator[Any]:
        """Give this thread's connection."""
        with self._errors():
            if getattr(self._local, "identity", None) != (identity := self._identity()):
                self.close()
                self._local.connection, self._local.process = self._connect(), os.getpid()
                self._local.identity = identity
            connection = self._local.connection
            try:
                yield connection
            finally:
                if getattr(connection, "broken", False):
                    self.close()

    def close(self) -> None:
        """End this thread's connection, unless it is the parent's of a forked process."""
        self._local.identity = None
        if vars(self._local).pop("process", None) == os.getpid():
            self._local.connection.close()

    def __del__(self) -> None:
        """A driver's connection may lie in a cycle, and would keep SQLite's side files open."""
        self.close()

    @abstractmethod
    def _errors(self) -> AbstractContextManager[None]:
        """Turn the driver's errors into wazn's."""

    @abstractmethod
    def _connect(self) -> Any: ...

    def _identity(self) -> object:
        """A connection serves for as long as this stays the same."""
        return os.getpid()


class SqliteConnections(Connections):
    @staticmethod
    def lasting_url(url: str) -> str:
        """As in SQLAlchemy, a fourth slash starts an absolute path. People often leave it out."""
        place = url.strip().partition("://")[2]
        if not place.startswith("/") or not place.strip("/"):
            raise WaznError(
                "SQLite's URL must look like sqlite:///app.db or sqlite:////data/app.db"
            )
        path = Path(place[1:])
        is_meant = path.is_absolute() or path.parent.is_dir()
        return f"sqlite:///{(path if is_meant else Path(place)).absolute()}"

    @cached_property
    def path(self) -> Path:
        return Path(self.url.removeprefix("sqlite:///"))

    def _errors(self) -> AbstractContextManager[None]:
        return sqlite_errors(self.path)

    def _connect(self) -> sqlite3.Connection:
        """Opened as read-only, a database in WAL mode would keep the files that we make for it."""
        address = f"{self.path.as_uri()}?mode={'rw' if self._read_only else 'rwc'}"
        connection = sqlite3.connect(address, _WAIT, isolation_level=None, uri=True)
        connection.text_factory = lambda text: text.decode(errors="replace")
        connection.execute(f"PRAGMA query_only = {self._read_only}")
        return connection

    def _identity(self) -> object:
        """A reader would go on reading a file that another has taken the place of."""
        if not self._read_only:
            return super()._identity()
        if not self.path.is_file():
            raise WaznError(f"{self.path} does not exist")
        about = self.path.stat()
        return super()._identity(), about.st_dev, about.st_ino, about.st_mtime_ns


@contextmanager
def sqlite_errors(place: object) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, UnicodeEncodeError, OverflowError) as error:
        raise WaznError(f"{place}: {error}") from error


class PostgresConnections(Connections):
    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (require("psycopg", "postgres").Error, UnicodeEncodeError) as error:
            reason = getattr(getattr(error, "diag", None), "message_primary", None) or ""
            if reason.startswith("wazn's index"):
                raise OutOfDateError(reason) from error
            raise WaznError(f"PostgreSQL: {' '.join(str(error).split())[:500]}") from error

    def _connect(self) -> Any:
        psycopg = require("psycopg", "postgres")
        try:
            options = psycopg.conninfo.conninfo_to_dict(self.url)
        except psycopg.Error:
            raise WaznError(
                "PostgreSQL's URL must look like postgresql://user@host/database"
            ) from None
        if self.url.count("@") > 1 or "@" in str(options.get("dbname")):
            raise WaznError(
                "the URL has a sign that must be escaped; put the password in WAZN_PASSWORD"
            )
        if password := os.environ.get("WAZN_PASSWORD"):
            options.setdefault("password", password)
        options |= {"client_encoding": "UTF8", "autocommit": not self._read_only}
        connection = psycopg.connect(
            **options, prepare_threshold=None, cursor_factory=psycopg.RawCursor
        )
        # This holds for each transaction. A session's setting would pass through a pooler.
        connection.read_only = self._read_only or None
        return connection


class MysqlConnections(Connections):
    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (require("pymysql", "mysql").Error, OSError, UnicodeEncodeError) as error:
            cause = error.args[-1] if error.args and error.args[-1] else "the connection was lost"
            raise WaznError(f"MySQL: {str(cause)[:500]}") from error

    def _connect(self) -> Any:
        try:
            url = urlsplit(self.url)
            options: dict[str, Any] = {"port": url.port or 3306, **dict(parse_qsl(url.query))}
            is_sound = url.path[1:] and "@" not in url.path
        except ValueError:
            is_sound = False
        if not is_sound or options.keys() - {"port", *_MYSQL_OPTIONS}:
            raise WaznError(
                "MySQL's URL must look like mysql://user@host/database, with no options but"
                f" {', '.join(_MYSQL_OPTIONS)}; put the password in WAZN_PASSWORD"
            )
        password = unquote(url.password or "") or os.environ.get("WAZN_PASSWORD", "")
        if "ssl_ca" in options:
            options |= {"ssl_verify_cert": True, "ssl_verify_identity": True}
        return require("pymysql", "mysql").connect(
            host=url.hostname,
            user=unquote(url.username or "") or None,
            password=password.encode(),
            database=unquote(url.path[1:]),
            charset="utf8mb4",
            autocommit=True,
            init_command="SET SESSION TRANSACTION READ ONLY" if self._read_only else None,
            **options,
        )
