"""The published learners, each on the measure of its paper, and in retrieval.

python benchmarks/methods.py [dependence|mdl|lm|roots|retrieval|scale...]
"""

import csv
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import fmean

from shared_data import (
    DATA,
    learn_from,
    learn_with_gold_words,
    peers,
    print_table,
    ranker,
    raw_counts,
    require_data,
)

import wazn
from wazn.analyzer.pack import load_pack
from wazn.eval.collection import read_judged
from wazn.eval.morphology import Gold, read_gold, score_against
from wazn.eval.retrieval import headline_scores
from wazn.learning.interfaces import Segmented
from wazn.learning.published.acquisition import LanguageModel
from wazn.readers.segmented_text import read_seed
from wazn.search.index import Index

BOUNDARY = ["boundary_precision", "boundary_recall", "boundary_f1"]
BARE = {"roots": "none", "neighbours": 0}


def dependence() -> None:
    rows: list[list[object]] = []
    for lang, name in (
        ("ar", "gold-ar-wikinews/sentences.txt"),
        ("en", "gold-en-morphochallenge/segments.tsv"),
    ):
        for settings in ({}, {"distinct": False}, {"affix_threshold": 300}):
            model = learn_with_gold_words(
                lang, [DATA / name], segmenter="dependence", settings=settings, **BARE
            )
            scores = wazn.evaluate_morphology(model, DATA / name)
            rows.append([lang, _shown(settings), *(scores[measure] for measure in BOUNDARY)])
    print_table(["language", "dependence", "precision", "recall", "F1"], rows)


def mdl() -> None:
    gold = DATA / "gold-fa-perseglex/segments.tsv"
    off = {"reward": 0, "threshold": 0, "penalty": 0, "parts": False}
    rows: list[list[object]] = []
    for settings in (off, *({name: value} for name, value in off.items()), {}):
        model = learn_with_gold_words("fa", [gold], segmenter="mdl", settings=settings, **BARE)
        scores = wazn.evaluate_morphology(model, gold)
        rows.append([_shown(settings), *(scores[measure] for measure in BOUNDARY)])
    print_table(["mdl", "precision", "recall", "F1"], rows)


def lm() -> None:
    script = load_pack("ar").script
    news = Counter(dict(raw_counts("ar").most_common(100_000)))
    corpora = {
        name: read_seed(DATA / f"gold-ar-{name}/sentences.txt", script)
        for name in ("wikinews", "padt")
    }
    corpora["quran"] = _verses()
    rows: list[list[object]] = []
    for name, sentences in corpora.items():
        held_out = sentences[::5]
        rest = [sentence for number, sentence in enumerate(sentences) if number % 5]
        for step in (4, 1):
            seed, unlabelled = rest[::step], [_words(sentence) for sentence in rest]
            # The Quran is spelled as no other text is, so its raw text is its own.
            raw = Counter(word for sentence in unlabelled for word in sentence) + (
                news if name != "quran" else Counter()
            )
            readings = Counter(word.morphs for sentence in seed for word in sentence)
            usual = {"".join(morphs): morphs for morphs, _ in reversed(readings.most_common())}
            errors = [
                fmean(
                    usual.get("".join(w.morphs), ("".join(w.morphs),)) != w.morphs
                    for s in held_out
                    for w in s
                )
            ]
            for learner in (
                LanguageModel(affix_filter=False, acquire=False),
                LanguageModel(acquire=False),
                LanguageModel(),
            ):
                model, _ = learner.train(seed, [], raw)
                pairs = (
                    pair
                    for sentence in held_out
                    for pair in zip(model.decode(_words(sentence)), sentence, strict=True)
                )
                errors.append(fmean(ours.morphs != theirs.morphs for ours, theirs in pairs))
            rows.append([name, f"{sum(map(len, seed)):,}", *(f"{error:.1%}" for error in errors)])
    print_table(
        ["word error", "seed words", "most frequent", "trigrams", "+ filter", "+ new stems"], rows
    )


