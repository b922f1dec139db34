"""Owners with a full-text index of their own, and the applications that search it."""

import json
import sqlite3
from itertools import count

import wazn

NUMBERS = count()
COLUMNS = ("id", "title", "body", "section", "price")


class Site:
    """`url` may only read. A row has the values of COLUMNS."""

    fields, id_field = ("title", "body"), None

    def __init__(self, rows):
        self.name = f"site{next(NUMBERS)}"
        self.create()
        self.insert(rows)

    def attach(self, file, fields=None, **options):
        options = {"id_field": self.id_field, "engine": self.url, "where": "TRUE", **options}
        return wazn.attach(self.name, fields or self.fields, file, **options)


class ServerSite(Site):
    def __init__(self, rows, admin, url=None, analyzer="standard", mapping=None, settings=None):
        self.admin, self.url = admin if isinstance(admin, wazn.Server) else wazn.Server(admin), url
        self.url, self.request = url or admin, self.admin.connection.request
        self.mapping = {"type": "text", "analyzer": analyzer, **(mapping or {})}
        self.settings = {"number_of_shards": 1, "number_of_replicas": 0, **(settings or {})}
        super().__init__(rows)

    def create(self):
        others = {"section": {"type": "keyword"}, "price": {"type": "integer"}}
        properties = {"title": self.mapping, "body": self.mapping, **others}
        body = {"settings": self.settings, "mappings": {"properties": properties}}
        self.request("PUT", [self.name], body)

    def insert(self, rows):
        for start in range(0, len(rows), 1000):
            lines = [
                line
                for key, *values in rows[start : start + 1000]
                for line in ({"index": {"_id": key}}, dict(zip(COLUMNS[1:], values, strict=True)))
            ]
            body = "".join(json.dumps(line, ensure_ascii=False) + "\n" for line in lines).encode()
            assert not self.request("POST", [self.name, "_bulk"], body)["errors"]
        self.request("POST", [self.name, "_refresh"])

    def found(self, clause, k=1000, section=None):
        filters = [{"term": {"section": section}}] if section else []
        body = {"query": {"bool": {"must": clause, "filter": filters}}, "size": k, "_source": False}
        hits = self.request("POST", [self.name, "_search"], body)["hits"]["hits"]
        return {hit["_id"]: hit["_score"] for hit in hits}

    def own(self, text, match="any", fields=None):
        operator = "or" if match == "any" else "and"
        return {
            "multi_match": {"query": text, "fields": fields or self.fields, "operator": operator}
        }

    def old_queries(self):
        """Queries that an owner may have, each with how many of the words it asks for."""
        both = {"query": "QUERY", "fields": ["title^3", "body"]}
        brand = {"term": {"section": "QUERY"}}
        fuzzy = {"match": {"body": {"query": "QUERY", "fuzziness": "AUTO", "operator": "and"}}}
        cheap = {"must": {"match": {"body": "QUERY"}}, "filter": {"range": {"price": {"lt": 15}}}}
        queries = [
            ({"multi_match": both | {"operator": "and"}}, "all"),
            ({"query": {"multi_match": both | {"minimum_should_match": "75%"}}}, "75%"),
            ({"bool": {"should": [brand, fuzzy, {"match_phrase": {"title": "QUERY"}}]}}, "all"),
            ({"function_score": {"query": {"bool": cheap}, "weight": 2}}, "any"),
        ]
        return [(json.dumps(query), match) for query, match in queries]

    def as_before(self, old_query, text):
        query = json.loads(old_query.replace("QUERY", json.dumps(text)[1:-1]))
        return self.found(query.get("query", query))

    def other_than(self, section):
        return {"bool": {"must_not": {"term": {"section": section}}}}

    def add_column(self, name, values):
        for key, value in values.items():
            self.request("POST", [self.name, "_update", key], {"doc": {name: value}})
        self.request("POST", [self.name, "_refresh"])

    def state(self):
        stats = self.request("GET", [self.name, "_stats"])["_all"]["total"]
        return [
            self.request("GET", [self.name]),
            self.request("GET", ["_cluster", "state", "metadata"])["metadata"].get(
                "stored_scripts"
            ),
            sorted(self.request("GET", ["_alias"])),
            [stats["indexing"]["index_total"], stats["search"]["scroll_total"]],
        ]

    def drop(self):
        self.request("DELETE", [self.name])

    interrupt = drop


