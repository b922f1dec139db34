from fractions import Fraction

import numpy as np
import pytest
from conftest import EXAMPLES

import wazn
from wazn.learning.learners import ROOT_LEARNERS, SEGMENTERS
from wazn.learning.published.acquisition import LanguageModel
from wazn.learning.published.contrastive import Graph
from wazn.learning.published.dependence import Dependence, EdgeCounts, cutting_points
from wazn.learning.published.maxent import features
from wazn.learning.published.mdl import Mdl
from wazn.learning.segmented import Segmentation
from wazn.readers.segmented_text import segmented_words

VERBS = ["walk", "jump", "talk", "play", "kick", "look"]
VERBS += ["cook", "paint", "climb", "pull", "push", "lift"]
ENGLISH = [verb + ending for verb in VERBS for ending in ("", "s", "ed", "ing")]


def test_dependence_cuts_unbreakable_from_the_papers_table_4():
    forward = [0.46, 6.36, 1.35, 1.94, 3.11, 6.79, 34.71, 5.09, 46.70, 9.72, 10.02]
    backward = [30.97, 5.84, 46.70, 10.45, 5.01, 1.68, 1.50, 7.38, 9.89, 2.76, 1.15]
    assert cutting_points(forward, backward) == [2, 7]
    frequency = {"un": 1986, "break": 46, "able": 1426}
    assert Segmentation.around_rarest(list(frequency), frequency).stem == 1


def test_negative_dependence_makes_no_cut_as_in_the_papers_table_2():
    assert cutting_points([1.125, 0.646, 0.685, 6.675], [5.631, 0.349, 2.030, 0.256]) == []


def test_dependence_is_conditional_probability_over_chance():
    edges = EdgeCounts({"ab": 1, "ac": 1, "cb": 2})
    assert edges.forward("ab") == pytest.approx([(2 / 4) / (2 / 8), (1 / 2) / (3 / 8)])
    assert edges.backward("ab") == pytest.approx([(1 / 3) / (2 / 8), (3 / 4) / (3 / 8)])


def test_the_affix_threshold_drops_cuts_at_rare_affixes():
    def cut_words(threshold):
        found = Dependence(affix_threshold=threshold).segment(dict.fromkeys(ENGLISH, 1))
        return sum(len(word.morphs) > 1 for word in found.values())

    assert cut_words(0) > 0 == cut_words(100)


def test_mdl_splits_off_a_shared_ending():
    assert Mdl().segment(ENGLISH)["jumping"] == Segmentation(("jump", "ing"), 0)


def test_mdls_penalty_and_threshold_each_prevent_a_cut():
    assert Mdl(penalty=0).segment(ENGLISH)["jumps"].morphs == ("jump", "s")
    assert Mdl(penalty=100).segment(ENGLISH)["jumps"].morphs == ("jumps",)
    holders = [f"{letter}jumping" for letter in "qxzv"]
    assert Mdl().segment(ENGLISH + holders)["jumping"].morphs == ("jumping",)
    assert Mdl(threshold=0).segment(ENGLISH + holders)["jumping"].morphs[-1] == "ing"


def trained(lines, counts=None, **settings):
    seed = [list(segmented_words(line)) for line in lines]
    return LanguageModel(**settings).train(seed, [], counts or {})[0]


def decoded(model, sentence):
    return " ".join("+".join(word.morphs) for word in model.decode(sentence.split()))


SEED = [f"they {verb}+ed and {verb}+s" for verb in VERBS] + ["they run", "they swim"]


def test_the_language_model_reads_a_word_by_its_context():
    model = trained([*SEED, *["he bore+s", "a bores"] * 3])
    assert [decoded(model, text) for text in ("he bores", "a bores")] == ["he bore+s", "a bores"]


def test_an_unknown_stem_keeps_its_affixes():
    seed = [*SEED, *(f"they re+{verb}x" for verb in VERBS)]
    assert decoded(trained(seed), "they rezorb") == "they re+zorb"


def test_the_affix_filter_keeps_to_the_seeds_sequences():
    def options(affix_filter):
        return {word.morphs for word in trained(SEED, affix_filter=affix_filter).options("walked")}

    assert options(True) == {("walked",), ("walk", "ed")}
    assert options(False) - options(True) == {("walk", "e", "d")}


def test_new_stems_must_be_frequent_and_not_end_in_an_affix():
    stems = trained(SEED, {"zorb": 5, "quux": 1, "blarted": 5}).stems
    assert ["zorb" in stems, "quux" in stems, "blarted" in stems] == [True, False, False]


def test_tags_decide_what_morphemes_alone_cannot():
    tagged = ["he/PRON walk/VERB+s/AGR", "she/PRON talk/VERB+s/AGR", "the/DET cat/NOUN"] * 20
    tagged += ["it/PRON", "lens/NOUN", "lens/NOUN", "len/VERB+s/AGR"] * 2
    plain = [" ".join("+".join(word.morphs) for word in segmented_words(line)) for line in tagged]
    assert decoded(trained(plain), "it lens") == "it lens"
    assert decoded(trained(tagged), "it lens") == "it len+s"


