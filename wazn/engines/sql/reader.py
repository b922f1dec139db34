"""Searching a table with wazn in the process. Only rows that this user can see are found."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from wazn.analyzer.batches import batches_of
from wazn.analyzer.levels import EDGE
from wazn.analyzer.model import Model
from wazn.bm25 import saturated
from wazn.engines.protocol import IndexReplacedError, Metadata, Page, Reader, having_words
from wazn.engines.scoring import PlanScorer
from wazn.engines.sql.connections import OutOfDateError
from wazn.engines.sql.contents import Row
from wazn.engines.sql.database import Database, Installed
from wazn.engines.sql.filtering import filtered_page, wanted_columns
from wazn.engines.sql.rows import Rows
from wazn.engines.sql.statements import PAIR_RARITY, WINDOW
from wazn.query.plan import (
    Clause,
    Group,
    Phrase,
    Plan,
    exclusions_of,
    groups_of,
    variants_of,
)
from wazn.query.request import ID_COLUMN, Search
from wazn.readers.records import Document

_GROWTH = 2
"""After the table has grown so many times over, the stored statistics are no longer its own."""
UPGRADE = "an earlier release adopted this table, without some safeguards for migrations"
_LISTED = ("word", "stem", "root")
"""The levels that have postings. The others are counted in a row's stored words and roots."""
_AT_ONCE = 900
"""Parameters of one statement, within the limit of old SQLite."""


class TableReader(Reader):
    revision: Installed

    def __init__(self, database: Database, index: Installed, model: Model) -> None:
        self._database, self.revision, self.model = database, index, model
        self.metadata, self._rows = Metadata.from_json(index.mark), Rows(database, index.source)

    def count(self) -> int:
        select = f"SELECT count({self._rows.key}) FROM {self._database.table} t"
        return int(self._database.run(select)[0][0])

    def documents(self) -> Iterator[Document]:
        return self._rows.documents()

    def search(self, search: Search) -> Page:
        with self._database.transaction(writes=False):
            now = self._database.live()
            if now.mark["build"] != self.revision.mark["build"]:
                raise IndexReplacedError(f"the index of {self._database.name} has been replaced")
            self._check_current(now)
            scores, fields = self._matches(search)
            total, page, facets = filtered_page(search, self.metadata.schema or {}, fields)
            rows = {row[0]: row[1:] for row in self._joined(self._rows.whole, page)}
        return Page(total, [(scores[doc], self._rows.document(rows[doc])) for doc in page], facets)

    def keywords(self, search: Search, column: str) -> None:
        """Rows are sorted in the process, which knows the alphabet."""

    def having_start(self, start: str, k: int) -> Iterable[Document]:
        """The newest words are looked for in the rows, which this user may not all see."""
        select = f"SELECT term FROM {self.revision.objects}terms WHERE term >= $1 AND term < $2"
        after = start[:-1] + chr(ord(start[-1]) + 1)
        with self._database.transaction(writes=False):
            terms = self._database.run(
                f"{select} ORDER BY word DESC LIMIT {k}", f"w{start}", f"w{after}"
            )
        hits = self.search(having_words([term[1:] for (term,) in terms], k)).hits if terms else ()
        return [document for _, document in hits]

    def advice(self) -> str | None:
        try:
            with self._database.transaction(writes=False):
                self._check_current(self.revision)
        except OutOfDateError as error:
            return str(error)
        if reason := UPGRADE if self.revision.is_outdated else self._database.advice(self.revision):
            return reason
        if self.count() > _GROWTH * self.revision.statistics.rows:
            return f"the table had only {self.revision.statistics.rows:,} rows when it was learned"
        return None

    def _check_current(self, index: Installed) -> None:
        """A migration may have changed the columns since the index was opened."""
        self._database.check_current(index)
        self._rows = rows = Rows(self._database, index.source)
        if rows.missing:
            raise self._database.out_of_date(f"its column {rows.missing[0]} is gone")

    def _matches(self, search: Search) -> tuple[dict[int, float], dict[int, tuple[str, Any]]]:
        """Return the scores, and the id and fields of each row that is still there, best first."""
        scores = None
        if search.plan:
            scores = dict(
                zip(*Scorer(self._database, self.revision, search.plan).ranked(), strict=True)
            )
        needs_fields = bool(wanted_columns(search) - {ID_COLUMN})
        selected = [self._rows.id, *(self._rows.fields if needs_fields else ())]
        rows = {
            doc: (identifier, self._rows.fields_of(fields) if needs_fields else {})
            for doc, identifier, *fields in self._joined(
                selected, None if scores is None else [*scores]
            )
        }
        scores = dict.fromkeys(sorted(rows), 0.0) if scores is None else scores
        return scores, {doc: rows[doc] for doc in scores if doc in rows}

    def _joined(self, columns: Sequence[str], docs: Sequence[int] | None) -> Iterator[Row]:
        database = self._database
        select = (
            f"SELECT d.doc, {', '.join(columns)} FROM {self.revision.objects}docs d"
            f" CROSS JOIN {database.table} t WHERE {database.same_key(self.revision)}"
        )
        return (
            iter(database.run(select))
            if docs is None
            else among(database, f"{select} AND d.doc IN", docs)
        )


