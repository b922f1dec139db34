"""Reading gold labels, and scoring a model's segments, stems and roots on their distinct words."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from statistics import fmean

from wazn.analyzer.model import Model, Token, as_model
from wazn.analyzer.text import TATWEEL
from wazn.errors import WaznError
from wazn.files import StrPath
from wazn.readers.encodings import undecoded_in
from wazn.readers.records import BadRecordError, as_count
from wazn.readers.segmented_text import segmented_words
from wazn.readers.streams import Input, open_input, plain_suffix

KINDS = ("sentences", "segments", "lemmas", "roots", "conllu")
_CONLLU_COLUMNS = 10
"""As the CoNLL-U format defines."""
_CONTENT_TAGS = ("NOUN", "PROPN", "ADJ", "VERB")
_ONE_HAMZA, _ONE_WEAK = str.maketrans("أإؤئآ", "ءءءءء"), str.maketrans("ايى", "ووو")
"""Dictionaries disagree on these letters of a root, so the measure does not tell them apart."""


@dataclass
class Gold:
    """The gold segmentations and lemmas of each written word, with their counts, and its roots."""

    segments: dict[str, Counter[tuple[str, ...]]] = field(
        default_factory=lambda: defaultdict(Counter)
    )
    lemmas: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    roots: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))

    def words(self) -> list[str]:
        return sorted({*self.segments, *self.lemmas, *self.roots})


def gold_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [
        file
        for file in sorted(path.iterdir())
        if _kind_by_name(file) or file.name.startswith("words")
    ]
    if not files:
        raise WaznError(f"{path} has no file named after one of {', '.join(KINDS)}")
    return files


def read_gold(path: Path, kind: str | None = None) -> Gold:
    if kind not in (None, *KINDS):
        raise WaznError(f"unknown kind of gold file {kind!r}; choose from {', '.join(KINDS)}")
    gold = Gold()
    with open_input(path) as source:
        first = source.text_head().lstrip().partition("\n")[0].strip().lower().split("\t")
        has_header = bool({"word", "stem"} & set(first) and {"root", "roots", "lemma"} & set(first))
        kind = kind or _kind_by_look(path, source, first)
        lines = (_checked(line, source) for line in source.lines() if line.strip())
        rows = ([cell.strip().strip('"') for cell in line.split("\t")] for line in lines)
        if has_header:
            next(rows)
            for row in rows:
                _add_named(gold, dict(zip(first, row, strict=False)))
        elif kind == "sentences":
            for word in (word for line in lines for word in segmented_words(line)):
                gold.segments["".join(word.morphs)][word.morphs] += 1
        elif kind == "conllu":
            _add_conllu(gold, (row for row in rows if not row[0].startswith("#")), source)
        else:
            for row in rows:
                _add_row(gold, kind, row, source)
    if not gold.words():
        raise WaznError(f"{path} holds no labelled words")
    return gold


def _checked(line: str, source: Input) -> str:
    if problem := undecoded_in(line):
        raise source.error(problem)
    return line.rstrip("\n")


def _kind_by_name(path: Path) -> str | None:
    return (
        "conllu"
        if plain_suffix(path) == ".conllu"
        else next((k for k in KINDS if k in path.name), None)
    )


def _kind_by_look(path: Path, source: Input, first: Sequence[str]) -> str | None:
    rows = [line.split("\t") for line in source.text_head().splitlines()[:50]]
    if any(len(row) == _CONLLU_COLUMNS for row in rows):
        return "conllu"
    if kind := _kind_by_name(path):
        return kind
    if len(first) == 1:
        return "sentences"
    return "segments" if any(" " in row[1].strip() for row in rows if len(row) > 1) else None


def _add_row(gold: Gold, kind: str | None, row: list[str], source: Input) -> None:
    if kind is None:
        raise source.error("cannot tell roots from lemmas; say which with --kind")
    if len(row) < 2 or not all(row[:2]):
        raise source.error("expected a word, a tab and its label, and perhaps a tab and a count")
    try:
        count = as_count(row[2]) if len(row) > 2 and row[2] else 1
    except BadRecordError as problem:
        raise source.error(str(problem)) from None
    if kind == "segments":
        gold.segments[row[0]][tuple(row[1].split())] += count
    elif kind == "lemmas":
        gold.lemmas[row[0]][_unvowelled(row[1])] += count
    else:
        gold.roots[row[0]].update(row[1].replace(" ", "").split(","))


def _add_named(gold: Gold, row: dict[str, str]) -> None:
    word = row.get("word") or row.get("stem", "")
    if roots := row.get("root") or row.get("roots"):
        gold.roots[word].update(roots.split(","))
    if row.get("lemma"):
        gold.lemmas[word][_unvowelled(row["lemma"])] += 1
    if "prefixes" in row:
        morphs = " ".join(row.get(name, "") for name in ("prefixes", "stem", "suffixes"))
        gold.segments[word][tuple(morphs.replace("+", " ").split())] += 1


def _add_conllu(gold: Gold, rows: Iterable[list[str]], source: Input) -> None:
    """A multiword token is one written word, with the lemma of its first content word."""
    written, missing = "", 0
    parts: list[list[str]] = []
    for row in rows:
        numbers = row[0].replace(".", "-").split("-")
        if len(row) != _CONLLU_COLUMNS or not all(n.isdecimal() and len(n) < 9 for n in numbers):
            raise source.error(f"expected a number and {_CONLLU_COLUMNS - 1} more columns")
        if "-" in row[0]:
            written, missing, parts = row[1], int(numbers[1]) - int(numbers[0]) + 1, []
        elif "." not in row[0]:
            if missing <= 0:
                written, missing, parts = row[1], 1, []
            parts.append(row)
            if not (missing := missing - 1):
                head = next((part for part in parts if part[3] in _CONTENT_TAGS), parts[0])
                gold.segments[written][tuple(part[1].strip("_") for part in parts)] += 1
                if head[2] != "_":
                    gold.lemmas[written][_unvowelled(head[2])] += 1
                for item in head[9].split("|"):
                    if item.startswith("Root=") and not item.isascii():
                        gold.roots[written].add("".join(filter(str.isalpha, item[5:])))


def _unvowelled(lemma: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFC", lemma) if not unicodedata.combining(c))


def evaluate_morphology(
    model: Model | StrPath, gold: StrPath, *, kind: str | None = None
) -> dict[str, float]:
    """Score a model's analyses against labelled words.

    Args:
        model: The model, or its path.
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
    model = as_model(model)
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
            agreed = agreed + len(ours & theirs) - 1
            found = found + len(ours) - 1
            wanted = wanted + len(theirs) - 1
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
