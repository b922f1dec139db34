"""A table in PostgreSQL 14 or later. The SQL needs no extension and no superuser."""

import secrets
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from wazn.analyzer.language import language
from wazn.analyzer.model import Model
from wazn.engines.protocol import Ranker
from wazn.engines.sql import postgres_objects
from wazn.engines.sql.connections import PostgresConnections
from wazn.engines.sql.contents import Contents, Row
from wazn.engines.sql.database import (
    REGISTRY,
    TABLES,
    Columns,
    Database,
    Generation,
    IndexedColumns,
    Installed,
)
from wazn.engines.sql.postgres_access import Access
from wazn.engines.sql.postgres_objects import OWN_TABLES, Column, Table
from wazn.engines.sql.statements import identifier
from wazn.errors import WaznError
from wazn.progress import log
from wazn.query.weights import Weights

_OLDEST = 140000
"""The first version that can replace a trigger without locking readers out."""
_WAIT = 10
"""Seconds. The application's statements queue up behind ours, so we give up before they do."""
_POLL = 0.05
"""Seconds, or about as long as a search takes."""
_LONGEST_NAME = 63
"""Bytes. PostgreSQL cuts a longer name."""
_ROW_TRIGGERS = ("wazn_insert", "wazn_update", "wazn_delete")
_COLUMNS = """
SELECT a.attname, format_type(a.atttypid, a.atttypmod), t.typname, (
  SELECT bool_or(i.indisprimary) FROM pg_index i WHERE i.indrelid = a.attrelid AND i.indisunique
  AND i.indisvalid AND i.indpred IS NULL AND i.indnkeyatts = 1 AND i.indkey[0] = a.attnum)
FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
WHERE a.attrelid = to_regclass($1) AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum"""
NAMED = """
SELECT s.nspname, c.relname FROM pg_class c JOIN pg_namespace s ON s.oid = c.relnamespace
WHERE c.relname::text = $1 AND pg_table_is_visible(c.oid) OR s.nspname || '.' || c.relname = $1
ORDER BY c.relname::text = $1 DESC"""
_SETTINGS = "SELECT current_setting('server_version_num'), current_setting('server_encoding')"
_OID = "SELECT oid, relrowsecurity FROM pg_class WHERE oid = to_regclass($1)"
_NUMBERS = """
SELECT attname, attnum, attgenerated = 'v' FROM pg_attribute WHERE attrelid = to_regclass($1)"""
_HEIRS = """
SELECT FROM pg_inherits JOIN pg_class c ON c.oid = inhparent
WHERE inhparent = to_regclass($1) AND c.relkind = 'r'"""
_READABLE = """
SELECT FROM pg_class c JOIN pg_namespace s ON s.oid = c.relnamespace
WHERE s.nspname = $1 AND c.relname = $2 AND has_table_privilege(c.oid, 'SELECT')"""
_MAY_USE = """
SELECT coalesce(
  (SELECT pg_has_role(nspowner, 'USAGE') FROM pg_namespace WHERE nspname = $1),
  has_database_privilege(current_database(), 'CREATE'))"""
_IS_EMPTY = """
SELECT FROM pg_namespace s WHERE nspname = $1 AND pg_has_role(nspowner, 'USAGE') AND NOT EXISTS (
  SELECT FROM pg_depend WHERE refclassid = 'pg_namespace'::regclass AND refobjid = s.oid)"""
_ANY_ROW_SECURITY = """
SELECT EXISTS (SELECT FROM pg_class c JOIN pg_namespace s ON s.oid = c.relnamespace
  WHERE s.nspname = $1 AND c.relrowsecurity AND c.relname !~ '^wazn_')"""
_TRIGGER_FUNCTIONS = """
SELECT f.proname FROM pg_trigger t JOIN pg_proc f ON f.oid = t.tgfoid
WHERE t.tgrelid = to_regclass($1) AND t.tgparentid = 0
  AND t.tgname IN ('wazn_insert', 'wazn_update', 'wazn_delete')"""
_GENERATIONS = """
SELECT s.nspname, substring(name FROM '.*_') FROM (
  SELECT relnamespace, relname::text FROM pg_class
  UNION ALL SELECT pronamespace, proname FROM pg_proc
) o(namespace, name) JOIN pg_namespace s ON s.oid = o.namespace
WHERE s.nspname = ANY ($1)
  AND name ~ '^wazn_[a-z0-9]*_[0-9a-f]{6}_[0-9a-f]{4}_(changed|numbers|write)$'
ORDER BY name !~ 'changed$'"""
_FUNCTIONS = """
SELECT format('%I.%I(%s)', s.nspname, f.proname, oidvectortypes(f.proargtypes))
FROM pg_proc f JOIN pg_namespace s ON s.oid = f.pronamespace
WHERE s.nspname = ANY ($1) AND starts_with(f.proname, $2)"""
_UNDER_WAY = """
SELECT l.virtualxid FROM pg_locks l JOIN pg_stat_activity a USING (pid)
WHERE l.locktype = 'virtualxid' AND a.datname = current_database() AND a.usesysid IS NOT NULL
  AND a.backend_xmin IS NOT NULL AND a.pid <> pg_backend_pid()"""


