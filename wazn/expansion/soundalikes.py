"""The source of the collection's words that sound as a typed word does, in the other script.

The shorter a word and the more words a collection has, the likelier a match is by chance, and the
closer it must be. The limits are costs of a pack's table of sounds.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import islice
from math import log10
from typing import NamedTuple

from wazn.analyzer.levels import Memo
from wazn.analyzer.text import is_latin
from wazn.expansion.alternatives import SCRIPT, SENTENCE, WORDS_CACHED, Alternative, TypedWord
from wazn.expansion.collection import Collection
from wazn.expansion.transducer import START, Rewriting, Trie
from wazn.expansion.transliteration import by_letter_names, by_sound, skeleton, to_skeletons

CLOSE_SOUND, _SPACE = 1.0, 0.6
"""A match up to the first cost is not in doubt. The second is of writing a word as two."""
_PER_LETTER, _LOOSEST = 0.8, 4.5
"""The limit for a word that the collection lacks rises so with each letter but the first."""
_SMALL, _CROWDING = 2000, 1.0
"""Beyond so many words, each tenfold of them takes so much off that limit."""
_PER_SOUND, _FREE_SOUNDS, _BESIDE_HITS = 0.9, 1.65, 2.1
"""The limit for a word that has hits rises so with each consonant beyond the first few, up to the
last figure. A long vowel counts as half a consonant."""
_NATIVE, _SHORT = 0.7, 4
"""The further cost of a native word, which is far likelier than a name to match by chance, and
the letters of a word that matches many others."""
_NAME_FREQ, _OF_A_NAME, _OF_A_LEMMA = 10, 0.75, 0.3
"""A stem of this frequency is a name if one form has the first share of it. A form with less
than the second share does not stand for its stem."""
_ARTICLE = 1.0
"""The further cost of an article that was not typed. Only in a name is it part of the word."""
_MOST_NAMES = 30_000
"""However many words a collection has, its common names crowd each other only as so many do."""
_CONSONANTS = 0.9
"""The part of a limit that the consonants may take, for a word with hits in its own script."""
_MARGIN, _FOUND, _PHRASES = 1.4, 20, 3
"""How far a match may lie behind the closest, and how many words and phrases are looked for."""
_LONGEST, _LONGEST_ABBREVIATION = 30, 5
"""Letters of a word that is transliterated, and of one that is read letter by letter."""
_MOST_WORDS = 12
"""Words of one query that are transliterated. It bounds the time that a page of text takes."""
_MANY_HITS, _WORTH_ADDING = 500, 0.05
"""Where Latin words are few, they would add little to so many hits, or to a native word's. One with
less than this share of a word's documents mostly sounds like it by chance."""
_SHORT_QUERY, _MOST_PARTS = 3, 3
"""Neighbours with hits are tried as one word only in so short a query, and at most so many."""
_WITHIN_A_NAME = ("", " ", "-", "'", "\u2019", "\u02bb")
_VOWEL = re.compile("[^b-df-hj-np-tv-xz]")
_ARABIZI = re.compile(r"(?=.*[aeiou])(?=(?:\d*[a-z]){2})(?!.*\d{3})[a-z2-9]+")
"""Digits stand for letters only in what can be spoken, and so not in a code such as a54."""


class _Profile(NamedTuple):
    """How the collection uses a word of its own script."""

    is_common: bool
    is_name: bool
    is_native: bool
    """It has a root, endings or a letter that a loanword would lack."""
    is_lemma: bool
    """If not, its stem mostly has other forms, which do not sound as it does."""