class TableSite(Site):
    placeholder = "%s"

    def insert(self, rows):
        values = ", ".join([self.placeholder] * len(COLUMNS))
        statement = f"INSERT INTO {self.name} ({', '.join(COLUMNS)}) VALUES ({values})"
        self.connection.cursor().executemany(statement, rows)

    def run(self, statement, parameters=None):
        cursor = self.connection.cursor()
        cursor.execute(*((statement, parameters) if parameters else (statement,)))
        return list(cursor.fetchall()) if cursor.description else []

    def found(self, expanded, k=1000, section=None):
        statement, parameters = (
            f"SELECT h.id, h.score FROM ({expanded['sql']}) h",
            expanded["params"],
        )
        if section:
            statement += f" JOIN {self.name} a ON a.id = h.id WHERE a.section = {self.placeholder}"
            parameters = [*parameters, section]
        rows = self.run(f"{statement} ORDER BY h.score DESC, h.id LIMIT {k}", parameters)
        return {str(key): float(score) for key, score in rows}

    def as_before(self, old_query, text):
        statement = old_query.replace("%", "%%") if self.placeholder == "%s" else old_query
        statement = f"SELECT id FROM ({statement.replace('QUERY', self.placeholder)}) o"
        return {str(key) for (key,) in self.run(statement, [text] * old_query.count("QUERY"))}

    def other_than(self, section):
        return f"coalesce({self.name}.section, '') NOT LIKE '{section}%'  -- It may be missing."

    def add_column(self, name, values):
        kind = {str: "varchar(20)", int: "int"}[type(next(iter(values.values())))]
        self.run(f"ALTER TABLE {self.name} ADD {name} {kind}")
        self.run(f"UPDATE {self.name} SET {name} = NULL")
        for key, value in values.items():
            self.run(f"UPDATE {self.name} SET {name} = %s WHERE id = %s", [value, key])

    def drop(self):
        self.run(f"DROP TABLE {self.name}")


class SqliteSite(TableSite):
    placeholder, id_field = "?", "id"

    def __init__(self, rows, path, options=""):
        self.path, self.url, self.options = path, f"sqlite:///{path}", options
        self.connection = sqlite3.connect(path, check_same_thread=False)
        super().__init__(rows)

    def create(self):
        columns = "id UNINDEXED, title, body, section UNINDEXED, price UNINDEXED"
        self.run(f"CREATE VIRTUAL TABLE {self.name} USING fts5({columns}{self.options})")

    def insert(self, rows):
        with self.connection:
            super().insert(rows)

    def own(self, text, match="any"):
        words = ('"' + word.replace('"', '""') + '"' for word in text.split())
        statement = f"SELECT id, -rank AS score FROM {self.name}(?)"
        return {"sql": statement, "params": [(" OR " if match == "any" else " ").join(words)]}

    def old_queries(self):
        phrase = """'"' || replace(QUERY, '"', '') || '"'"""
        ranked = f"SELECT id, bm25({self.name}, 0, 5, 1) AS score FROM {self.name}({phrase})"
        like = f"SELECT id FROM {self.name} WHERE body LIKE '%' || QUERY || '%' OR section = QUERY"
        return [(ranked, "all"), (like, "all")]

    def add_column(self, name, values):
        """An FTS5 table cannot be altered, so it is made again."""
        rows = self.run(f"SELECT * FROM {self.name}")
        self.drop()
        self.options = f", {name} UNINDEXED"
        self.create()
        with self.connection:
            filling = f"INSERT INTO {self.name} VALUES (?, ?, ?, ?, ?, ?)"
            self.connection.executemany(filling, [(*row, values.get(row[0])) for row in rows])

    def interrupt(self):
        self.drop()

    def state(self):
        return self.path.read_bytes(), sorted(self.path.parent.glob(f"{self.path.name}*"))


