"""The forms in which an owner's index holds each word, stem and root.

A form is what the engine makes of a written word: one term, or several in a row. An occurrence
says how often one of wazn's spellings was indexed as one form.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from wazn.analyzer.container import (
    Container,
    Strings,
    integer_bytes,
    pack_sections,
    real_bytes,
    string_sections,
)
from wazn.analyzer.disclosure import OCCURRENCE_COLUMNS, SECOND_FORMS
from wazn.analyzer.vocabulary import Vocabulary
from wazn.bm25 import idf

LEVELS = ("word", "stem", "root")
_SPARED = 0.01
"""A stem's rarest occurrences are not read if they can be in at most this share of its documents.
Most of those have a commoner form too. A word's are all read, as they are its spellings."""
_FORM_COLUMNS = 3
"""analyzer/README.md lists them."""


class Form(NamedTuple):
    full_text_index: int
    """Which of the owner's indexes holds it. On a search server, each field is one."""
    documents: int
    freq: int
    idf: float
    """The sum of its terms' idfs. It is 0 for a word that the engine does not index."""
    text: str
    """The commonest way in which the documents write it."""
    terms: Sequence[str]


FormValues = tuple[int, int, int, float, str, str]
"""The values of a `Form`, with tabs between its terms."""


def holding_any(groups: Any, holding: Any, documents: int, size: int = 0) -> Any:
    """Estimate the documents that hold any member of each group, as if they were independent.

    Exact counts would need every posting in memory, and another reading after each override.
    """
    import numpy as np

    absent = np.bincount(groups, np.log1p(-np.minimum(holding / (documents + 0.5), 0.999)), size)
    return np.minimum(-np.expm1(absent) * (documents + 0.5), documents)


def form_sections(
    spellings: Mapping[str, int], forms: Sequence[Form], occurrences: Any
) -> dict[str, bytes]:
    """Lay out what was read. An occurrence is a row of spelling, form, count and documents."""
    import numpy as np

    commonest_first = np.argsort(-occurrences[:, 2], kind="stable")
    return {
        **string_sections("spellings", list(spellings)),
        "spellings.counts": integer_bytes([min(n, 2**32 - 1) for n in spellings.values()]),
        **string_sections("forms", ["\t".join((form.text, *form.terms)) for form in forms]),
        "forms.rows": integer_bytes([min(x, 2**32 - 1) for form in forms for x in form[:3]]),
        "forms.idf": real_bytes([form.idf for form in forms]),
        "occurrences": np.minimum(occurrences[commonest_first], 2**32 - 1).astype("<u4").tobytes(),
    }


def term_sections(
    vocabulary: Vocabulary, sections: Mapping[str, Any], documents: int
) -> dict[str, bytes]:
    """Index the occurrences by the words, stems and roots that a model gives their spellings."""
    import numpy as np
    import pyarrow.compute as pc

    from wazn.analyzer.bulk import BulkAnalyzer, Runs, TermColumns, strings

    spellings = strings(str(sections["spellings.text"], "utf-8").split("\n")[:-1])
    rows = np.frombuffer(sections["occurrences"], "<u4").reshape(-1, OCCURRENCE_COLUMNS)
    columns = TermColumns(BulkAnalyzer(vocabulary), spellings)
    named = (
        pc.replace_substring_regex(getattr(columns, level), "[^ ]+", rf"{level[0]}\0")
        for level in LEVELS
    )
    of_spellings = Runs.split(pc.binary_join_element_wise(*named, *strings([" "])))
    terms = Runs(spellings, rows[:, 0], np.arange(len(rows) + 1)).expanded(of_spellings)
    members, size = np.repeat(np.arange(len(rows)), np.diff(terms.offsets)), len(terms.distinct)
    starts = np.r_[0, np.bincount(terms.numbers, minlength=size).cumsum()]
    holding = holding_any(terms.numbers, rows[members, 3], documents, size)
    return {
        **string_sections("terms", terms.distinct.to_pylist()),
        "terms.firsts": starts.astype("<u4").tobytes(),
        "terms.occurrences": members[np.argsort(terms.numbers, stable=True)]
        .astype("<u4")
        .tobytes(),
        "terms.documents": holding.astype("<f4").tobytes(),
    }


