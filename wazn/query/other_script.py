"""What a word's spellings in the other script count in a plan."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from wazn.analyzer.text import is_latin
from wazn.query.clauses import BESIDE_HITS, SENTENCE, STAND_IN, WORDS_CACHED, QueryWord, WordClauses
from wazn.query.collection import Collection
from wazn.query.completions import Completions
from wazn.query.corrections import Corrector
from wazn.query.soundalikes import Spelling, soundalikes_of
from wazn.query.syntax import Span
from wazn.query.typos import Typo

_MOST_WORDS = 12
"""Words of one query that are transliterated. It bounds the time that a page of text takes."""
_MANY_HITS = 500
"""Where Latin words are few, they would add little to so many hits, or to a native word's."""
_SHORT_QUERY, _MOST_PARTS = 3, 3
"""Neighbours with hits are tried as one word only in so short a query, and at most so many."""
_LEAST_SHARE, _UNLIKELY = 0.05, 0.15
"""Beside a likelier reading, a spelling needs this share of its chance, and counts so much."""
_WITHIN_A_NAME = ("", " ", "-", "'", "\u2019", "\u02bb")


class ScriptClauses:
    def __init__(
        self, clauses: WordClauses, completions: Completions, collection: Collection
    ) -> None:
        self._clauses, self._completions, self._collection = clauses, completions, collection
        self._terms = clauses.vocabulary.terms
        self._soundalikes = soundalikes_of(collection)
        self._corrector = clauses.vocabulary.shared(Corrector)
        self._of_word = lru_cache(WORDS_CACHED)(self._spellings)
        self._particles = collection.habits.latin_particles.split()

    def of_word(self, spelling: str, query_words: int) -> Sequence[Spelling]:
        return self._of_word(spelling, query_words >= SENTENCE)

    def _spellings(self, spelling: str, in_sentence: bool) -> Sequence[Spelling]:
        """A word with clitics is spelled without them in the other script."""
        terms, frequency = self._terms[spelling], self._collection.frequency
        if not terms.stem:
            return ()
        hits = frequency(terms.word) or self._collection.learned.stem_uses(terms.stem)
        if self._collection.vocabulary.script.owns(spelling):
            is_loan = self._collection.is_loan(spelling)
            is_plain = hits and (in_sentence or not is_loan or hits > _MANY_HITS)
            if (in_sentence and not is_loan) or (is_plain and not self._collection.is_bilingual):
                return ()
            hits = max(hits, in_sentence)
        found = self._soundalikes.spellings(terms.word, hits)
        if found or terms.stem == terms.word or not terms.word.endswith(terms.stem):
            return found
        return self._soundalikes.spellings(terms.stem, max(hits, frequency(terms.stem)))

    def _likely(self, spelling: str, query_words: int, typo: Typo | None) -> list[Spelling]:
        """A word that is not there may also be a typo, or a new form of a known stem."""
        found = self._of_word(spelling, query_words >= SENTENCE)
        if not found or self._collection.frequency(self._terms[spelling].word):
            return [*found]
        # The index lacks the word, whatever the model's text had.
        rival = self._corrector.uses_as_typed(spelling) - self._collection.learned.uses(spelling)
        rival = max(rival, typo.corrections[0].uses if typo else 0)
        if found[0].uses >= rival:
            return [*found]
        likely = (one for one in found if one.uses > _LEAST_SHARE * rival)
        return [one._replace(factor=one.factor * _UNLIKELY) for one in likely]

    def add_spellings(
        self, words: Sequence[QueryWord], query: str, typos: Mapping[Span, Typo]
    ) -> None:
        plain = [word for word in words if word.item.phrase is None][:_MOST_WORDS]
        found = [self._likely(w.span.spelling, len(words), typos.get(w.span)) for w in plain]
        for word, spellings in zip(plain, found, strict=True):
            if word.item.is_unfinished:
                self._add_starts(word)
            if spellings and len(words) > 1 and self._is_small(word, spellings[0]):
                word.spare()
            elif spellings:
                self._add([word], spellings)
        terms = [self._terms[word.span.spelling].word for word in plain]
        frequencies = [*map(self._collection.frequency, terms)]
        is_short = len(words) <= _SHORT_QUERY
        may_join = not all(frequencies) or (
            is_short and (query.isascii() or self._collection.is_bilingual)
        )
        for run in self._runs(plain, query) if may_join else ():
            part = slice(run.start, run.stop)
            hits = min(frequencies[part])
            if not is_short and (hits or (any(frequencies[part]) and not terms[run[0]].isascii())):
                continue
            if joined := self._soundalikes.of_several("".join(terms[part]), hits):
                self._add([plain[at] for at in run], joined)
                found[run[0]] += joined
        for at, word in enumerate(plain) if any(found) else ():
            is_particle = word.span.spelling in self._particles and not frequencies[at]
            if is_particle and len(plain) > 1 and any(found[max(at - 1, 0) : at + 2]):
                word.spare()

    def _is_small(self, word: QueryWord, best: Spelling) -> bool:
        """Say whether it is a stop word that was typed in Latin letters."""
        is_stop = not self._terms[self._collection.spelling(best.words[0])].stem
        return is_stop and best.is_close and not self._collection.frequency(word.span.spelling)

    def _runs(self, words: Sequence[QueryWord], query: str) -> Iterator[range]:
        """Yield the neighbours that the other script may write as one word."""
        for start, first in enumerate(words):
            parts = 1
            for end in range(start + 1, len(words)):
                last, between = words[end], query[words[end - 1].span.end : words[end].span.start]
                is_alike = is_latin(first.span.spelling) == is_latin(last.span.spelling)
                if not (is_alike and between in _WITHIN_A_NAME and last.span.spelling.isalpha()):
                    break
                if last.span.spelling not in self._particles:
                    if (parts := parts + 1) > _MOST_PARTS:
                        break
                    yield range(start, end + 1)

    def _add(self, words: Sequence[QueryWord], spellings: Sequence[Spelling]) -> None:
        collection = self._collection
        hits = min(collection.frequency(self._terms[word.span.spelling].word) for word in words)
        for others, factor, *_ in spellings:
            rarity = collection.damping(min(map(collection.frequency, others)), hits)
            weight = factor * (BESIDE_HITS * rarity if hits else STAND_IN)
            for word in words:
                if len(others) > 1:
                    word.phrases.append(self._clauses.row(others, weight))
                else:
                    spelling = collection.spelling(others[0])
                    word.clauses += self._clauses.of_spelling(spelling, weight)
                    word.roots.append((self._terms[spelling].root.split(), weight))

    def _add_starts(self, word: QueryWord) -> None:
        start = self._terms[word.span.spelling].word
        hits = len(self._completions.words(start))
        for (other,), factor, *_ in self._soundalikes.starts(start, hits):
            weight = factor * (BESIDE_HITS**2 if hits else STAND_IN)
            word.clauses += self._completions.of_guess(other, weight)
