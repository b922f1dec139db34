"""Neighbours as evidence, on a made-up text in which each topic has words of its own."""

import random

import numpy as np
import pytest

import wazn
from wazn.learning.context import Context, Sampling, context_of


@pytest.fixture(scope="module")
def text():
    chance, letters = random.Random(0), "بپدرزسشکگلمنیا"
    topics = [["".join(chance.choices(letters, k=6)) for _ in range(12)] for _ in range(100)]
    topics[0] += ["درخت", "درخت", "درختان"]
    topics[1] += ["سیم", "سیم‌ها"] * 2
    topics[2] += ["سیمان"]
    return [{"text": " ".join(chance.choices(t, k=40))} for t in topics for _ in range(30)]


def test_a_lookalike_is_parted_and_a_plural_is_not(text, cli, tmp_path):
    def stems(model):
        return [token.stem for token in model.analyze("سیمان درختان")]

    by_counts = wazn.LearnOptions(settings={"context": "off"})
    assert stems(wazn.learn(text, lang="fa", learning=by_counts)) == ["سیم", "درخت"]
    model = wazn.learn(text, lang="fa")
    assert stems(model) == ["سیمان", "درخت"]
    model.save(file := tmp_path / "fa.wazn")
    for word, base, is_alike in (("سیمان", "سیم", False), ("درختان", "درخت", True)):
        (facts,) = cli("inspect", file, "--word", word, "--json").json()
        cosines = {one["compared_with"]: one["cosine"] for one in facts["neighbours"]}
        assert (cosines[base] > 0.5) == is_alike


def test_a_context_is_stored_whole_and_a_short_text_has_none():
    words, numbers = (
        [f"w{n}" for n in range(1200)],
        np.random.default_rng(0).integers(1200, size=30_000),
    )
    context = context_of(words, numbers, {"w1"}, Sampling())
    again = Context.from_bytes(context.to_bytes())
    assert all(np.array_equal(one, other) for one, other in zip(context, again, strict=True))
    assert context_of(words, numbers[:500], {"w1"}, Sampling()) is None


def test_a_rare_word_is_not_taken_for_a_stop_word_behind_two_clitics(tmp_path):
    counts = {
        "التي": 90_000,
        "وبالتي": 900,
        "وكالة": 900,
        "الوكالة": 700,
        "وكالتها": 30,
        "وكالتي": 2,
    }
    (file := tmp_path / "counts.tsv").write_text(
        "".join(f"{w}\t{n}\n" for w, n in counts.items()), "utf-8"
    )
    rare, agency, common = wazn.learn(file, lang="ar").analyze("وكالتي وكالة وبالتي")
    assert (rare.stem, rare.stop, common.stop) == (agency.stem, False, True)