class PostgresSite(TableSite):
    """`kind` is how the vector is made: generated, expression, or filled by the application."""

    def __init__(self, rows, server, kind="generated", configuration="simple"):
        self.server, self.kind, self.configuration = server, kind, configuration
        self.url, self.connection = server.url("reader"), server.connect()
        self.made = " || ".join(
            f"setweight(to_tsvector('{configuration}', coalesce({name}, '')), '{label}')"
            for name, label in (("title", "A"), ("body", "B"))
        )
        self.vector = f"({self.made})" if kind == "expression" else "words"
        super().__init__(rows)
        self.run(f"CREATE INDEX ON {self.name} USING gin ({self.vector})")
        self.run(f"VACUUM ANALYZE {self.name}")

    def create(self):
        column = {
            "generated": f", words tsvector GENERATED ALWAYS AS ({self.made}) STORED",
            "filled": ", words tsvector",
            "expression": "",
        }[self.kind]
        columns = "id varchar(200) PRIMARY KEY, title text, body text, section text, price int"
        self.run(f"CREATE TABLE {self.name} ({columns}{column})")
        self.run(f"GRANT SELECT ON {self.name} TO reader")

    def insert(self, rows):
        super().insert(rows)
        if self.kind == "filled":
            self.run(f"UPDATE {self.name} SET words = {self.made} WHERE words IS NULL")

    def own(self, text, match="any"):
        query = f"plainto_tsquery('{self.configuration}', %s)"
        if match == "any":
            query = f"replace({query}::text, ' & ', ' | ')::tsquery"
        source = f"{self.name} WHERE {self.vector} @@ (SELECT {query})"
        statement = f"SELECT id, ts_rank({self.vector}, (SELECT {query})) AS score FROM {source}"
        return {"sql": statement, "params": [text, text]}

    def old_queries(self):
        query = f"websearch_to_tsquery('{self.configuration}', QUERY)"
        ranked = f"SELECT id, ts_rank({self.vector}, {query}) AS score FROM {self.name}"
        like = f"SELECT id FROM {self.name} WHERE body ILIKE '%' || QUERY || '%' OR section = QUERY"
        return [(f"{ranked} WHERE {self.vector} @@ {query}", "all"), (like, "all")]

    def interrupt(self):
        with self.server.connect("postgres") as admin:
            readers = "pg_stat_activity WHERE usename = 'reader'"
            admin.execute(f"SELECT pg_terminate_backend(pid, 5000) FROM {readers}")

    def state(self):
        objects = "SELECT count(*) FROM pg_class UNION ALL SELECT count(*) FROM pg_proc"
        return self.run(objects), self.run(f"SELECT xmin::text, * FROM {self.name} ORDER BY id")


class MysqlSite(TableSite):
    def __init__(self, rows, server, indexes=("title, body",), options=""):
        self.server, self.indexes, self.options = server, indexes, options
        self.url, self.connection = server.url("reader"), server.connect()
        super().__init__(rows)
        for columns in indexes:
            self.run(f"ALTER TABLE {self.name} ADD FULLTEXT ({columns})")
        self.run(f"ANALYZE TABLE {self.name}")

    def create(self):
        key = "id varchar(200) COLLATE utf8mb4_bin PRIMARY KEY"
        columns = f"{key}, title text, body mediumtext, section varchar(50), price int"
        self.run(f"CREATE TABLE {self.name} ({columns}) {self.options}")

    def own(self, text, match="any"):
        mode = ""
        if match == "all":
            text, mode = " ".join(f"+{w}" for w in text.split() if w.isalnum()), " IN BOOLEAN MODE"
        found = [f"MATCH ({columns}) AGAINST (%s{mode})" for columns in self.indexes]
        statement = f"SELECT id, {' + '.join(found)} AS score FROM {self.name}"
        return {"sql": f"{statement} WHERE {' OR '.join(found)}", "params": [text] * 2 * len(found)}

    def old_queries(self):
        found = f"MATCH ({self.indexes[0]}) AGAINST (QUERY)"
        like = f"SELECT id FROM {self.name} WHERE body LIKE concat('%', QUERY, '%')"
        ranked = f"SELECT id, {found} AS score FROM {self.name} WHERE {found}"
        return [(ranked, "any"), (f"{like} OR section = QUERY", "all")]

    def interrupt(self):
        for (n,) in self.run("SELECT id FROM information_schema.processlist WHERE user = 'reader'"):
            self.run(f"KILL {n}")

    def state(self):
        about = ("SHOW TABLES", f"SHOW CREATE TABLE {self.name}", f"CHECKSUM TABLE {self.name}")
        return [*map(self.run, about)]
