"""A lexicon as the sections of a model file, written and read. See README.md."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import cache, cached_property, lru_cache
from itertools import repeat
from operator import attrgetter
from typing import Any

from wazn.analyzer.container import (
    Container,
    Strings,
    integer_bytes,
    json_bytes,
    real_bytes,
    string_sections,
)
from wazn.analyzer.decoder import Analysis, BackoffModel, Decoder, KnownBase
from wazn.analyzer.grammar import Grammar, Lexeme
from wazn.analyzer.lexicon import Lexicon
from wazn.analyzer.text import Script

LATIN_WORDS = "latin"
"""The section with the occurrences of the words in Latin letters, which are not analyzed."""
EVIDENCE = "evidence"
"""The section with the cosines of the words whose neighbours the learner compared."""
COMMONEST, DOUBTS, RELATIVES = "stems.words", "lexemes.doubts", "relatives"
"""Sections that README.md describes."""
NONE = 0xFFFFFFFF
"""No label: the largest 32-bit number."""
_WHOLE_SHARE = 1000
"""A share is stored in thousandths."""
_ENTRIES_PER_LOOKUP = 5
"""An estimate of how many strings go into a dictionary in the time of one lookup in the file."""
_STEMS_CACHED = 20_000
"""Planning asks for one stem many times."""
_WORD_COLUMNS = _LEXEME_COLUMNS = 5
"""README.md lists them."""


class Stems:
    """A lexicon's stems, with their counts in a collection."""

    def __init__(self, lexicon: Lexicon, counts: Mapping[str, int]) -> None:
        import numpy as np  # A search need not wait for it.

        self.lexemes: dict[Lexeme, int] = {}
        number = self.lexemes.setdefault
        numbers = [number(one.lexeme, len(self.lexemes)) for one in lexicon.analyses.values()]
        self.word_lexemes = np.array(numbers, np.intp)
        self.word_counts = np.fromiter(map(counts.get, lexicon.analyses, repeat(0)), np.int64)
        freq = np.bincount(self.word_lexemes, self.word_counts)
        words = np.bincount(self.word_lexemes)
        totals: dict[str, int] = defaultdict(int)
        votes: dict[tuple[str, str | None], int] = defaultdict(int)
        for lexeme, used, forms in zip(self.lexemes, freq.tolist(), words.tolist(), strict=True):
            totals[lexeme.stem] += 0 if lexeme.stop else int(used)
            votes[lexeme.stem, lexeme.family] += forms
        order = sorted(sorted(filter(totals.get, totals)), key=totals.__getitem__, reverse=True)
        self.counts = {stem: totals[stem] for stem in order}
        """The content words of each stem. The commonest stem comes first."""
        families = dict(sorted(votes, key=votes.__getitem__, reverse=True)[::-1])
        self.families = [*map(families.get, order)]
        """The root or the family that most of each stem's words have."""


def lexicon_sections(lexicon: Lexicon, stems: Stems) -> dict[str, bytes]:
    """Lay out a lexicon. The counted stems keep their order, ahead of all other labels."""
    import numpy as np

    labels = {stem: number for number, stem in enumerate(stems.counts)}
    lexemes = dict(stems.lexemes)

    def label(text: str | None) -> int:
        return NONE if text is None else labels.setdefault(text, len(labels))

    def column(name: str) -> Iterator[Any]:
        return map(attrgetter(name), lexicon.analyses.values())

    word_columns = (
        stems.word_lexemes,
        [*column("boundaries")],
        [*map(label, column("alternative"))],
        np.rint(np.fromiter(column("alternative_share"), float) * _WHOLE_SHARE),
        np.minimum(stems.word_counts, NONE),
    )
    bases = lexicon.bases.values()
    base_lexemes = [lexemes.setdefault(base.lexeme, len(lexemes)) for base in bases]
    lexeme_rows: list[int] = []
    for stem, root, pattern, stop, simple_words, _ in lexemes:
        lexeme_rows += label(stem), label(root), label(pattern), stop, label(simple_words)
    of_words = np.array(lexeme_rows, np.uint32).reshape(-1, _LEXEME_COLUMNS)[stems.word_lexemes]
    return {
        COMMONEST: integer_bytes(commonest_words(of_words, stems.word_counts, len(stems.counts))),
        "stems.kins": integer_bytes([*map(label, stems.families)]),
        "script": json_bytes(asdict(lexicon.grammar.script)),
        "grammar": json_bytes(lexicon.grammar.to_json()),
        "novelty": json_bytes(asdict(lexicon.backoff)),
        **string_sections("words", list(lexicon.analyses)),
        "words.rows": np.array(word_columns, np.uint32).T.tobytes(),
        "lexemes": integer_bytes(lexeme_rows),
        DOUBTS: bytes(lexeme.doubtful for lexeme in lexemes),
        **string_sections("labels", list(labels)),
        "stems.counts": integer_bytes([min(count, NONE) for count in stems.counts.values()]),
        **string_sections("bases", [f"{kind} {base}" for kind, base in lexicon.bases]),
        "bases.lexemes": integer_bytes(base_lexemes),
        "bases.weights": real_bytes([x for base in bases for x in (base.weight, base.support)]),
        **string_sections("roots", list(lexicon.root_support)),
        "roots.support": real_bytes(list(lexicon.root_support.values())),
    }


def commonest_words(lexemes: Any, counts: Any, stems: int) -> list[int]:
    """Find each counted stem's commonest word. Both arrays have a row for each word."""
    import numpy as np

    order = np.argsort(-counts.astype(np.int64), kind="stable")
    order = order[(lexemes[order, 3] == 0) & (lexemes[order, 0] < stems)]
    words: list[int] = order[np.unique(lexemes[order, 0], return_index=True)[1]].tolist()
    return words


