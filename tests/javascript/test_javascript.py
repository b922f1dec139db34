"""The exported files in Node and in a browser, with the real libraries and no wazn beside them."""

import gzip
import json
import re
import subprocess
from pathlib import Path

import pytest
from analyses import model, vectors
from conftest import EXAMPLES

import wazn
from wazn.analyzer.levels import stem_and_root

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "browser.md").read_text(encoding="utf-8")


def node(script, given=None, kind="module"):
    head = f"const given = {json.dumps(given)};\n"
    done = subprocess.run(
        ["node", f"--input-type={kind}"],
        input=head + script,
        cwd=ROOT,
        text=True,
        capture_output=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def tokens(file, texts):
    script = f"""const {{ tokens }} = await import("{file.as_uri()}");
        console.log(JSON.stringify(given.map(tokens)));"""
    return json.loads(node(script, texts))


@pytest.fixture
def export(cli, tmp_path):
    def write(learned, target="javascript", *flags):
        learned.save(tmp_path / "model.wazn")
        file = tmp_path / ("wazn.mjs" if target == "javascript" else "lunr.cjs")
        done = cli("export", tmp_path / "model.wazn", "--to", target, "--output", file, *flags)
        assert done.code == 0, done.err
        return file

    return write


@pytest.mark.parametrize("name", ["ar", "fa"])
def test_the_portable_vectors(export, name):
    expected = vectors("portable", name)
    found = (
        {
            level: " ".join(filter(None, (word[level] for word in words)))
            for level in ("word", "stem", "root")
        }
        for words in tokens(export(model(name)), list(expected))
    )
    assert dict(zip(expected, found, strict=True)) == expected


@pytest.mark.parametrize("lang", ["ar", "fa"])
def test_a_collections_words_are_cut_and_read_as_in_python(export, indexes, lang):
    vocabulary = indexes[lang].model.vocabulary
    lines = (EXAMPLES / lang / "corpus.jsonl").read_text(encoding="utf-8").splitlines()
    texts = [json.loads(line)["text"] for line in lines] + ["در ماه می سال ۱٬۲۰۰ یا 3.5 Wi-Fi"] * (
        lang == "fa"
    )
    for text, found in zip(texts, tokens(export(indexes[lang].model), texts), strict=True):
        assert [(w["start"], w["end"], w["stem"], w["root"]) for w in found] == [
            (start, end, *stem_and_root(vocabulary.analysis(word).lexeme))
            for start, end, word in vocabulary.script.spans(text)
        ]


def test_words_stay_data_and_the_code_is_small(export):
    hostile = "</script> ${boom} `x` __proto__ constructor constructors \\u0022 */ a\u2028b $& كتاب"
    file = export(wazn.learn([{"text": hostile}], lang="en"))
    assert [w["word"] for w in tokens(file, ["constructor proto"])[0]] == ["constructor", "proto"]
    text = file.read_text(encoding="utf-8")
    assert "</" not in text
    assert len(gzip.compress(text.partition("export const")[0].encode())) < 5000
    assert "export function tokens" in file.with_suffix(".d.mts").read_text()


def test_a_budget_is_met_and_what_went_is_told(export, arabic, cli, tmp_path, caplog):
    whole = export(arabic.model).stat().st_size
    file = export(arabic.model, "javascript", "--max-bytes", whole - 8000)
    assert whole - 9000 < file.stat().st_size <= whole - 8000
    assert "rarest words" in caplog.text
    assert [w["stem"] for w in tokens(file, ["في النفط"])[0]] == ["", "نفط"]
    refused = cli(
        "export", tmp_path / "model.wazn", "--to", "lunr", "--output", file, "--max-bytes", 10_000
    )
    assert "stop words alone take" in refused.err


@pytest.mark.parametrize("plugin", ["lunr.ar", "lunr.multiLanguage('en', 'ar')"])
def test_lunr_alone_beside_english_and_prebuilt(export, arabic, plugin):
    documents = ["افتتحت (المكتبات) أبوابها", "أسعار النفط", "running مكتبة النفط", "الكاتب"]
    expected = {
        "مكتبة": "02",
        "بالمكتبة؟": "02",
        "المكت*": "02",
        "كاتب": "3",
        "ومكتبتهم*": "02",
        "أسعا*": "1",
        "في": "",
    }
    expected |= {"+ومكتبتهم +نفط": "2", "نفط -مكتبات": "1", "runs": "2" * ("en" in plugin)}
    script = f"""
        const lunr = require("lunr");
        require("lunr-languages/lunr.stemmer.support")(lunr);
        require("lunr-languages/lunr.multi")(lunr);
        require({json.dumps(str(export(arabic.model, "lunr")))})(lunr);
        const built = lunr(function () {{
          this.use({plugin});
          this.field("text");
          given.documents.forEach((text, id) => this.add({{ id, text }}));
        }});
        const hits = (index) =>
          given.queries.map((q) => index.search(q).map((hit) => hit.ref).sort().join(""));
        const loaded = lunr.Index.load(JSON.parse(JSON.stringify(built)));
        console.log(JSON.stringify([built, loaded].map(hits)));
    """
    found = json.loads(node(script, {"documents": documents, "queries": [*expected]}, "commonjs"))
    assert [dict(zip(expected, hits, strict=True)) for hits in found] == [expected, expected]


def test_the_manuals_examples(export, arabic):
    blocks = re.findall(r"```js\n(.*?)```", PAGE, re.DOTALL)
    search, plain = (block.replace("./wazn.mjs", export(arabic.model).as_uri()) for block in blocks)
    assert node(plain) == plain.partition("// ")[2]
    more = "index.add({id: 1, text: 'المكتبات'}); console.log(index.search('مكتبة').length)"
    assert node(f"import MiniSearch from 'minisearch';\n{search}{more}") == "1\n"


@pytest.mark.parametrize("options", ["withWazn(MiniSearch))({", "MiniSearch)({tokenize: terms,"])
def test_minisearch_asks_for_each_word_and_for_no_root(export, arabic, options):
    documents = ["افتتحت المكتبات أبوابها", "أسعار النفط", "مكتبة للنفط", "الكاتب", "المستشفيات"]
    script = f"""import MiniSearch from "minisearch";
        import {{ terms, withWazn }} from "{export(arabic.model).as_uri()}";
        const index = new ({options} fields: ["text"] }});
        index.addAll(given.map((text, id) => ({{ id, text }})));
        const hits = (...asked) => index.search(...asked).map((hit) => hit.id).sort();
        console.log(JSON.stringify([
          hits("والمكتبة في نفطها", {{ combineWith: "AND" }}),
          hits("مكتبة"),
          hits("مكتبة نفط", {{ combineWith: "AND_NOT" }}),
          hits("مستشف", {{ prefix: true }}),
        ]));"""
    assert json.loads(node(script, documents)) == [[2], [0, 2], [0], [4]]


def test_minisearch_suggests_written_words_also_when_prebuilt(export, arabic):
    script = f"""import MiniSearch from "minisearch";
        import {{ withWazn }} from "{export(arabic.model).as_uri()}";
        const [Search, options] = [withWazn(MiniSearch), {{ fields: ["text"] }}];
        const built = new Search(options);
        built.addAll(["أسعار النفط", "في المستشفيات"].map((text, id) => ({{ id, text }})));
        const index = Search.loadJSON(JSON.stringify(built), options);
        const suggested = (typed) => index.autoSuggest(typed).map((one) => one.suggestion);
        console.log(JSON.stringify(given.map(suggested)));"""
    typed = {"أسع": ["أسعار"], "سعر الن": ["سعر النفط"], "في مستشف": ["في المستشفيات"], "قلم": []}
    assert json.loads(node(script, [*typed])) == [*typed.values()]
