"""Applications with a live index of their own, as they are before wazn comes."""

import json
import random
import threading
from contextlib import contextmanager
from itertools import count
from types import MappingProxyType

from conftest import EXAMPLES

import wazn
from wazn.engines.connection import ServerError
from wazn.engines.solr.catalog import SolrCatalog

ARTICLES = [
    json.loads(line) for line in (EXAMPLES / "ar/corpus.jsonl").read_text("utf-8").splitlines()
]
MAPPING = {
    "_meta": {"owner": "shop"},
    "properties": {
        "title": {"type": "text", "fields": {"raw": {"type": "keyword"}}},
        "body": {"type": "text", "analyzer": "mine", "term_vector": "with_positions_offsets"},
        "price": {"type": "float"},
        "stock": {"type": "integer"},
        "added": {"type": "date", "format": "yyyy/MM/dd"},
        "city": {"type": "text", "fields": {"keyword": {"type": "keyword"}}},
        "reviews": {"type": "nested", "properties": {"text": {"type": "text"}}},
    },
}
SETTINGS = {
    "number_of_shards": 2,
    "number_of_replicas": 0,
    "max_result_window": 2000,
    "analysis": {"analyzer": {"mine": {"tokenizer": "standard", "filter": ["lowercase"]}}},
}
SOLRCONFIG = """<config><luceneMatchVersion>9.12</luceneMatchVersion>
<!-- The owner's own settings. -->
<updateHandler class="solr.DirectUpdateHandler2"><updateLog/></updateHandler>
<requestHandler name="/select" class="solr.SearchHandler"><lst name="defaults">
<str name="defType">edismax</str><str name="qf">title^2 body</str><str name="q.op">AND</str>
</lst></requestHandler></config>"""
SCHEMA = """<schema name="shop" version="1.6"><uniqueKey>sku</uniqueKey>
<fieldType name="string" class="solr.StrField" docValues="true"/>
<fieldType name="long" class="solr.LongPointField" docValues="true"/>
<fieldType name="float" class="solr.FloatPointField" docValues="true"/>
<fieldType name="date" class="solr.DatePointField" docValues="true"/>
<fieldType name="text" class="solr.TextField"><analyzer><tokenizer name="standard"/>
<filter name="stop" words="lang/stop.txt"/></analyzer></fieldType>
<field name="sku" type="string"/>
<field name="_version_" type="long" indexed="false" stored="false"/>
<field name="title" type="text"/><field name="body" type="text"/><field name="city" type="string"/>
<field name="price" type="float"/><field name="added" type="date"/>
<field name="stock" type="long" stored="false" useDocValuesAsStored="false"/>
<field name="all" type="text" multiValued="true"/><copyField source="title" dest="all"/>
<dynamicField name="*_s" type="string"/><dynamicField name="*_lost" type="text" stored="false"/>
</schema>"""


def products():
    return {
        str(n): {
            "title": article["title"],
            "body": article["text"],
            "price": n + 0.1,
            "stock": n,
            "city": ["عمان", "${نابلس}"][n % 2],
        }
        for n, article in enumerate(ARTICLES)
    }


class Owner:
    """Has an index that it reaches by `name`. `expected` is what it has written there."""

    def __init__(self, engine, name, documents=None):
        self.engine, self.name, self.copy = engine, name, f"{name}-2"
        self.request, self.expected = engine.server.connection.request, {}
        self.url = engine.server.__getstate__()[0]
        self.create()
        self.write(products() if documents is None else documents)

    def adopt(self, **options):
        return wazn.adopt(
            self.name, ["title", "body"], into=self.copy, engine=self.engine, **options
        )

    def switch(self, **options):
        return wazn.switch(self.copy, **{"engine": self.engine, **options})

    @contextmanager
    def writing(self):
        """Add, change and delete without rest. A refused write is not expected to be there."""
        stop, chance, done = threading.Event(), random.Random(0), []

        def write():
            for n in count():
                if stop.wait(0.01):
                    return
                old = chance.choice(sorted(self.expected))
                document = {"title": "جديد", "body": f"الزرافات {n}", "stock": n}
                change = chance.choice([{f"new {n},": document}, {old: document}, {old: None}])
                try:
                    self.write(change if len(self.expected) > 9 else {f"n{n}": document})
                    done.append(n)
                except ServerError as error:
                    if error.status != 403:
                        done.append(error)
                        return

        (thread := threading.Thread(target=write)).start()
        try:
            yield done
        finally:
            stop.set()
            thread.join()
        assert done
        assert all(isinstance(n, int) for n in done), done[-1]

    def write(self, changes, index=None):
        self.send(changes, index or self.name)
        if not index:
            self.expected = {k: v for k, v in (self.expected | changes).items() if v}