def roots() -> None:
    every, gold = thesis_stems()
    rows: list[list[object]] = []
    for name, settings in (
        ("contrastive", {"scoring": "plus"}),
        ("contrastive", {"rescore": False}),
        ("contrastive", {"scoring": "hits", "rescore": False}),
        ("contrastive", {}),
        ("contrastive", {"scoring": "hits"}),
        ("contrastive", {"any_length": True}),
        ("contrastive", {"any_length": True, "variety": True, "rounds": 2}),
        ("maxent", {}),
        *(
            ("maxent", {"features": features})
            for features in ("PS_NBC", "PS_XBC", "PS_1BC", "NC1_BBC")
        ),
        ("maxent", {"length_adjust": False}),
        ("maxent", {"length_adjust": False, "log_scale": False}),
        ("default", {}),
    ):
        start = time.perf_counter()
        model = learn_from(
            every, "ar", segmenter="none", roots=name, settings=settings, neighbours=0
        )
        seconds = time.perf_counter() - start
        rows.append(
            [name, _shown(settings), score_against(model, gold)["root_accuracy"], f"{seconds:.0f}"]
        )
    print_table(["roots", "settings", "accuracy", "seconds"], rows)


def thesis_stems() -> tuple[dict[str, int], Gold]:
    """Return all the thesis's stems, and the gold of those that hold a 3-letter root in order."""
    path = DATA / "gold-ar-quran/thesis-stems.tsv"
    with path.open(encoding="utf-8") as stream:
        every = {row["stem"]: 1 for row in csv.DictReader(stream, delimiter="\t")}

    def holds(stem: str, root: str) -> bool:
        letters = iter(stem)
        return len(root) == 3 and all(letter in letters for letter in root)

    found = read_gold(path).roots
    return every, Gold(
        roots={s: roots for s, roots in found.items() if any(holds(s, r) for r in roots)}
    )


def retrieval() -> None:
    names = ["ar-quranqa", "ar-mlqa", "fa-parsinlu-rc"]
    rows: list[list[object]] = [["Lucene", "", *(peers()[name]["lucene"] for name in names)]]
    choices = [(learner, "default") for learner in ("default", "dependence", "mdl", "lm", "none")]
    choices += [("default", learner) for learner in ("contrastive", "maxent", "none")]
    for segmenter, root_learner in [*choices, ("dependence", "contrastive")]:
        rows.append([segmenter, root_learner])
        for name in names:
            with tempfile.TemporaryDirectory() as scratch:
                options = wazn.LearnOptions(segmenter=segmenter, roots=root_learner)
                index = wazn.index(DATA / name, scratch, learning=options)
                judged = read_judged(DATA / name, None, None)
                rows[-1].append(
                    fmean(
                        headline_scores(
                            judged, ranker(Index(index.folder), "morph", 10, k=20), name
                        )
                    )
                )
    print_table(["segmenter", "roots", *names], rows)


def scale() -> None:
    counts = raw_counts("ar") + Counter({"\u0633\u0644" * 100: 1})
    rows: list[list[object]] = []
    choices = [(learner, "none") for learner in ("dependence", "mdl", "lm")]
    for segmenter, root_learner in [*choices, ("none", "contrastive"), ("none", "maxent")]:
        start = time.perf_counter()
        learn_from(counts, "ar", segmenter=segmenter, roots=root_learner, neighbours=0)
        rows.append([segmenter, root_learner, f"{time.perf_counter() - start:.0f}"])
    print_table(["segmenter", "roots", f"seconds for {len(counts):,} words"], rows)


def _verses() -> list[list[Segmented]]:
    verses: dict[str, list[Segmented]] = {}
    with (DATA / "gold-ar-quran/words.tsv").open(encoding="utf-8") as stream:
        for row in csv.DictReader(stream, delimiter="\t"):
            morphs = f"{row['prefixes']} {row['stem']} {row['suffixes']}".replace("+", " ").split()
            verses.setdefault(row["location"].rpartition(":")[0], []).append(
                Segmented(tuple(morphs))
            )
    return list(verses.values())


def _words(sentence: Sequence[Segmented]) -> list[str]:
    return ["".join(word.morphs) for word in sentence]


def _shown(settings: Mapping[str, object]) -> str:
    return " ".join(f"{name}={value}" for name, value in settings.items()) or "as shipped"


if __name__ == "__main__":
    require_data()
    parts = {part.__name__: part for part in (dependence, mdl, lm, roots, retrieval, scale)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