@pytest.mark.parametrize(
    ("scoring", "rounds", "roots", "patterns"),
    [
        ("plus", 1, "4/11 4/11 3/11", "2/9 5/9 2/9"),
        ("plus", 2, "17/49 17/49 15/49", "8/35 19/35 8/35"),
        ("pure", 1, "7/24 7/24 5/12", "6/17 5/17 6/17"),
        ("pure", 2, "13/45 13/45 19/45", "21/61 19/61 21/61"),
        ("hits", 1, "4/11 4/11 3/11", "1/5 3/5 1/5"),
        ("hits", 2, "15/41 15/41 11/41", "4/19 11/19 4/19"),
    ],
)
def test_the_thesis_graph_of_tables_4_4_to_4_6(scoring, rounds, roots, patterns):
    graph = Graph(np.array([0, 0, 1, 1, 2]), np.array([0, 1, 1, 2, 1]))
    for found, expected in zip(graph.recur(scoring, rounds), (roots, patterns), strict=True):
        assert found == pytest.approx([float(Fraction(share)) for share in expected.split()])


def test_the_thesis_feature_sets():
    def roots(word, name):
        return {root for root, _ in features(word, name)}

    assert dict(features("slAm", "PS_NBC"))["slm"] == "--A-"
    assert len(roots("slAm", "PS_NBC")) == 15
    assert roots("slAm", "PS_XBC") - roots("slAm", "PS_BBC") >= {"s", "@slm", "m"}
    assert roots("slAm", "PS_BBC") - roots("slAm", "PS_1BC") >= {"@slm#", "@l#"}
    assert roots("slAm", "PS_BBC") - roots("slAm", "NC1_BBC") == {"@sm#"}


CHOICES = [{"segmenter": name} for name in SEGMENTERS] + [
    {"roots": name} for name in list(ROOT_LEARNERS)[1:]
]
CHOICES += [{"segmenter": "lm", "seed_corpus": EXAMPLES / "ar-sentences.txt"}]
CHOICES += [{"roots": "contrastive", "settings": {"any_length": True, "variety": True}}]


@pytest.mark.parametrize("options", CHOICES, ids=str)
def test_every_learner_yields_a_model_that_searches(tmp_path, options):
    long_word = "سلم" * 67
    (tmp_path / "more.jsonl").write_text(
        f'{{"id": "long", "text": "{long_word}"}}', encoding="utf-8"
    )
    sources = [EXAMPLES / "ar", tmp_path / "more.jsonl"]
    index = wazn.index(sources, tmp_path / "index", learning=wazn.LearnOptions(**options))
    assert index.search("أسعار النفط").hits[0].id == "ar-1"
    assert index.search(long_word).hits[0].id == "long"
    assert "".join(index.model.analyze("وبمستكشفاتهم")[0].segments) == "وبمستكشفاتهم"


@pytest.mark.parametrize("options", CHOICES[:-2], ids=str)
@pytest.mark.parametrize("text", ["ب", "في", "123", "استقلال"])
def test_every_learner_takes_a_collection_of_one_word(index_of, options, text):
    assert (
        index_of([text], lang="ar", learning=wazn.LearnOptions(**options)).search(text).total == 1
    )


def test_none_skips_a_step_for_unseen_words_too():
    whole = wazn.learn(EXAMPLES / "ar", learning=wazn.LearnOptions(segmenter="none"))
    rootless = wazn.learn(EXAMPLES / "ar", learning=wazn.LearnOptions(roots="none"))
    assert [t.segments for t in whole.analyze("المعلمون وبالمعلمات")] == [
        ["المعلمون"],
        ["وبالمعلمات"],
    ]
    assert [(t.stem, t.root) for t in rootless.analyze("المعلمون والمستكشف")] == [
        ("معلم", None),
        ("مستكشف", None),
    ]


def test_a_language_without_a_pack_learns_its_affixes(index_of):
    index = index_of([" ".join(ENGLISH), "she painted"], lang="en")
    assert [t.segments for t in index.model.analyze("Lifted cooking")] == [
        ["Lift", "ed"],
        ["cook", "ing"],
    ]
    assert index.search("paints").total == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"segmenter": "magic"}, "unknown segmenter"),
        ({"segmenter": "mdl", "settings": {"rounds": 1}}, "have reward, threshold"),
        ({"segmenter": "mdl", "settings": {"reward": "nan"}}, "must be a number"),
        ({"roots": "maxent", "settings": {"features": "all"}}, "must be one of"),
        ({"seed_corpus": "seed.txt"}, "only by --segmenter lm"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(wazn.WaznError, match=cause):
        wazn.LearnOptions(**options)