class Soundalikes:
    def __init__(self, collection: Collection) -> None:
        self._collection, self._lang = collection, collection.vocabulary.lang
        self._terms, self._owns = collection.vocabulary.terms, collection.vocabulary.script.owns
        self._particles = collection.habits.latin_particles.split()
        self._by_skeleton = Memo(self._latin_by_skeleton)
        self._skeletons = Trie(Memo(lambda letter: sorted(self._by_skeleton[letter])).__getitem__)
        self._of_word = lru_cache(WORDS_CACHED)(self._with_or_without_clitics)
        self._matches = lru_cache(WORDS_CACHED)(self._find)
        self.starts = lru_cache(WORDS_CACHED)(self._starts)

    def __call__(self, typed: Sequence[TypedWord]) -> Iterator[Alternative]:
        collection, words = self._collection, typed[:_MOST_WORDS]
        hits = [collection.frequency(word.word) for word in words]
        for at, word in enumerate(words):
            found = self._of_word(word.spelling, len(typed) >= SENTENCE)
            if word.is_unfinished:
                found = found + self.starts(word.word, len(collection.words_after(word.word)))
            elif word.spelling in self._particles and len(typed) > 1 and not hits[at]:
                found = [Alternative((), SCRIPT)]
            yield from (one.at(at) for one in found)
        is_short, is_ascii = len(typed) <= _SHORT_QUERY, all(w.word.isascii() for w in words)
        may_join = not all(hits) or (is_short and (is_ascii or collection.is_bilingual))
        for run in self._runs(words) if may_join else ():
            joined, counts = "".join(words[at].word for at in run), [hits[at] for at in run]
            if is_short or not (all(counts) or (any(counts) and not joined.isascii())):
                yield from (
                    x.at(run[0], len(run)) for x in self._matches(joined, min(counts), True)
                )

    def _runs(self, words: Sequence[TypedWord]) -> Iterator[range]:
        """Yield the neighbours that the other script may write as one word."""
        for start, first in enumerate(words):
            parts = 1
            for end, last in enumerate(words[start + 1 :], start + 1):
                is_alike = is_latin(first.spelling) == is_latin(last.spelling)
                if not (is_alike and words[end - 1].gap in _WITHIN_A_NAME and last.word.isalpha()):
                    break
                if last.spelling not in self._particles:
                    if (parts := parts + 1) > _MOST_PARTS:
                        break
                    yield range(start, end + 1)

    def _with_or_without_clitics(self, spelling: str, in_sentence: bool) -> list[Alternative]:
        """A word with clitics is spelled without them in the other script."""
        collection, (word, _, stem, *_) = self._collection, self._terms[spelling]
        if not stem:
            return []
        hits, least = collection.frequency(word) or collection.learned.stem_freq(stem), 0.0
        if self._owns(spelling):
            is_loan = collection.is_loan(spelling)
            is_plain = hits and (in_sentence or not is_loan or hits > _MANY_HITS)
            if (in_sentence and not is_loan) or (is_plain and not collection.is_bilingual):
                return []
            hits = max(hits, in_sentence)
            if not collection.is_bilingual:
                least = _WORTH_ADDING * max(map(collection.frequency, (word, stem)))
        if not (found := self._matches(word, hits, False)) and stem != word and word.endswith(stem):
            found = self._matches(stem, max(hits, collection.frequency(stem)), False)
        return [one for one in found if min(map(collection.frequency, one.words)) >= least]

    def _find(self, word: str, hits: int, is_joined: bool) -> list[Alternative]:
        """`hits` counts the documents that have the word as it was typed.

        Any two neighbours may be run together, so the match of a joined word must be close.
        """
        if (from_latin := self._is_from_latin(word, hits)) is None:
            return []
        sounds, limit = by_sound(self._lang, from_latin=from_latin), self._limit(word, from_latin)
        trie: Trie | None = self._collection.trie
        if not from_latin and (hits or is_joined):
            trie, limit = self._with_its_consonants(word), min(limit, _BESIDE_HITS)
        room = limit + self._name_allowance * from_latin
        found = [*islice(sounds.rewritings(word, trie, room, _MARGIN), _FOUND)] if trie else []
        if trie and not (hits or is_joined or (found and found[0].cost <= CLOSE_SOUND)):
            room = min(limit, found[0].cost if found else limit, 2 * CLOSE_SOUND + _SPACE)
            apart = sounds.rewritings(word, trie, room, _MARGIN, space=_SPACE)
            phrases = (one for one in apart if len(one.words) == 2 and len(one.words[1]) > 1)
            found += islice(phrases, _PHRASES)
        weighed = (self._weighed(word, one, limit, bool(hits)) for one in found)
        return [*filter(None, weighed), *self._letter_by_letter(word, hits, from_latin)]

    def _weighed(
        self, word: str, match: Rewriting, limit: float, has_hits: bool
    ) -> Alternative | None:
        """A word that is right as it stands is joined only by a name, or by a very close match."""
        habits, (cost, words), to_latin = self._collection.habits, match, self._owns(word)
        spellings = tuple(map(self._collection.spelling, words))
        if to_latin and not all(is_latin(x) or _ARABIZI.fullmatch(x) for x in words):
            return None
        if words[1:]:
            return Alternative(spellings, SCRIPT, cost, "word")
        latin, own = (words[0], word) if to_latin else (word, words[0])
        is_common, is_name, is_native, is_lemma = self._profile(own, counts=not to_latin)
        may_be_foreign = not is_native and set(own).isdisjoint(habits.native_letters)
        is_foreign = habits.foreign_spellings and re.search(habits.foreign_spellings, latin)
        if (has_hits or is_common) and is_foreign and not may_be_foreign:
            return None
        if has_hits and (len(own) < _SHORT - 1 or not _VOWEL.search(latin)):
            return None
        if is_name:
            limit += self._name_allowance
        elif has_hits:
            sounds = len(own) - sum(map(own.count, habits.long_vowels)) / 2
            limit = min(limit, _PER_SOUND * (sounds - _FREE_SOUNDS), _BESIDE_HITS)
        if not (is_name or to_latin or "l" in latin[:2]) and own.startswith(habits.article or " "):
            cost += _ARTICLE
        is_short = len(own) < _SHORT or len(latin) < _SHORT + 2
        # Digits are typed for ordinary words, and hardly for names.
        is_doubted = is_native and latin.isalpha() and (is_common or (has_hits and is_short))
        if cost + _NATIVE * (is_doubted and has_hits) > limit:
            return None
        level = "stem" if is_lemma else "word"
        return Alternative(spellings, SCRIPT, cost + _NATIVE * is_doubted, level)

    def _profile(self, word: str, *, counts: bool) -> _Profile:
        """Without `counts`, only the word's letters and its root are asked."""
        collection, article = self._collection, self._collection.habits.article
        stem = self._terms[spelling := collection.spelling(word)].stem
        has_letter = not set(word).isdisjoint(collection.habits.native_letters)
        is_native = has_letter or not collection.is_loan(spelling)
        bare, stem_freq = spelling.removeprefix(article), collection.learned.stem_freq(stem)
        share = sum(map(self._freq, {bare, article + bare})) / max(stem_freq, 1) if counts else 0
        is_lemma = not 0 < share < _OF_A_LEMMA
        if not counts or stem_freq < _NAME_FREQ:
            return _Profile(False, False, is_native, is_lemma)
        if self._freq(spelling) >= _OF_A_NAME * stem_freq:
            return _Profile(True, True, False, True)
        return _Profile(True, False, is_native or share < _OF_A_NAME, is_lemma)

    def _freq(self, spelling: str) -> int:
        """Count a word's occurrences, also behind proclitics."""
        forms = spelling, *self._collection.habits.behind_proclitics(spelling)
        return sum(map(self._collection.learned.freq, forms))

    def _starts(self, start: str, hits: int) -> list[Alternative]:
        """`hits` counts the words that start as it was typed."""
        from_latin = self._is_from_latin(start, hits)
        if from_latin is None or (hits and len(start) < _SHORT):
            return []
        limit = CLOSE_SOUND if hits else max(self._limit(start, from_latin) / 2, CLOSE_SOUND)
        found: Iterable[Rewriting] = by_sound(self._lang, from_latin=from_latin).rewritings(
            start, self._collection.trie, limit, _MARGIN, is_unfinished=True
        )
        # A start that leaves out the last sound would bring in all that a shorter word does.
        return sorted(
            (
                Alternative(words, SCRIPT, cost + max(len(start) - len(words[0]), 0) / 4, "start")
                for cost, words in islice(found, _FOUND)
                if len(words[0]) > 1 or len(start) <= 2
            ),
            key=lambda one: one.cost,
        )

    def _is_from_latin(self, word: str, hits: int) -> bool | None:
        """None is for what is no word in either script."""
        if not 2 <= len(word) <= _LONGEST:
            return None
        if is_latin(word) or (not hits and _ARABIZI.fullmatch(word)):
            return True
        return False if self._owns(word) and self._has_latin else None

    @cached_property
    def _has_latin(self) -> bool:
        return any(map(self._collection.starting_with, "samcbpdtlefghijknoqruvwxyz"))

    @cached_property
    def _name_allowance(self) -> float:
        return _CROWDING * log10(max(self._collection.own_size / _MOST_NAMES, 1))

    def _limit(self, word: str, from_latin: bool) -> float:
        size = max(self._collection.own_size, 0 if from_latin else len(self._collection.latin))
        # The language's script leaves out short vowels, so each of its letters tells more.
        letters = len(word) - from_latin
        crowding = _CROWDING * log10(max(size / _SMALL, 1))
        return max(min(_PER_LETTER * letters, _LOOSEST) - crowding, CLOSE_SOUND)

    def _with_its_consonants(self, word: str) -> Trie | None:
        """Most words of a query have no Latin spelling, and this finds that out quickly."""
        found = to_skeletons(self._lang).rewritings(word, self._skeletons, _CONSONANTS, _CONSONANTS)
        words = sorted(w for _, (bare,) in found for w in self._by_skeleton[bare[0]][bare])
        return Trie(lambda letter: words) if words else None

    def _latin_by_skeleton(self, letter: str) -> dict[str, list[str]]:
        words, groups = self._collection.starting_with(letter), defaultdict(list)
        skeletons = skeleton(START + START.join(words)).split(START)[1:]
        for bare, word in zip(skeletons, words, strict=False):
            groups[bare].append(word)
        return groups

    def _letter_by_letter(self, word: str, hits: int, from_latin: bool) -> list[Alternative]:
        if from_latin and len(word) > _LONGEST_ABBREVIATION:
            return []
        if not from_latin and hits and len(word) <= _SHORT:  # It is an ordinary word far oftener.
            return []
        found = by_letter_names(self._lang, from_latin=from_latin).rewritings(
            word, self._collection.trie, 0, 0, space=0 if from_latin else None
        )
        return [
            Alternative(words, SCRIPT, level="word" if words[1:] else "stem")
            for _, words in islice(found, _PHRASES)
            if len(words[0]) > (_SHORT if from_latin and len(words) == 1 else 1)
        ]


def soundalikes_of(collection: Collection) -> Soundalikes:
    return collection.shared(Soundalikes, lambda: Soundalikes(collection))