class Postgres(Database):
    connections, blob, built_in = PostgresConnections, "bytea", "ts_rank"

    def __init__(self, url: str, name: str, *, creates: bool) -> None:
        super().__init__(url)
        self._schema_name, self.name = self._located(name)
        own = f"wazn_{self._schema_name}".encode()[:_LONGEST_NAME].decode(errors="ignore")
        self._schemas = {f"{identifier(name)}.": name for name in (own, self._schema_name)}
        self.homes = [*self._schemas]
        """wazn's own schema for this table's, and the table's."""
        self.table = self.homes[1] + identifier(self.name)

    def _located(self, name: str) -> Row:
        if found := self.run(NAMED, name):
            return found[0]
        schema, _, rest = name.partition(".")
        if rest and self.run("SELECT 1 FROM pg_namespace WHERE nspname = $1", schema):
            return schema, rest
        return self.run("SELECT coalesce(current_schema(), 'public')")[0][0], name

    def run(self, statement: str, *parameters: Any) -> list[Row]:
        with self._connections.using() as connection:
            cursor = connection.execute(statement, parameters or None)
            return [] if cursor.description is None else list(cursor)

    @contextmanager
    def transaction(self, *, writes: bool) -> Iterator[None]:
        with self._connections.using() as connection, connection.transaction():
            if writes:
                self.run("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
                self.run(f"SET LOCAL lock_timeout = '{_WAIT}s'")
            else:  # It is not READ ONLY, so that `check_current` can note what it has compared.
                self.run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield

    def load(self, table: str, rows: Iterable[Row], *, is_new: bool = False) -> None:
        """Frozen rows are seen by writers whose transactions began before this one."""
        statement = f"COPY {table} FROM STDIN (FREEZE {is_new})"
        with self._connections.using() as connection, connection.cursor().copy(statement) as copy:
            for row in rows:
                copy.write_row(row)

    def exists(self, table: str) -> bool:
        return (
            self.run("SELECT to_regclass($1)", self.homes[1] + identifier(table))[0][0] is not None
        )

    def columns(self) -> Columns:
        rows = self.run(_COLUMNS, self.table)
        keys = sorted((row for row in rows if row[3] is not None), key=lambda row: not row[3])
        readable = [
            row[0] for row in rows if row[2] != "bytea" and not row[2].endswith(("vector", "vec"))
        ]
        return Columns({name: kind for name, kind, *_ in rows}, [row[0] for row in keys], readable)

    def id_of(self, key: str) -> str:
        return f"CAST({key} AS text)"

    def value_of(self, column: str) -> str:
        return f"to_jsonb({column})"

    def check_can_adopt(self) -> None:
        ((version, encoding),) = self.run(_SETTINGS)
        if int(version) < _OLDEST or encoding != "UTF8":
            raise WaznError("wazn needs PostgreSQL 14 or later, and a database in UTF8")
        ((is_owner, is_filtered),) = self.run(
            "SELECT pg_has_role(relowner, 'USAGE'), row_security_active(oid)"
            " FROM pg_class WHERE oid = to_regclass($1)",
            self.table,
        )
        if not is_owner:
            raise WaznError(f"only the owner of {self.name} can add wazn's triggers to it")
        if is_filtered:
            raise WaznError(
                f"row-level security hides rows of {self.name} from this user;"
                " adopt it as a user with BYPASSRLS"
            )

        if self.run(_HEIRS, self.table):
            raise WaznError(
                f"other tables inherit from {self.name}, and its triggers would not see their rows;"
                " adopt each of those, or use partitions"
            )
        self._check_is_unpublished(
            self.run("SELECT pubname FROM pg_publication WHERE puballtables")
        )

    def stored_key(self, key: str) -> str:
        """Store a key as text, which depends on no type of the owner's and outlasts a new type."""
        return self.id_of(key)

    def same_key(self, index: Installed) -> str:
        if index.layout == 1:
            return f"t.{identifier(index.source.key)} = d.id"
        return str(self.run(f"SELECT same FROM {index.objects}source($1)", self.table)[0][0])

    def new_words_table(self, index: Installed) -> str | None:
        return None if index.layout == 1 else f"{index.objects}new_words"

    def has_registry(self, home: str) -> bool:
        return bool(self.run(_READABLE, self._schemas[home], REGISTRY))

    def new_generation(self) -> Generation:
        """A new index is built beside the old one, which goes on serving.

        It gets a schema of its own, out of reach of what the owner does to all tables of theirs.
        """
        own, shared = self.homes
        ((may_use,),) = self.run(_MAY_USE, self._schemas[own])
        return Generation(own if may_use else shared, f"{self._prefix}{secrets.token_hex(2)}_")

    def generations(self) -> set[Generation]:
        triggers = self.run(_TRIGGER_FUNCTIONS, self.table)
        prefixes = {name.removesuffix("changed") for (name,) in triggers}
        return {
            generation
            for generation in self._all_generations()
            if generation.prefix in prefixes or generation.prefix.startswith(self._prefix)
        }

    def create_registry(self, home: str) -> None:
        """A model holds the words of every row, so it is as hidden as the postings are."""
        super().create_registry(home)
        ((has_policies,),) = self.run(_ANY_ROW_SECURITY, self._schema_name)
        self._access(home).restrict([home + REGISTRY], has_policies)

    def create_tables(self, new: Installed, contents: Contents) -> None:
        p, schema = new.objects, self._schemas[new.objects.home]
        if not self.run("SELECT FROM pg_namespace WHERE nspname = $1", schema):
            self.run(f"CREATE SCHEMA {identifier(schema)}")
            self.run(f"GRANT USAGE ON SCHEMA {identifier(schema)} TO PUBLIC")
        for statement in postgres_objects.tables(p, contents):
            self.run(statement)
        self._check_is_unpublished(self._publications(p))
        self._fill(p, contents)
        docs = (
            (*row, "{" + ",".join(map(str, words)) + "}", None) for *row, words in contents.docs()
        )
        self.load(f"{p}docs", docs, is_new=True)
        self.run(f"ALTER TABLE {p}terms ADD PRIMARY KEY (term, word)")
        self.run(f"ALTER TABLE {p}postings ADD PRIMARY KEY (word, doc)")
        for table in TABLES:
            self.run(f"ANALYZE {p}{table}")

    def attach(self, new: Installed, model: Model, weights: Weights) -> None:
        self.run(f"LOCK TABLE {self.table} IN SHARE ROW EXCLUSIVE MODE")
        columns = {name: Column(*about) for name, *about in self.run(_NUMBERS, self.table)}
        ((oid, has_policies),) = self.run(_OID, self.table)
        table = Table(self._schema_name, self.name, oid, columns)
        for statement in postgres_objects.functions(new, table, model, weights):
            self.run(statement)
        p, access = new.objects, self._access(new.objects.home)
        access.restrict([f"{p}{name}" for name in OWN_TABLES], has_policies)
        access.restrict_functions(self._functions(p))
        self.run(f"GRANT SELECT ON {p}keys TO PUBLIC")
        public = [*(f"{p}{name}" for name in postgres_objects.PUBLIC), *self._entries()]
        self.run(f"GRANT EXECUTE ON FUNCTION {', '.join(public)} TO PUBLIC")

    def catch_up(
        self, new: Installed, contents: Contents, texts: Iterable[tuple[Any, str]]
    ) -> None:
        self.run(f"SELECT {new.objects}refresh()")

    def store_search(self, index: Installed, model: Model, weights: Weights) -> None:
        self.run(postgres_objects.scores_function(index, model, weights))

    def check_current(self, index: Installed) -> None:
        self.run(f"SELECT FROM {self.table} LIMIT 0")  # TRUNCATE locks it before wazn's tables too.
        if index.layout > 1:
            check = f"SELECT {index.objects}table() = to_regclass($1), {index.objects}check()"
            if not self.run(check, self.table)[0][0]:
                raise self.out_of_date("another table has taken its name")
        elif len(self.run(f"{_TRIGGER_FUNCTIONS} AND tgenabled <> 'D'", self.table)) < len(
            _ROW_TRIGGERS
        ):
            raise self.out_of_date("its triggers are gone")

    def advice(self, index: Installed) -> str | None:
        if published := self._publications(index.objects):
            return f"the publication {published[0][0]} takes in wazn's tables; have it list yours"
        if self.run(_OID, self.table)[0][1] and not self.run(_OID, f"{index.objects}docs")[0][1]:
            return "the table has gained row-level security, which wazn's tables lack"
        return None

    def silence(self, old: Generation) -> None:
        for trigger in _ROW_TRIGGERS if self.run(_TRIGGER_FUNCTIONS, self.table) else ():
            self.run(f"ALTER TABLE {self.table} DISABLE TRIGGER {trigger}")

    def drop(self, old: Generation) -> None:
        """Drop wazn's objects and triggers. This fails if an object of the user's needs one."""
        for function in self._functions(old):
            if function.endswith("changed()"):
                self.run(f"DROP FUNCTION {function} CASCADE")
        self.run(f"DROP VIEW IF EXISTS {old}keys")
        if functions := self._functions(old):
            self.run(f"DROP FUNCTION {', '.join(functions)}")
        self.run(f"DROP TABLE IF EXISTS {', '.join(f'{old}{table}' for table in OWN_TABLES)}")

    def drop_shared(self) -> None:
        in_use = {generation.home for generation in self._all_generations()}
        if not in_use:
            self.run(f"DROP FUNCTION IF EXISTS {', '.join(self._entries())}")
        for home in self.homes:
            if home not in in_use and self.has_registry(home):
                self.run(f"DROP TABLE {home}{REGISTRY}")
        if self.run(_IS_EMPTY, own := self._schemas[self.homes[0]]):
            self.run(f"DROP SCHEMA {identifier(own)}")

    def retire(self, old: Collection[Generation]) -> None:
        """A statement that began before the swap still searches the old generation."""
        if not old:
            return
        under_way, deadline = {*self.run(_UNDER_WAY)}, time.monotonic() + _WAIT
        while under_way and time.monotonic() < deadline:
            time.sleep(_POLL)
            under_way &= {*self.run(_UNDER_WAY)}
        try:
            if under_way:
                raise WaznError("a transaction that began before is still open")
            super().retire(old)
        except WaznError as error:
            log.warning(
                "the old index stays until the next `wazn adopt` or `wazn remove`, as %s", error
            )

    def plain_ranker(self, k: int) -> Ranker:
        statement = f"SELECT * FROM {self.homes[1]}wazn_search($1, $2, $3)"
        name = f"{self._schema_name}.{self.name}"
        return lambda text: dict(self.run(statement, name, text.replace("\0", " "), k))

    def built_in_ranker(self, source: IndexedColumns, lang: str, k: int) -> Ranker:
        config = language(lang).engines.get("postgresql", "simple")
        text = ", ".join(map(identifier, source.searched))
        self.run("DROP TABLE IF EXISTS pg_temp.wazn_built_in")
        self.run(
            f"CREATE TEMP TABLE wazn_built_in AS SELECT {self.id_of(identifier(source.key))} AS id,"
            f" to_tsvector('{config}', concat_ws(' ', {text})) AS words FROM {self.table}"
        )
        self.run("CREATE INDEX ON wazn_built_in USING gin (words)")
        self.run("ANALYZE wazn_built_in")
        any_word = f"replace(plainto_tsquery('{config}', $1)::text, ' & ', ' | ')::tsquery"
        statement = (
            f"WITH q AS MATERIALIZED (SELECT {any_word} AS q) SELECT id, ts_rank(words, q)"
            " FROM q JOIN wazn_built_in ON words @@ q ORDER BY 2 DESC LIMIT $2"
        )
        return lambda text: dict(self.run(statement, text.replace("\0", " "), k))

    def _access(self, home: str) -> Access:
        # A dump of the table's schema takes in wazn's tables only if they lie there.
        return Access(self.run, self.table, None if home == self.homes[0] else self._schema_name)

    def _all_generations(self) -> set[Generation]:
        """A dump of the table's schema alone has the trigger's function, and nothing else."""
        homes = {name: home for home, name in self._schemas.items()}
        found = {prefix: homes[schema] for schema, prefix in self.run(_GENERATIONS, [*homes])}
        return {Generation(home, prefix) for prefix, home in found.items()}

    def _functions(self, generation: Generation) -> list[str]:
        return [
            name for (name,) in self.run(_FUNCTIONS, [*self._schemas.values()], generation.prefix)
        ]

    def _entries(self) -> list[str]:
        return [f"{self.homes[1]}{signature}" for signature in postgres_objects.ENTRIES]

    def _publications(self, generation: Generation) -> list[Row]:
        published = (
            "SELECT pubname FROM pg_publication_tables WHERE schemaname = $1 AND tablename = $2"
        )
        return self.run(published, self._schemas[generation.home], f"{generation.prefix}docs")

    def _check_is_unpublished(self, publications: list[Row]) -> None:
        if publications:
            raise WaznError(
                f"the publication {publications[0][0]} would take in wazn's tables, which its"
                " subscribers lack; have it list your tables or their schemas instead"
            )
