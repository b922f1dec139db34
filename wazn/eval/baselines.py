"""The analyzers that a user could pick instead, ranked by the same engine and the same BM25."""

import tomllib
from collections.abc import Callable, Iterable, Sequence
from importlib.resources import files
from pathlib import Path

import regex
import Stemmer
import tantivy
from tantivy import Occur, Query

from wazn.analyzer.levels import Memo, grams
from wazn.analyzer.pack import load_pack
from wazn.analyzer.text import DIGITS
from wazn.indexer.document import Document
from wazn.indexer.engine import Ids

LIGHT = "light"
BASELINES = ("unstemmed", LIGHT, "snowball", "3-grams", "4-grams")
_WORD = regex.compile(r"[\p{L}\p{N}\p{M}]+(?:[.,]\d+)*")
_MARKS = regex.compile("[\u0640\u064b-\u0652\u0654]")
_SHORTEST_STEM = 2


class StockAnalyzers:
    def __init__(self, lang: str) -> None:
        settings = tomllib.loads((files("wazn.eval") / "baselines.toml").read_text("utf-8"))
        rules = settings.get(lang, {})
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
    ) -> None:
        self.analyzers = StockAnalyzers(lang)
        builder = tantivy.SchemaBuilder()
        builder.add_text_field("id", stored=True, tokenizer_name="raw", index_option="basic")
        for name in names:
            builder.add_text_field(name, tokenizer_name="whitespace", index_option="freq")
        self._schema = builder.build()
        index = tantivy.Index(self._schema, str(folder))
        writer = index.writer(400_000_000, num_threads=1)
        for document in documents:
            entry = tantivy.Document()
            entry.add_text("id", document.id)
            terms = self.analyzers.terms(f"{document.title} {document.text}")
            for name in names:
                entry.add_text(name, terms.get(name, ""))
            writer.add_document(entry)
        writer.commit()
        writer.wait_merging_threads()
        index.reload()
        self._searcher = index.searcher()
        self._ids = Ids(self._searcher)

    def rank(self, baseline: str, query: str, k: int) -> dict[str, float]:
        return self.search(baseline, query, k, count=False)[1]

    def search(
        self, baseline: str, query: str, k: int, *, count: bool = True
    ) -> tuple[int, dict[str, float]]:
        """Return the number of matching documents, and the ids and scores of the best `k`."""
        terms = self.analyzers.terms(query).get(baseline, "").split()
        clauses = [
            (Occur.Should, Query.term_query(self._schema, baseline, t, "freq")) for t in terms
        ]
        found = self._searcher.search(Query.boolean_query(clauses), k, count=count)
        ranking = {self._ids.of(address): score for score, address in found.hits}
        return found.count, ranking  # type: ignore[attr-defined]
