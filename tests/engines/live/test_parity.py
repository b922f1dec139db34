import random
import subprocess

import pytest
from analyses import model, vectors
from conftest import EXAMPLES
from parity import differences, texts_of
from servers import checks_command
from texts import RULES, TRICKY

import wazn
from wazn.analyzer.levels import LEVELS

PIECES = [
    *TRICKY,
    *"رزسشصطعفقدج😀𐐀éΣ_٫\u00ad\ufeff\u200b²",
    " می ",
    "ماه می ",
    "۲ مي ",
    " ها ",
    " اي",
    "ال",
    "ون",
    "های",
    "نمی",
    "ست",
    "\N{RIAL SIGN}",
]


def random_texts():
    chance = random.Random(0)
    return ["".join(chance.choices(PIECES, k=chance.randrange(25))) for _ in range(3000)] + [
        "ب" * 300 + " بيت"
    ]


@pytest.mark.parametrize(
    ("lang", "options"),
    [
        ("ar", {}),
        ("fa", {}),
        ("ar", {"segmenter": "mdl", "roots": "contrastive"}),
        ("ar", {"overrides": "rules.txt"}),
        ("ur", {}),
    ],
    ids=str,
)
def test_java_agrees_with_python(data, tmp_path, monkeypatch, lang, options):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rules.txt").write_text(RULES, encoding="utf-8")
    learned_from, unseen = (
        ("ar-arcd", "ar-mlqa") if lang == "ar" else ("fa-parsinlu-rc", "fa-percqa-threads")
    )
    sources = [data / learned_from, EXAMPLES / learned_from[:2]]
    learned = wazn.learn(sources, lang=lang, learning=wazn.LearnOptions(neighbours=0, **options))
    assert (
        differences(
            learned, [*texts_of(unseen)[:200], *random_texts(), "والزيتون للبترول بالمدينة"]
        )[:5]
        == []
    )


@pytest.mark.parametrize("name", ["ar", "fa", "he"])
def test_java_passes_the_vectors(tmp_path, name):
    expected = vectors("full", name)
    model(name).save(tmp_path / "model")
    command = checks_command("org.wazn.checks.PrintTerms", tmp_path / "model", *LEVELS)
    lines = subprocess.check_output(command, input="\n".join(expected), text=True).splitlines()
    found = [" ".join(line.split()[::3]) for line in lines]  # Two offsets follow each term.
    assert found == [terms for row in expected.values() for terms in row.values()]
