"""How well a model's segments, stems and roots agree with gold labels, over distinct words."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from statistics import fmean

from wazn.analyzer.model import Model, Token
from wazn.analyzer.patterns import ALEF, ALEF_MADDA, ALEF_MAKSURA, HAMZA, HAMZA_SEATS, WAW, YEH
from wazn.analyzer.text import TATWEEL
from wazn.errors import WaznError
from wazn.eval.gold import Gold, read_gold
from wazn.files import StrPath

_ONE_HAMZA = str.maketrans(dict.fromkeys(HAMZA_SEATS + ALEF_MADDA, HAMZA))
_ONE_WEAK = str.maketrans(dict.fromkeys(ALEF + YEH + ALEF_MAKSURA, WAW))


def evaluate_morphology(
    model: Model, gold: StrPath, *, kind: str | None = None
) -> dict[str, float]:
    """Score a model's analyses against labelled words.

    Args:
        model: The model.
        gold: A file of labels.
        kind: The file's format. By default it is detected.

    Returns:
        Whichever measures the labels allow. docs/evaluation.md defines them.

    Raises:
        WaznError: If the file is bad, or has no word in the model's script.

    Example:
        >>> wazn.evaluate_morphology(model, "examples/ar-sentences.txt")["boundary_f1"] > 0.8
        True
    """
    scores = score_against(model, read_gold(Path(gold), kind))
    if not scores:
        raise WaznError(f"{gold} has no labelled word in the script of the model ({model.lang})")
    return scores


def score_against(model: Model, gold: Gold) -> dict[str, float]:
    script = model.vocabulary.script
    tokens = {
        word: found
        for word in gold.words()
        if (found := model.analyze(word)) and script.owns(found[0].word)
    }
    scores = _boundaries(tokens, gold.segments)
    if rooted := [word for word in gold.roots if word in tokens]:
        right = (_radicals(tokens[w][0].root) in map(_radicals, gold.roots[w]) for w in rooted)
        scores |= {"root_words": len(rooted), "root_accuracy": fmean(right)}
    classes = [
        (tokens[w][0].stem, lemmas.most_common(1)[0][0])
        for w, lemmas in gold.lemmas.items()
        if w in tokens
    ]
    if classes:
        scores |= {"stem_words": len(classes)} | _named("stem", *b_cubed(classes))
    return scores


def b_cubed(items: Sequence[tuple[Hashable, Hashable]]) -> tuple[float, float]:
    """Return precision and recall, given each item's own class and its gold class."""
    found, gold, both = Counter(a for a, _ in items), Counter(b for _, b in items), Counter(items)
    return fmean(both[x] / found[x[0]] for x in items), fmean(both[x] / gold[x[1]] for x in items)


def _boundaries(
    tokens: Mapping[str, list[Token]], gold: Mapping[str, Counter[tuple[str, ...]]]
) -> dict[str, float]:
    words = agreed = found = wanted = exact = 0
    for word, readings in gold.items():
        ours = _offsets(segment for token in tokens.get(word, ()) for segment in token.segments)
        theirs = _offsets(readings.most_common(1)[0][0])
        # Morphs that are respelled, and so do not add up to the word, show no boundaries.
        if ours and theirs and max(ours) == max(theirs):
            words, exact = words + 1, exact + (ours == theirs)
            agreed, found, wanted = (
                agreed + len(ours & theirs) - 1,
                found + len(ours) - 1,
                wanted + len(theirs) - 1,
            )
    if not words:
        return {}
    scores = _named("boundary", agreed / max(found, 1), agreed / max(wanted, 1))
    return {"boundary_words": words, **scores, "word_accuracy": exact / words}


def _offsets(morphs: Iterable[str]) -> set[int]:
    letters = (sum(c.isalnum() and c != TATWEEL for c in morph) for morph in morphs)
    return set(accumulate(letters)) - {0}


def _named(prefix: str, precision: float, recall: float) -> dict[str, float]:
    f1 = 2 * precision * recall / (precision + recall) if precision + recall else 0.0
    return {f"{prefix}_precision": precision, f"{prefix}_recall": recall, f"{prefix}_f1": f1}


def _radicals(root: str | None) -> str | None:
    if not root:
        return None
    plain = root.translate(_ONE_HAMZA)
    return plain[0] + plain[1:].translate(_ONE_WEAK)
