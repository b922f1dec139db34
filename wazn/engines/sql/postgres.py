"""A table in PostgreSQL 14 or later. The SQL needs no extension and no superuser."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.protocol import Ranker
from wazn.engines.sql import statements
from wazn.engines.sql.contents import Contents, Row
from wazn.engines.sql.database import TABLES, Columns, Database, Installed, Source
from wazn.engines.sql.postgres_text import constant, spelling_values
from wazn.engines.sql.statements import filled, identifier
from wazn.errors import WaznError, require
from wazn.query.weights import Weights

_OLDEST = 140000
"""The first version that can replace a trigger without locking readers out."""
_LOCK_WAIT = "10s"
"""The application's statements queue up behind ours, so we give up before they do."""
_DIALECT = {
    "real": "float8",
    "text": 'text COLLATE "C"',
    "keyed": "",
    "terms_key": "",
    "postings_key": "",
    "find": "strpos",
    "join": "string_agg",
    "least": "least",
    "greatest": "greatest",
    "bytes": "octet_length({})",
    "fence": "OFFSET 0",
}
_PLANNING = (
    "SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan"
    " SET enable_seqscan = off SET enable_mergejoin = off SET enable_bitmapscan = off"
    " SET enable_hashjoin = off SET join_collapse_limit = 1 SET max_parallel_workers_per_gather = 0"
)
"""The planner cannot guess how few words a text has, and would read whole tables."""
_TOKENS = "tokens(spelling, place) AS (SELECT * FROM unnest({}) WITH ORDINALITY)"
_FUNCTIONS = ("changed_search", "scores", "changed", "write", "spellings", "text", "key")
_COLUMNS = """
SELECT a.attname, format_type(a.atttypid, a.atttypmod), t.typname, (
  SELECT bool_or(i.indisprimary) FROM pg_index i WHERE i.indrelid = a.attrelid AND i.indisunique
  AND i.indisvalid AND i.indpred IS NULL AND i.indnkeyatts = 1 AND i.indkey[0] = a.attnum)
FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
WHERE a.attrelid = to_regclass($1) AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum"""
_NAMED = """
SELECT s.nspname, c.relname FROM pg_class c JOIN pg_namespace s ON s.oid = c.relnamespace
WHERE c.relname::text = $1 AND pg_table_is_visible(c.oid) OR s.nspname || '.' || c.relname = $1
ORDER BY c.relname::text = $1 DESC"""


