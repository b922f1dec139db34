"""The analyzers that a user could pick instead, ranked by the same engine and the same BM25."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import regex
import Stemmer
import tantivy
from tantivy import Occur, Query

from wazn.analyzer.language import language
from wazn.analyzer.levels import Memo, grams
from wazn.analyzer.pack import load_pack
from wazn.analyzer.text import DIGITS
from wazn.engines.schema import Schema
from wazn.engines.tantivy.queries import Collector, add_columns, match_all, new_document
from wazn.query.request import Search
from wazn.readers.records import Document

PLAIN, LIGHT = "unstemmed", "light"
BASELINES = (PLAIN, LIGHT, "snowball", "3-grams", "4-grams")
_WORD = regex.compile(r"[\p{L}\p{N}\p{M}]+(?:[.,]\d+)*")
_MARKS = regex.compile("[\u0640\u064b-\u0652\u0654]")
_SHORTEST_STEM = 2
"""As in Lucene's Arabic and Persian stemmers."""


class StockAnalyzers:
    def __init__(self, lang: str) -> None:
        rules = language(lang).baseline
        self._prefixes, self._suffixes = rules.get("prefixes", ()), rules.get("suffixes", ())
        self._folds = DIGITS | str.maketrans(rules.get("folds", {}))
        self._stop_words = {
            self._normalized(clitic + word)
            for word in load_pack(lang).stop_words() - set(rules.get("kept", "").split())
            for clitic in ("", *rules.get("clitics", ()))
        }
        name = rules.get("snowball", lang)
        try:
            self._snowball: Callable[[str], str] = Stemmer.Stemmer(name).stemWord
        except KeyError:  # Snowball has no stemmer for this language.
            self._snowball = str
        self._of_chunk = Memo(self._chunk_terms)

    def terms(self, text: str) -> dict[str, str]:
        """Return the text's terms, space-separated, under each baseline."""
        rows = map(self._of_chunk.__getitem__, text.split())
        return dict(zip(BASELINES, map(" ".join, zip(*rows, strict=True)), strict=False))

    def light_terms(self, text: str) -> set[str]:
        return set(self.terms(text).get(LIGHT, "").split())

    def light_stem(self, word: str) -> str:
        for prefix in self._prefixes:
            # A one-letter prefix is so often part of the word that it must leave one letter more.
            if word.startswith(prefix) and len(word) - len(prefix) >= _SHORTEST_STEM + (
                len(prefix) == 1
            ):
                word = word.removeprefix(prefix)
                break
        for suffix in self._suffixes:
            if word.endswith(suffix) and len(word) - len(suffix) >= _SHORTEST_STEM:
                word = word.removesuffix(suffix)
        return word

    def _normalized(self, word: str) -> str:
        return _MARKS.sub("", word).lower().translate(self._folds)

    def _chunk_terms(self, chunk: str) -> tuple[str, ...]:
        forms = ((written, self._normalized(written)) for written in _WORD.findall(chunk))
        rows = [
            (
                word,
                self.light_stem(word),
                self._snowball(word),
                " ".join(grams(word, 3)),
                " ".join(grams(word, 4)),
            )
            for written, word in forms
            if word and word not in self._stop_words
        ]
        return tuple(map(" ".join, zip(*rows, strict=True))) or ("",) * len(BASELINES)


class BaselineIndex:
    def __init__(
        self,
        documents: Iterable[Document],
        lang: str,
        folder: Path,
        names: Sequence[str] = BASELINES,
        schema: Schema | None = None,
    ) -> None:
        """Index the documents. With a `schema`, searches can filter and sort by its fields."""
        schema = replace(schema or Schema(), weighable=())
        self.analyzers = StockAnalyzers(lang)
        builder = tantivy.SchemaBuilder()
        add_columns(builder, schema.layout(()))
        for name in names:
            kept = "position" if name == LIGHT else "freq"
            builder.add_text_field(name, tokenizer_name="whitespace", index_option=kept)
        self._schema = builder.build()
        index = tantivy.Index(self._schema, str(folder))
        writer = index.writer(400_000_000, num_threads=1)
        for document, _, values in schema.entries(documents):
            entry = new_document(document.id, values)
            terms = self.analyzers.terms(f"{document.title} {document.text}")
            for name in names:
                entry.add_text(name, terms.get(name, ""))
            writer.add_document(entry)
        writer.commit()
        writer.wait_merging_threads()
        index.reload()
        self._collector = Collector(index)

    def rank(self, baseline: str, query: str, k: int) -> dict[str, float]:
        return self.ranking(self._query(baseline, query), k)

    def ranking(self, query: Query, k: int) -> dict[str, float]:
        hits = self._collector.searcher.search(query, k, count=False).hits
        return {self._collector.id_at(address): score for score, address in hits}

    def search(self, query: Query, like: Search) -> tuple[int, dict[str, float]]:
        """Count the matches and rank a page, with the filters and the order of another search."""
        text_query = match_all() if like.plan is None else query
        total, hits = self._collector.page(self._collector.filtered(text_query, like.filters), like)
        return total, {self._collector.id_at(address): score for score, address in hits}

    def _query(self, baseline: str, query: str) -> Query:
        terms = self.analyzers.terms(query).get(baseline, "").split()
        return Query.boolean_query([(Occur.Should, self.term_query(baseline, t)) for t in terms])

    def light_phrase(self, text: str, slop: int, *, is_unfinished: bool) -> Query | None:
        """Look for a word or a phrase with the light stemmer. A stop word gives None."""
        terms = self.analyzers.terms(text).get(LIGHT, "").split()
        if len(terms) > 1:
            return Query.phrase_query(self._schema, LIGHT, [*terms], slop)
        if terms and is_unfinished:
            return Query.regex_query(self._schema, LIGHT, re.escape(terms[0]) + ".*")
        return self.term_query(LIGHT, terms[0]) if terms else None

    def term_query(self, baseline: str, term: str) -> Query:
        return Query.term_query(self._schema, baseline, term, "freq")