class FormTable:
    """Reads what `form_sections` and `term_sections` wrote, one term at a time."""

    def __init__(self, container: Container, documents: int) -> None:
        self.container, self.documents = container, documents
        self.spellings = Strings(container, "spellings")
        self.counts = container.integers("spellings.counts")
        self._texts, self._terms = Strings(container, "forms"), Strings(container, "terms")
        self._rows, self._idf = container.integers("forms.rows"), container.reals("forms.idf")
        self._occurrences = container.integers("occurrences")
        self._firsts = container.integers("terms.firsts")
        self._members = container.integers("terms.occurrences")
        self._holding = container.reals("terms.documents")

    def __len__(self) -> int:
        return len(self._idf)

    def __getitem__(self, number: int) -> Form:
        at, rows = number * _FORM_COLUMNS, self._rows
        text, *terms = self._texts[number].split("\t")
        return Form(rows[at], rows[at + 1], rows[at + 2], self._idf[number], text, terms)

    def rows(self, numbers: Collection[int]) -> list[FormValues]:
        """Look many forms up, several times faster than one by one."""
        rows, idfs, lines = self._rows, self._idf, self._texts.each(numbers)
        return [
            (rows[at], rows[at + 1], rows[at + 2], idfs[number], text, terms)
            for number, line in zip(numbers, lines, strict=True)
            for at, (text, _, terms) in [(number * _FORM_COLUMNS, line.partition("\t"))]
        ]

    def words(self, letter: str) -> Mapping[str, int]:
        """Estimate the documents of each folded word that starts with a letter."""
        return self._by_letter.get(letter, {})

    def frequency(self, word: str) -> int:
        number = self._terms.find(f"w{word}")
        return 0 if number is None else max(round(self._holding[number]), 1)

    def held(
        self, level: str, term: str, most: int, documents: int | None = None
    ) -> tuple[float, dict[int, int]]:
        """Return a term's idf, and its count in each form, from its `most` commonest occurrences.

        Given `documents`, an occurrence that has more of them is passed over.
        """
        number, freq = self._terms.find(level[0] + term), dict[int, int]()
        if number is None:
            return idf(1, self.documents), freq
        first, occurrences = self._firsts[number], self._occurrences
        end, spared = self._firsts[number + 1], _SPARED * self._holding[number] * (level != "word")
        for place, row in enumerate(self._members[first : min(end, first + most)], first):
            at = row * OCCURRENCE_COLUMNS
            if (used := occurrences[at + 2]) * (end - place) < spared:
                break
            if documents is None or occurrences[at + 3] <= documents:
                form = occurrences[at + 1]
                freq[form] = freq.get(form, 0) + used
        return idf(self._holding[number], self.documents), freq

    @cached_property
    def _by_letter(self) -> dict[str, dict[str, int]]:
        found = defaultdict[str, dict[str, int]](dict)
        for term, holding in zip(self._terms, self._holding, strict=True):
            if term.startswith("w"):
                found[term[1]][term[1:]] = round(holding) or 1
        return found


class JoinedTables:
    """The tables of two languages as one. The second's forms are numbered behind the first's."""

    def __init__(self, first: FormTable, second: FormTable) -> None:
        self._first, self._second = first, second
        self.container, self.documents = first.container, first.documents

    def __len__(self) -> int:
        return len(self._first) + len(self._second)

    def __getitem__(self, number: int) -> Form:
        size = len(self._first)
        return self._first[number] if number < size else self._second[number - size]

    def rows(self, numbers: Collection[int]) -> list[FormValues]:
        return [(*form[:5], "\t".join(form.terms)) for form in map(self.__getitem__, numbers)]

    def words(self, letter: str) -> Mapping[str, int]:
        return Counter(self._first.words(letter)) + Counter(self._second.words(letter))

    def frequency(self, word: str) -> int:
        return self._first.frequency(word) + self._second.frequency(word)

    def held(
        self, level: str, term: str, most: int, documents: int | None = None
    ) -> tuple[float, dict[int, int]]:
        (ours, first), (theirs, second) = (
            table.held(level, term, most, documents) for table in (self._first, self._second)
        )
        both = first | {form + len(self._first): freq for form, freq in second.items()}
        return min(ours, theirs), dict(sorted(both.items(), key=lambda one: -one[1]))


AnyTable = FormTable | JoinedTables


def joined(tables: Sequence[FormTable]) -> AnyTable:
    """Make one table from that of each language."""
    return JoinedTables(*tables) if tables[1:] else tables[0]


def form_tables(container: Container, documents: int) -> list[FormTable]:
    """Open the table of each language."""
    return [FormTable(one, documents) for one in container.by_language(SECOND_FORMS)]


def forms_of_model(vocabulary: Vocabulary) -> FormTable:
    """Take a model's own words as the forms, for an engine that wazn cannot read."""
    import numpy as np

    tables, documents = vocabulary.tables, round(vocabulary.documents)
    counts = {word: n for word, n in zip(tables.words, tables.counts(), strict=True) if n}
    freq = np.fromiter(counts.values(), np.int64)
    holding = np.ceil(-np.expm1(-freq / documents) * documents).astype(np.int64)
    forms = [
        Form(0, n, counts[word], idf(n, documents), word, [word])
        for word, n in zip(counts, holding.tolist(), strict=True)
    ]
    numbers = np.arange(len(forms))
    sections = form_sections(counts, forms, np.stack([numbers, numbers, freq, holding], axis=1))
    sections |= term_sections(vocabulary, sections, documents)
    return FormTable(Container(pack_sections(sections), tables.container.name), documents)
