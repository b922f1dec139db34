import json
import re
import subprocess
from urllib.parse import urlencode

import pytest
from conftest import EXAMPLES
from servers import checks_command

import wazn
from wazn.query.export import lucene_syntax

CONFIG = "<config><luceneMatchVersion>9.12</luceneMatchVersion>"
CONFIG += "<schemaFactory class='ClassicIndexSchemaFactory'/>"
CONFIG += "<requestHandler name='/select' class='solr.SearchHandler'/></config>"
SCHEMA = """<schema name="test" version="1.6"><uniqueKey>id</uniqueKey>
<fieldType name="string" class="solr.StrField"/><field name="id" type="string"/>
<field name="text" type="string" indexed="false"/>{}</schema>"""


@pytest.mark.parametrize(
    ("route", "lang", "query", "best"),
    [
        ("plugin", "ar", "مسافر", "ar-16"),
        ("stock", "ar", "مسافر", "ar-16"),
        ("stock", "fa", "سیب‌ها باغ", "fa-6"),
    ],
)
def test_the_exported_schema_runs_in_a_solr_core(cli, indexes, tmp_path, route, lang, query, best):
    conf = tmp_path / "wazn" / "conf"
    parameters = json.loads(
        cli("export", indexes[lang].folder, "--to", "solr", "--route", route, "--output", conf).out
    )["params"]
    (conf / "schema.xml").write_text(
        SCHEMA.format((conf / "wazn-schema.xml").read_text("utf-8")), "utf-8"
    )
    (conf / "solrconfig.xml").write_text(CONFIG)
    (conf.parent / "core.properties").write_text("name=wazn")
    (tmp_path / "solr.xml").write_text("<solr/>")
    records = map(json.loads, (EXAMPLES / lang / "corpus.jsonl").read_text("utf-8").splitlines())
    (tmp_path / "documents").write_text(
        "".join(f"{r['_id']}\t{r['title']} {r['text']}\n" for r in records), "utf-8"
    )
    queries = [parameters | {"q": text} for text in (query, f'-{query} id:* ("')]
    if route == "plugin":
        plan = lucene_syntax(wazn.expand(indexes[lang].model, query, preset="stem"))
        queries.append({"q": re.sub(r"(\w+):", r"wazn_\1:", plan)})
    (tmp_path / "queries").write_text("\n".join(map(urlencode, queries)), "utf-8")
    done = subprocess.run(
        checks_command("org.wazn.checks.SolrSearch", tmp_path),
        capture_output=True,
        text=True,
        check=False,
        cwd=tmp_path,
    )
    assert [line.split()[1:2] for line in done.stdout.splitlines() if line.startswith("found")] == [
        [best]
    ] * len(queries), done.stderr[-3000:]