class ElasticOwner(Owner):
    all = MappingProxyType({})
    """The parameters of a search that sees every document."""

    def create(self):
        self.source = f"{self.name}-1"
        cheap = {"filter": {"range": {"price": {"lt": 5}}}}
        aliases = {self.name: {"is_write_index": True}, f"{self.name}-cheap": cheap}
        body = {"settings": SETTINGS, "mappings": MAPPING, "aliases": aliases}
        self.request("PUT", [self.source], body)

    def send(self, changes, index):
        lines = []
        for key, source in changes.items():
            lines += [{"index": {"_id": key}}, source] if source else [{"delete": {"_id": key}}]
        body = "".join(json.dumps(line) + "\n" for line in lines).encode()
        for item in self.request("POST", [index, "_bulk"], body)["items"]:
            if "error" in (outcome := item.popitem()[1]):
                raise ServerError(str(outcome), outcome["status"])

    def dated(self, day):
        return day.replace("-", "/")

    def held(self, index=None):
        self.request("POST", [index or self.name, "_refresh"])
        found = self.request("POST", [index or self.name, "_search"], {"size": 2000}, **self.all)
        return {hit["_id"]: hit["_source"] for hit in found["hits"]["hits"]}

    def shape(self):
        return self.request("GET", [self.source])

    def shape_of(self, name):
        return self.request("GET", [name]).popitem()[1]

    def use_pipeline(self, pipeline):
        self.request("PUT", ["_search", "pipeline", self.name], pipeline)
        self.request("PUT", [self.name, "_settings"], {"search.default_pipeline": self.name})
        self.all = self.all | {"search_pipeline": "_none"}

    def hide_stock_from(self, least):
        shown = {"query": {"range": {"stock": {"lt": least}}}}
        self.use_pipeline({"request_processors": [{"filter_query": shown}]})

    def change_a_setting(self, chance):
        choices = [
            {"refresh_interval": chance.choice(["-1", "30s"])},
            {"gc_deletes": chance.choice(["0s", "1h"])},
            {"translog.durability": chance.choice(["async", "request"])},
        ]
        self.request("PUT", [self.name, "_settings"], chance.choice(choices))
        if self.request("GET", [])["version"].get("distribution") == "opensearch":
            self.hide_stock_from(chance.randrange(20))

    def found(self, clause, index):
        body = {"query": {"bool": {"must": [clause]}}, "size": 50}
        return [
            hit["_id"] for hit in self.request("POST", [index, "_search"], body)["hits"]["hits"]
        ]

    def found_without_wazn(self, text, index=None, template=None, **more):
        body = {
            "id": f"wazn-{template or self.copy}",
            "params": {"query": text, "size": 50, **more},
        }
        hits = self.request("POST", [index or self.copy, "_search", "template"], body)["hits"][
            "hits"
        ]
        return [hit["_id"] for hit in hits]

    def old_answers(self, index):
        queries = [
            {"match": {"body": "النفط"}},
            {"multi_match": {"query": "أسعار نفط"}},
            {"multi_match": {"query": "زيت الزيتون", "type": "phrase"}},
            {
                "multi_match": {
                    "query": "نفط في",
                    "type": "most_fields",
                    "fields": ["title*", "body*"],
                }
            },
            *(
                {"query_string": {"query": text}}
                for text in ("نفط*", "سعر~1", "نفط AND في", "*زيت")
            ),
            {"simple_query_string": {"query": "مكتب* | نفط"}},
        ]
        more = {
            "aggs": {"cities": {"terms": {"field": "city.keyword"}}},
            "highlight": {"fields": {"*": {}}},
            "sort": ["_score", "stock"],
            "version": True,
        }
        self.request("POST", [index, "_refresh"])
        answers = [self.request("POST", [index, "_search"], {"query": q} | more) for q in queries]
        return [
            (answer["aggregations"], [hit | {"_index": ""} for hit in answer["hits"]["hits"]])
            for answer in answers
        ]


class SolrOwner(Owner):
    handler = "/select"
    """One that sees every document."""

    def create(self):
        self.cluster, self.source = SolrCatalog(self.engine).cluster, f"{self.name}-1"
        files = {"solrconfig.xml": SOLRCONFIG, "managed-schema.xml": SCHEMA, "lang/stop.txt": "من"}
        contents = {name: text.encode() for name, text in files.items()}
        self.cluster.create(self.source, contents, None, {"number_of_shards": 2})
        self.cluster.publish(self.source, self.name)

    def send(self, changes, index):
        path = [index if index == self.name else self.cluster.address(index), "update"]
        if added := [{"sku": key, **fields} for key, fields in changes.items() if fields]:
            self.request("POST", path, added, softCommit=str(len(added) > 1).lower())
        if deleted := [key for key in changes if not changes[key]]:
            self.request("POST", path, {"delete": deleted})

    def dated(self, day):
        return f"{day}T00:00:00Z"

    def held(self, index=None):
        client = self.cluster.client(index or self.cluster.indexes(self.name)[0])
        if not self.cluster.is_paused(client.name):
            client.commit()
        client.handler = self.handler
        found = {one.pop("sku"): one for one in client.scan("sku", ["*", "stock"])}
        for one in found.values():
            assert one.pop("all", [None]) == [one.get("title")]
            del one["_version_"]
        return found

    def shape(self):
        return self.cluster.client(self.source).get("schema")["schema"]

    def configure(self, command, body):
        self.request(
            "POST",
            [self.cluster.address(self.cluster.indexes(self.name)[0]), "config"],
            {command: body},
        )

    def change_a_setting(self, chance):
        soft_commits = {"updateHandler.autoSoftCommit.maxTime": chance.choice([-1, 200])}
        self.configure("set-property", soft_commits)

    def found(self, clause, index):
        body = {"query": {"bool": {"must": [clause]}}, "limit": 50}
        return [
            one["sku"] for one in self.request("POST", [index, "select"], body)["response"]["docs"]
        ]

    def found_without_wazn(self, text):
        answer = self.request("GET", [self.copy, "select"], q=text, useParams="wazn", rows=50)
        return [one["sku"] for one in answer["response"]["docs"]]

    def old_answers(self, index):
        more = {
            "fl": "sku,title,all,score",
            "sort": "score desc,sku asc",
            "hl": "true",
            "hl.fl": "*",
        }
        more |= {"facet": "true", "facet.field": "city", "omitHeader": "true"}
        path = [self.cluster.address(index), "select"]
        return [self.request("GET", path, q=q, **more) for q in ("النفط", "نفط*", '"زيت الزيتون"')]
