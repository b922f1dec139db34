"""What `wazn export` writes, used on a real server with no wazn beside it."""

import json
import lzma
import re

import pytest
from conftest import ROOT

import wazn
from wazn.cli.main import run
from wazn.engines.elasticsearch import client
from wazn.engines.lucene.live_index import Key

VOWELLED = "يَخْبِزُ الخَبَّازُ في الصباح"


@pytest.fixture(scope="module")
def node(opensearch):
    return opensearch


@pytest.fixture(scope="module")
def quran(data, tmp_path_factory):
    return wazn.index(data / "ar-quranqa", tmp_path_factory.mktemp("quran") / "index")


@pytest.fixture(scope="module", params=["plugin", "stock"])
def exported(request, node, quran, data, tmp_path_factory):
    return Exported(node, quran, data, request.param, tmp_path_factory.mktemp("exported"))


class Exported:
    def __init__(self, node, index, data, route, folder):
        self.name, self.folder, self.request = (
            route,
            folder,
            wazn.Server(node.url).connection.request,
        )
        for target, output in (("plugin", node.config), ("opensearch", folder)):
            assert not run(
                [
                    *map(
                        str,
                        (
                            "export",
                            index.folder,
                            "--to",
                            target,
                            "--route",
                            route,
                            "--output",
                            output,
                        ),
                    )
                ]
            )
        self.request("PUT", [route], self.read("index.json"))
        self.request("PUT", ["_scripts", route], self.read("template.json"))
        lines = lzma.decompress((data / "ar-quranqa/corpus.jsonl.xz").read_bytes()).splitlines()
        self.texts = {row["_id"]: row["text"] for row in map(json.loads, lines)}
        sources = ((Key(key), {"text": text}) for key, text in self.texts.items())
        client.send(wazn.Server(node.url).connection, route, sources, refresh="true")

    def read(self, name):
        return json.loads((self.folder / name).read_bytes())

    def hits(self, query, **more):
        body = {"query": query, "size": 2000, **more}
        return self.request("POST", [self.name, "_search"], body)["hits"]["hits"]

    def by_template(self, **parameters):
        body = {"id": self.name, "params": {"size": 2000, **parameters}}
        hits = self.request("POST", [self.name, "_search", "template"], body)["hits"]["hits"]
        return {hit["_id"] for hit in hits}


@pytest.mark.parametrize("text", ["شعيب", "زكريا", "موسى فرعون", "الصلاة في المساجد", "في"])
def test_the_plain_query_matches_what_wazn_does(exported, quran, text):
    def ours(match):
        return {hit.id for hit in quran.search(text, 2000, match=match, expand=0, correct=False)}

    query = json.loads(json.dumps(exported.read("query.json")).replace("QUERY", text))["query"]
    assert (
        {hit["_id"] for hit in exported.hits(query)}
        == exported.by_template(query=text)
        == ours("any")
    )
    assert exported.by_template(query=text, all=True) == ours("all") != set()


def test_a_template_takes_a_filter_and_any_text(exported):
    key = min(exported.by_template(query="شعيب"))
    assert exported.by_template(query='شعيب "\\ {{x}}', filter={"ids": {"values": [key]}}) == {key}
    words = " ".join(exported.texts.values()).split()[:3000]
    assert exported.by_template(query=" ".join(words))
    assert not exported.by_template(query=" ".join(words), all=True)


def test_phrases_and_highlights_work_on_the_text(exported):
    phrase = "رب العالمين"
    found = exported.hits({"match_phrase": {"text": phrase}}, highlight={"fields": {"text": {}}})
    assert found
    assert all("<em>" in hit["highlight"]["text"][0] for hit in found)
    anywhere = {"multi_match": {"query": phrase, "type": "phrase", "fields": ["wazn.*"]}}
    assert len(exported.hits(anywhere)) == len(found)


def test_the_servers_highlighter_marks_the_original_words(exported):
    name = f"marks-{exported.name}"
    exported.request("PUT", [name], exported.read("index.json"))
    exported.request("POST", [name, "_doc"], {"text": VOWELLED}, refresh="true")
    body = {"query": {"match": {"text": "الخباز"}}, "highlight": {"fields": {"text": {}}}}
    (hit,) = exported.request("POST", [name, "_search"], body)["hits"]["hits"]
    assert hit["highlight"]["text"] == ["يَخْبِزُ <em>الخَبَّازُ</em> في الصباح"]


@pytest.mark.parametrize("typed", ["إبراه*", "إبرا?يم", "إبراهيب~1"])
def test_prefixes_wildcards_and_fuzzy_words_are_folded(exported, typed):
    def count(text):
        return len(exported.hits({"query_string": {"query": text, "fields": ["wazn.word"]}}))

    assert count(typed) == count(typed.replace("إ", "ا")) > 30


def test_the_normalizer_folds_keywords(exported):
    name, field = f"cities-{exported.name}", {"type": "keyword", "normalizer": "wazn_keyword"}
    body = {
        "settings": exported.read("normalizer.json"),
        "mappings": {"properties": {"city": field}},
    }
    exported.request("PUT", [name], body)
    exported.request("POST", [name, "_doc"], {"city": "الإِسكندرية"}, refresh="true")
    for query in ({"term": {"city": "الاسكندريه"}}, {"prefix": {"city": "الأسك"}}):
        assert exported.request("POST", [name, "_count"], {"query": query})["count"] == 1


def test_the_manuals_recipe_for_synonyms(exported, quran, node, cli):
    name, body = f"synonyms-{exported.name}", exported.read("index.json")
    cli("export", quran.folder, "--to", "synonyms", "--output", node.config / "wazn-synonyms.txt")
    page = (ROOT / "docs/elasticsearch.md").read_text("utf-8")
    recipe = re.search(r"```python\n(analysis = .*?)```", page, re.DOTALL)[1]
    exec(recipe, {"body": body})
    exported.request("PUT", [name], body)
    rules = (node.config / "wazn-synonyms.txt").read_text("utf-8").splitlines()
    stem = quran.model.terms("الكافرون", ["stem"])[0]
    (rule,) = (rule for rule in rules if rule.startswith(f"{stem} =>"))
    tokens = exported.request(
        "POST", [name, "_analyze"], {"analyzer": "related", "text": "الكافرون"}
    )
    assert {token["token"] for token in tokens["tokens"]} == {*rule.split(" => ")[1].split(", ")}
