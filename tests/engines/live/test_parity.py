import random

import pytest
from conftest import EXAMPLES
from parity import differences, texts_of
from texts import RULES, TRICKY

import wazn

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
    model = wazn.learn(sources, lang=lang, learning=wazn.LearnOptions(neighbours=0, **options))
    assert (
        differences(model, [*texts_of(unseen)[:200], *random_texts(), "والزيتون للبترول بالمدينة"])[
            :5
        ]
        == []
    )