def among(database: Database, select: str, values: Sequence[object]) -> Iterator[Row]:
    """Run a statement that ends with IN, for any number of values."""
    for batch in batches_of(values, _AT_ONCE):
        if all(isinstance(value, int) for value in batch):
            yield from database.run(f"{select} ({', '.join(map(str, batch))})")
        else:
            places = ", ".join(f"${n + 1}" for n in range(len(batch)))
            yield from database.run(f"{select} ({places})", *batch)


class Scorer(PlanScorer):
    def __init__(self, database: Database, index: Installed, plan: Plan) -> None:
        self._database, self._p = database, index.objects
        self._statistics, self._plan = index.statistics, plan
        groups = [*groups_of(plan), *exclusions_of(plan), Group(plan.optional(), [])]
        self._words: dict[str, dict[int, str]] = defaultdict(dict)
        select = f"SELECT t.term, w.id, w.word FROM {self._p}terms t"
        words = f"{self._p}words"
        if new_words := database.new_words_table(index):
            words = f"(SELECT id, word FROM {words} UNION ALL SELECT id, word FROM {new_words})"
        select += f" JOIN {words} w ON w.id = t.word"
        for term, number, word in among(
            database, f"{select} WHERE t.term IN", sorted({*_terms(groups)})
        ):
            self._words[term][number] = word
        numbers = sorted({number for known in self._words.values() for number in known})
        rows = among(
            database, f"SELECT word, doc, uses, size FROM {self._p}postings WHERE word IN", numbers
        )
        self._postings = np.array(list(rows), np.int64).reshape(-1, 4)
        self._postings = self._postings[~np.isin(self._postings[:, 1], database.leftovers(index))]
        self._docs, first, self._places = np.unique(self._postings[:, 1], True, True)
        self._norms = self._statistics.norm(self._postings[first, 3])
        if all(term[0] == "w" for term in self._words):  # Only here do stop words count.
            select = f"SELECT doc, length FROM {self._p}texts WHERE doc IN"
            lengths = sorted(among(database, select, self._docs.tolist()))
            self._norms = self._statistics.word_norm(np.array([n for _, n in lengths]))
        self._texts: dict[int, Row] = {}
        self.size = len(self._docs)

    def ranked(self) -> tuple[list[int], list[float]]:
        """Return the numbers of the rows that match, best first, and their scores."""
        (is_found, scores), optional = self.scores(self._plan), self._plan.optional()
        found = np.flatnonzero(is_found)
        best = found[np.argsort(-scores[found], kind="stable")[:WINDOW]]
        grams = [f"g{clause.term}" for clause in optional if clause.level == "gram"]
        idf: dict[str, float] = dict(
            among(self._database, f"SELECT term, idf FROM {self._p}idf WHERE term IN", grams)
        )
        for clause in optional:
            if clause.level == "pair":
                scores += self._pair(clause, best)
            elif clause.level == "gram" and f"g{clause.term}" in idf:
                needle = clause.term.replace(EDGE, " ")
                freq = self._counted(best, [words.count(needle) for words, _ in self._stored(best)])
                scores += clause.weight * idf[f"g{clause.term}"] * self._saturated(freq)
        order = found[np.argsort(-scores[found], kind="stable")]
        return self._docs[order].tolist(), scores[order].tolist()

    def term(self, clause: Clause) -> np.ndarray:
        if clause.field not in _LISTED:
            return np.zeros(self.size)
        freq = self._freq(clause.field[0] + clause.term)
        scores: np.ndarray = self._idf(freq) * self._saturated(freq)
        return scores

    def _pair(self, clause: Clause, places: np.ndarray) -> np.ndarray:
        roots = clause.term.split(EDGE)
        needles = {f" {' '.join(order)} " for order in (roots, roots[::-1])}
        freq = [sum(map(stored.count, needles)) for _, stored in self._stored(places)]
        rarer = max(self._idf(self._freq(f"r{root}")) for root in roots)
        idf = min(self._statistics.idf(1), rarer + PAIR_RARITY)
        scores = self._saturated(self._counted(places, freq))
        scores *= clause.weight * idf
        return scores

    def phrase(self, phrase: Phrase) -> np.ndarray:
        scores = np.zeros(self.size)
        for level, variant, weight in variants_of(phrase):
            terms = [level[0] + term for term in variant]
            places = self._having(terms)
            forms = ("|".join(map(re.escape, self._words[term].values())) for term in terms)
            gap = rf"(?: \S+){{0,{phrase.slop}}}"
            wanted = re.compile(gap.join(f" (?:{any_form})" for any_form in forms) + "(?= )")
            freq = [len(wanted.findall(words)) for words, _ in self._stored(places)]
            idf = sum(self._idf(self._freq(term)) for term in terms)
            scores += weight * idf * self._saturated(self._counted(places, freq))
        return scores

    def _freq(self, term: str) -> np.ndarray:
        chosen = np.isin(self._postings[:, 0], list(self._words[term]))
        return np.bincount(self._places[chosen], self._postings[chosen, 2], self.size)

    def _having(self, terms: Iterable[str]) -> np.ndarray:
        return np.flatnonzero(np.all([self._freq(term) > 0 for term in terms], axis=0))

    def _counted(self, places: np.ndarray, counts: Sequence[int]) -> np.ndarray:
        freq = np.zeros(self.size)
        freq[places] = counts
        return freq

    def _idf(self, freq: np.ndarray) -> float:
        return self._statistics.idf(int(np.count_nonzero(freq)))

    def _saturated(self, freq: np.ndarray) -> np.ndarray:
        return np.asarray(saturated(freq, self._norms))

    def _stored(self, places: np.ndarray) -> list[Row]:
        docs = self._docs[places].tolist()
        select = f"SELECT doc, words, roots FROM {self._p}texts WHERE doc IN"
        rows = among(self._database, select, [doc for doc in docs if doc not in self._texts])
        self._texts |= {row[0]: row[1:] for row in rows}
        return [self._texts[doc] for doc in docs]


def _terms(groups: Iterable[Group]) -> Iterator[str]:
    for clauses, phrases in groups:
        yield from (clause.field[0] + clause.term for clause in clauses if clause.field in _LISTED)
        pairs = (clause.term for clause in clauses if clause.level == "pair")
        yield from (f"r{root}" for pair in pairs for root in pair.split(EDGE))
        variants = chain.from_iterable(map(variants_of, phrases))
        yield from (level[0] + term for level, terms, _ in variants for term in terms)