class Postgres(Database):
    blob, built_in = "bytea", "ts_rank"

    def __init__(self, url: str, name: str, *, creates: bool) -> None:
        super().__init__()
        self._psycopg, self._url = require("psycopg", "postgres"), url.strip()
        self._schema_name, self.name = self._located(name)
        self.schema = f"{identifier(self._schema_name)}."
        self.table = self.schema + identifier(self.name)

    def _located(self, name: str) -> Row:
        if found := self.run(_NAMED, name):
            return found[0]
        schema, _, rest = name.partition(".")
        if rest and self.run("SELECT 1 FROM pg_namespace WHERE nspname = $1", schema):
            return schema, rest
        return self.run("SELECT coalesce(current_schema(), 'public')")[0][0], name

    def _connect(self) -> Any:
        psycopg = self._psycopg
        try:  # The library's message would repeat the URL, which may hold a password.
            options = psycopg.conninfo.conninfo_to_dict(self._url)
        except psycopg.Error:
            raise WaznError(
                "PostgreSQL's URL must look like postgresql://user@host/database"
            ) from None
        if self._url.count("@") > 1 or "@" in str(options.get("dbname")):
            raise WaznError(
                "the URL has a sign that must be escaped; put the password in WAZN_PASSWORD"
            )
        if password := os.environ.get("WAZN_PASSWORD"):
            options.setdefault("password", password)
        options |= {"client_encoding": "UTF8"}
        return psycopg.connect(
            **options, autocommit=True, prepare_threshold=None, cursor_factory=psycopg.RawCursor
        )

    def run(self, statement: str, *parameters: Any) -> list[Row]:
        with self._errors():
            cursor = self.connection.execute(statement, parameters or None)
            return list(cursor) if cursor.description else []

    @contextmanager
    def transaction(self, *, writes: bool) -> Iterator[None]:
        with self._errors(), self.connection.transaction():
            if writes:
                self.run("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
                self.run(f"SET LOCAL lock_timeout = '{_LOCK_WAIT}'")
            else:
                self.run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield

    def load(self, table: str, rows: Iterable[Row]) -> None:
        with self._errors(), self.connection.cursor().copy(f"COPY {table} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)

    def exists(self, table: str) -> bool:
        return self.run("SELECT to_regclass($1)", self.schema + identifier(table))[0][0] is not None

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
        info = self.connection.info
        if info.server_version < _OLDEST or info.parameter_status("server_encoding") != "UTF8":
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

    def new_prefix(self) -> str:
        """A new index is built beside the old one, which goes on serving."""
        return f"{super().new_prefix()}{secrets.token_hex(2)}_"

    def create_registry(self) -> None:
        """A model holds the words of every row, so it is as hidden as the postings are."""
        if not self.exists("wazn_indexes"):
            super().create_registry()
            self.run(f"ALTER TABLE {self.schema}wazn_indexes ENABLE ROW LEVEL SECURITY")

    def create_tables(self, prefix: str, source: Source, contents: Contents) -> None:
        number = "integer GENERATED BY DEFAULT AS IDENTITY (START {}) PRIMARY KEY".format
        p = self.schema + prefix
        values = {
            "word_number": number(contents.words + 1),
            "doc_number": number(len(contents.digests) + 1),
        }
        values |= {"p": p, "key_type": self.columns().types[source.key]}
        for statement in statements.script("tables", _DIALECT | values):
            self.run(statement)
        self._fill(prefix, contents)
        self.run(f"ALTER TABLE {p}terms ADD PRIMARY KEY (term, word)")
        self.run(f"ALTER TABLE {p}postings ADD PRIMARY KEY (word, doc)")
        for table in TABLES:
            # With no policy, it also hides them from those whom default privileges would let in.
            self.run(f"ALTER TABLE {p}{table} ENABLE ROW LEVEL SECURITY")
            self.run(f"ANALYZE {p}{table}")

    def attach(self, new: Installed, model: Model, weights: Weights) -> None:
        self.run(f"LOCK TABLE {self.table} IN SHARE ROW EXCLUSIVE MODE")
        values, source = self._values(new.prefix, model), new.source
        p, texts = (
            values["p"],
            (f"CAST((r).{identifier(name)} AS text)" for name in source.searched),
        )
        doc = f"(SELECT doc FROM {p}docs WHERE id = row_key)"
        values |= {
            "doc": doc,
            "key": "row_key",
            "body": "row_text",
            "old_words": f"SELECT unnest(string_to_array(words, ' ')) AS piece FROM {p}texts"
            f" WHERE doc = {doc}",
            "row_tokens": _TOKENS.format("row_words"),
        }
        write = f"DECLARE row_words text[] := {p}spellings(row_text);\nBEGIN\n"
        write += f"IF row_key IS NULL THEN RETURN; END IF;\n{filled('write', values)}\nEND"
        values |= {
            "table": self.table,
            "key_column": identifier(source.key),
            "key_type": self.columns().types[source.key],
            "row_text": f"concat_ws(chr(10), {', '.join(texts)})",
            "write_body": constant(write),
            "trigger_body": constant(filled("postgres-trigger", values)),
            "scores": self._scores_function(new, model, weights),
            **spelling_values(model.vocabulary.script),
        }
        for statement in statements.script("postgres-objects", values):
            self.run(statement)
        entry = f"{self.schema}wazn_search"
        if self.run("SELECT to_regprocedure($1)", f"{entry}(text, text, integer)") == [(None,)]:
            body = filled("postgres-entry", {"schema_name": constant(self._schema_name)})
            self.run(
                f"CREATE FUNCTION {entry}(name text, query text, k integer DEFAULT 10)"
                " RETURNS TABLE (id text, score float8) LANGUAGE plpgsql STABLE"
                f" AS {constant(body)}"
            )
            self.run(f"GRANT EXECUTE ON FUNCTION {entry}(text, text, integer) TO PUBLIC")

    def store_search(self, index: Installed, model: Model, weights: Weights) -> None:
        self.run(self._scores_function(index, model, weights))

    def _scores_function(self, index: Installed, model: Model, weights: Weights) -> str:
        values = self._values(index.prefix, model)
        words = f"{values['p']}spellings(left(query, {statements.QUERY_LENGTH}))"
        values["query_tokens"] = _TOKENS.format(words)
        query = statements.scores(values, index.statistics, weights)
        body = f"#variable_conflict use_column\nBEGIN RETURN QUERY {query}; END"
        return (
            f"CREATE OR REPLACE FUNCTION {values['p']}scores(query text)"
            " RETURNS TABLE (doc integer, score float8) LANGUAGE plpgsql STABLE SECURITY DEFINER"
            f" {_PLANNING} SET work_mem = '64MB' AS {constant(body)}"
        )

    def rewrite(self, prefix: str, key: Any, text: str | None) -> None:
        self.run(f"SELECT {self.schema}{prefix}write($1, $2)", str(key), text)

    def silence(self, prefix: str) -> None:
        for trigger in ("wazn_insert", "wazn_delete") if self.has_triggers(prefix) else ():
            self.run(f"ALTER TABLE {self.table} DISABLE TRIGGER {trigger}")

    def has_triggers(self, prefix: str) -> bool:
        ours = "tgrelid = to_regclass($1) AND tgfoid = to_regproc($2) AND tgenabled <> 'D'"
        found = self.run(
            f"SELECT tgname FROM pg_trigger WHERE {ours}",
            self.table,
            f"{self.schema}{prefix}changed",
        )
        return {("wazn_insert",), ("wazn_update",), ("wazn_delete",)} <= {*found}

    def drop(self, prefix: str) -> None:
        """Only the triggers go with them. Anything of the user's that needs them stops us."""
        p = self.schema + prefix
        self.run(f"DROP FUNCTION IF EXISTS {p}changed CASCADE")
        self.run(f"DROP FUNCTION IF EXISTS {', '.join(p + name for name in _FUNCTIONS)}")
        self.run(f"DROP TABLE IF EXISTS {', '.join(p + table for table in TABLES)}")

    def drop_shared(self, *, is_last: bool) -> None:
        if is_last:
            self.run(f"DROP FUNCTION IF EXISTS {self.schema}wazn_search(text, text, integer)")

    def plain_ranker(self, k: int) -> Ranker:
        statement, name = (
            f"SELECT * FROM {self.schema}wazn_search($1, $2, $3)",
            f"{self._schema_name}.{self.name}",
        )
        return lambda text: dict(self.run(statement, name, text.replace("\0", " "), k))

    def built_in_ranker(self, source: Source, lang: str, k: int) -> Ranker:
        config, text = (
            "arabic" if lang == "ar" else "simple",
            ", ".join(map(identifier, source.searched)),
        )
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

    def _values(self, prefix: str, model: Model) -> dict[str, object]:
        names = {"p": self.schema + prefix, "n": prefix, "planning": _PLANNING}
        return statements.analysis_values(model, _DIALECT | names)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (self._psycopg.Error, UnicodeEncodeError) as error:
            if getattr(getattr(self._local, "connection", None), "broken", False):
                self._local.process = None  # The next use connects again.
            raise WaznError(f"PostgreSQL: {' '.join(str(error).split())[:500]}") from error