class Tables:
    """Reads what `lexicon_sections` wrote, one row at a time."""

    def __init__(self, container: Container) -> None:
        self.container = container
        self.script = Script(**container.json("script"))
        self.words = Strings(container, "words")
        self.labels = Strings(container, "labels")
        self.stem_counts: Sequence[int] = container.integers("stems.counts")
        self.stem_families: Sequence[int] = container.integers("stems.kins")
        self._word_rows = container.integers("words.rows")
        self._lexemes = container.integers("lexemes")
        self._doubts = container.section(DOUBTS)
        self._lexeme = cache(self._read_lexeme)
        self.stem_number = lru_cache(_STEMS_CACHED)(self._stem_number)
        self._bases = Strings(container, "bases")
        self._find_base: Callable[[str], int | None] = self._find_base_in_place
        self._bases_sought = 0
        self._base_lexemes = container.integers("bases.lexemes")
        self._base_weights = container.reals("bases.weights")
        self._roots = Strings(container, "roots")
        self._root_support = container.reals("roots.support")

    def analysis(self, word: int) -> Analysis:
        at = word * _WORD_COLUMNS
        lexeme, boundaries, alternative, share, _ = self._word_rows[at : at + _WORD_COLUMNS]
        return Analysis(
            self._lexeme(lexeme), boundaries, self._label(alternative), share / _WHOLE_SHARE
        )

    def lexeme(self, word: int) -> Lexeme:
        return self._lexeme(self._word_rows[word * _WORD_COLUMNS])

    def count(self, word: int) -> int:
        return self._word_rows[(word + 1) * _WORD_COLUMNS - 1]

    def counts(self) -> Sequence[int]:
        return self._word_rows[_WORD_COLUMNS - 1 :: _WORD_COLUMNS]

    def _stem_number(self, stem: str) -> int | None:
        """Return the number of a stem that the learned words have."""
        number = self.labels.find(stem)
        return number if number is not None and number < len(self.stem_counts) else None

    def family_of(self, stem: str) -> str | None:
        """Return the root or the family that most of a counted stem's words have."""
        number = self.stem_number(stem)
        return None if number is None else self._label(self.stem_families[number])

    def lexemes_of_words(self) -> Any:
        """Return an array with a row for each word: stem, root, pattern, stop mark and family."""
        import numpy as np  # A search need not wait for it.

        lexemes = np.asarray(self._lexemes).reshape(-1, _LEXEME_COLUMNS)
        return lexemes[np.asarray(self._word_rows)[::_WORD_COLUMNS]]

    @cached_property
    def commonest_words(self) -> Sequence[int]:
        """The number of each counted stem's commonest word."""
        return self.container.integers(COMMONEST)

    def commonest_word(self, stem: str) -> int:
        """Return the number of a counted stem's commonest word."""
        if (number := self.stem_number(stem)) is None:
            raise KeyError(stem)
        return self.commonest_words[number]

    def word_counts(self) -> Any:
        import numpy as np

        return np.asarray(self.counts())

    def words_of_family(self, lexeme: Lexeme) -> list[int]:
        """Return the collection's words with this stem, root or family, commonest first."""
        lexemes, in_family = self.lexemes_of_words(), False
        for column, text in ((0, lexeme.stem), (1, lexeme.root), (4, lexeme.simple_words)):
            if text and (label := self.labels.find(text)) is not None:
                in_family = in_family | (lexemes[:, column] == label)
        (found,) = (in_family & (lexemes[:, 3] == lexeme.stop)).nonzero()
        return sorted(filter(self.count, found.tolist()), key=lambda word: -self.count(word))

    def bases(self) -> Iterator[tuple[str, str, KnownBase]]:
        """Yield each kind and folded base, with what is known of it."""
        for kind, base in (key.split(" ", 1) for key in self._bases):
            if known := self._known_base(kind, base):
                yield kind, base, known

    def decoder(self) -> Decoder:
        grammar = Grammar.from_json(self.script, self.container.json("grammar"))
        backoff = BackoffModel(**self.container.json("novelty"))
        return Decoder(grammar, backoff, self._known_base, self._support_of_root)

    def _read_lexeme(self, number: int) -> Lexeme:
        at, label = number * _LEXEME_COLUMNS, self._label
        stem, root, pattern, stop, simple_words = self._lexemes[at : at + _LEXEME_COLUMNS]
        return Lexeme(
            self.labels[stem],
            label(root),
            label(pattern),
            bool(stop),
            label(simple_words),
            bool(self._doubts[number]),
        )

    def _label(self, number: int) -> str | None:
        return None if number == NONE else self.labels[number]

    def _known_base(self, kind: str, base: str) -> KnownBase | None:
        number = self._find_base(f"{kind} {base}")
        if number is None:
            return None
        weight, support = self._base_weights[2 * number : 2 * number + 2]
        return KnownBase(weight, support, self._lexeme(self._base_lexemes[number]))

    def _find_base_in_place(self, key: str) -> int | None:
        """Once the lookups have cost as much as a dictionary would, make one."""
        self._bases_sought += 1
        if self._bases_sought * _ENTRIES_PER_LOOKUP > len(self._bases):
            self._find_base = {key: number for number, key in enumerate(self._bases)}.get
        return self._bases.find(key)

    def _support_of_root(self, root: str) -> float:
        number = self._roots.find(root)
        return 0.0 if number is None else self._root_support[number]
