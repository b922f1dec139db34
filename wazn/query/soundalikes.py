"""The collection's words that sound as a typed word does, in the other script.

The shorter a word and the more words a collection has, the likelier a match is by chance, and the
closer it must be. The limits are costs of a pack's table of sounds.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import islice
from math import exp, log, log10
from typing import NamedTuple

from wazn.analyzer.levels import Memo
from wazn.analyzer.text import is_latin
from wazn.expansion.transducer import START, Rewriting, Trie
from wazn.expansion.transliteration import by_letter_names, by_sound, skeleton, to_skeletons
from wazn.query.clauses import WORDS_CACHED
from wazn.query.collection import Collection

_PER_LETTER, _LOOSEST = 0.8, 4.5
"""The limit for a word that the collection lacks rises so with each letter but the first."""
_SMALL, _CROWDING = 2000, 1.0
"""Beyond so many words, each tenfold of them takes so much off that limit."""
_PER_SOUND, _FREE_SOUNDS, _BESIDE_HITS = 0.9, 1.65, 2.1
"""The limit for a word that has hits rises so with each consonant beyond the first few, up to the
last figure. A long vowel counts as half a consonant."""
_NATIVE = 0.7
"""The further cost of a short native word, which is far likelier than a loan to match by chance."""
_SHORT, _DROWNING = 4, 5
"""So short a word that is so many times commoner than the typed one costs as a native one."""
_CONSONANTS = 0.9
"""The part of a limit that the consonants may take, for a word with hits in its own script."""
_MARGIN, _FREQUENCY, _KEPT = 1.0, 0.2, 3
"""How far a match may lie behind the best, the worth of its log frequency, and how many stay."""
_CLOSE, _SPACE = 1.0, 0.6
"""A match up to the first cost is not in doubt. The second is of writing a word as two."""
_TRANSLITERATED, _STEEPNESS = 0.1, 2.0
"""The chance that a word is typed in the other script so, and how fast a cost lowers its log."""
_LONGEST, _LONGEST_ABBREVIATION = 30, 5
"""Letters of a word that is transliterated, and of one that is read letter by letter."""
_FOUND = 12
"""Rewritings that are weighed against each other. The later ones cost more than the first."""
_VOWEL = re.compile("[^b-df-hj-np-tv-xz]")
_ARABIZI = re.compile(r"(?=.*[aeiou])(?=(?:\d*[a-z]){2})(?!.*\d{3})[a-z2-9]+")
"""Digits stand for letters only in what can be spoken, and so not in a code such as a54."""


class Spelling(NamedTuple):
    words: tuple[str, ...]
    """Several, if it is written apart. For an unfinished word, the start of some words."""
    factor: float
    """How much it counts, up to 1."""
    is_close: bool
    uses: float = 1.0
    """How often it may be expected to be typed so, to weigh it against a correction."""


def _is_spoken(word: str) -> bool:
    return is_latin(word) or bool(_ARABIZI.fullmatch(word))


class Soundalikes:
    def __init__(self, collection: Collection) -> None:
        self._collection, self._lang = collection, collection.vocabulary.lang
        self._by_skeleton = Memo(self._latin_by_skeleton)
        in_order = Memo(lambda letter: sorted(self._by_skeleton[letter]))
        self._skeletons = Trie(in_order.__getitem__)
        self.of_several = lru_cache(WORDS_CACHED)(self._of_several)
        self.starts = lru_cache(WORDS_CACHED)(self._starts)

    def spellings(self, word: str, hits: int) -> list[Spelling]:
        """`hits` is the number of documents that have the word as it was typed."""
        if (from_latin := self._is_from_latin(word, hits)) is None:
            return []
        sounds = by_sound(self._lang, from_latin=from_latin)
        trie = self._with_its_consonants(word) if hits and not from_latin else self._collection.trie
        limit = self._limit(word, from_latin)
        if hits:
            limit = min(limit, _BESIDE_HITS)
        found = [*islice(sounds.rewritings(word, trie, limit, _MARGIN), _FOUND)] if trie else []
        if hits:
            found = self._beside_hits(word, hits, found)
        elif trie and not (found and found[0].cost <= _CLOSE):
            room = min(limit, found[0].cost if found else limit, 2 * _CLOSE + _SPACE)
            apart = sounds.rewritings(word, trie, room, _MARGIN, space=_SPACE)
            rows = (one for one in apart if len(one.words) == 2 and len(one.words[1]) > 1)
            found += islice(rows, _KEPT)
        if not from_latin:
            found = [one for one in found if all(map(_is_spoken, one.words))]
        return self._weighed(found) + self._letter_by_letter(word, hits, from_latin)

    def _of_several(self, joined: str, hits: int) -> list[Spelling]:
        """Any two neighbours may be run together, so their match must be close."""
        if (from_latin := self._is_from_latin(joined, hits)) is None:
            return []
        trie = self._collection.trie if from_latin else self._with_its_consonants(joined)
        limit = self._limit(joined, from_latin)
        if hits or not from_latin:
            limit = min(limit, _BESIDE_HITS)
        sounds = by_sound(self._lang, from_latin=from_latin)
        found = [*islice(sounds.rewritings(joined, trie, limit, _MARGIN), _FOUND)] if trie else []
        return self._weighed(
            self._beside_hits(joined, hits, found) if hits else found
        ) + self._letter_by_letter(joined, hits, from_latin)

    def _starts(self, start: str, hits: int) -> list[Spelling]:
        """`hits` counts the documents of the commonest word that starts as it was typed."""
        from_latin = self._is_from_latin(start, hits)
        if from_latin is None or (hits and len(start) < _SHORT):
            return []
        limit = _CLOSE if hits else max(self._limit(start, from_latin) / 2, _CLOSE)
        found = by_sound(self._lang, from_latin=from_latin).rewritings(
            start, self._collection.trie, limit, _MARGIN, is_unfinished=True
        )
        # A start that leaves out the last sound would bring in all that a shorter word does.
        ranked = sorted(islice(found, _FOUND), key=lambda one: one.cost - len(one.words[0]) / 4)
        kept = [one for one in ranked if len(one.words[0]) > 1 or len(start) <= 2]
        least = min((one.cost for one in kept), default=0)
        return [
            Spelling(one.words, exp(least / 2 - one.cost) / (1 + rank), one.cost <= _CLOSE)
            for rank, one in enumerate(kept[:_KEPT])
        ]

    def _is_from_latin(self, word: str, hits: int) -> bool | None:
        """None is for what is no word in either script."""
        if not 2 <= len(word) <= _LONGEST:
            return None
        if is_latin(word) or (not hits and _ARABIZI.fullmatch(word)):
            return True
        return False if self._collection.vocabulary.script.owns(word) and self._has_latin else None

    @cached_property
    def _has_latin(self) -> bool:
        return any(map(self._collection.starting_with, "samcbpdtlefghijknoqruvwxyz"))

    def _limit(self, word: str, from_latin: bool) -> float:
        size = max(self._collection.own_size, 0 if from_latin else len(self._collection.latin))
        # The language's script leaves out short vowels, so each of its letters tells more.
        letters = len(word) - from_latin
        crowding = _CROWDING * log10(max(size / _SMALL, 1))
        return max(min(_PER_LETTER * letters, _LOOSEST) - crowding, _CLOSE)

    def _beside_hits(self, word: str, hits: int, found: Sequence[Rewriting]) -> list[Rewriting]:
        """The word is right as it stands, so only its closest sure spellings join it."""
        closest = (one for one in found if one.cost <= found[0].cost + _MARGIN)
        sure = [one for one in closest if self._is_sure(word, hits, one)]
        return [one for one in sure if one.cost <= sure[0].cost + _MARGIN / 2]

    def _is_sure(self, word: str, hits: int, match: Rewriting) -> bool:
        collection, habits, (cost, (other,)) = self._collection, self._collection.habits, match
        latin, own = (word, other) if is_latin(word) else (other, word)
        spelling = collection.spelling(own)
        is_word = len(own) >= _SHORT - 1 and collection.vocabulary.terms[spelling].stem
        if not (is_word and _VOWEL.search(latin)):
            return False
        if self._is_native(spelling):
            if habits.foreign_spellings and re.search(habits.foreign_spellings, latin):
                return False
            cost += _NATIVE * (len(own) < _SHORT or len(latin) < _SHORT + 2)
        if len(own) <= _SHORT and collection.frequency(other) > _DROWNING * hits:
            cost += _NATIVE
        sounds = len(own) - sum(map(own.count, habits.long_vowels)) / 2
        return cost <= min(_PER_SOUND * (sounds - _FREE_SOUNDS), _BESIDE_HITS)

    def _is_native(self, spelling: str) -> bool:
        """Say whether a word has a root, an ending or a letter that a loanword would lack."""
        collection, learned = self._collection, self._collection.learned
        terms = collection.vocabulary.terms[spelling]
        # A form with no uses tells nothing: a shop may have a loanword only in its plural.
        if 0 < _DROWNING * learned.uses(spelling) < learned.stem_uses(terms.stem):
            return True
        has_letter = not set(terms.word).isdisjoint(collection.habits.native_letters)
        return has_letter or not collection.is_loan(spelling)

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

    def _letter_by_letter(self, word: str, hits: int, from_latin: bool) -> list[Spelling]:
        if from_latin and len(word) > _LONGEST_ABBREVIATION:
            return []
        if not from_latin and hits and len(word) <= _SHORT:  # It is an ordinary word far oftener.
            return []
        found = by_letter_names(self._lang, from_latin=from_latin).rewritings(
            word, self._collection.trie, 0, 0, space=0 if from_latin else None
        )
        return [
            Spelling(words, 1.0, True)
            for _, words in islice(found, _KEPT)
            if len(words[0]) > (_SHORT if from_latin and len(words) == 1 else 1)
        ]

    def _weighed(self, found: Iterable[Rewriting]) -> list[Spelling]:
        """Rank by closeness and by frequency. A row may not exist, so it pushes no word out."""
        scored = sorted(
            (len(words) > 1, cost - _FREQUENCY * log(self._rarest(words)), cost, words)
            for cost, words in found
        )
        if not scored:
            return []
        _, best, least, first = scored[0]
        kept = [
            (words, cost, min(exp(best - score), 1.0))
            for is_row, score, cost, words in scored
            if is_row or score - best <= _MARGIN
        ]
        chance = _TRANSLITERATED / self._collection.share_of_model
        rows = [one for one in kept if len(one[0]) > 1]
        damping, doubt = self._collection.damping, exp(-max(least - _CLOSE, 0) / 4)
        return [
            Spelling(
                words,
                doubt * share * damping(self._rarest(words), self._rarest(first)),
                cost <= _CLOSE and len(words) == 1,
                chance * self._rarest(words) * exp(-_STEEPNESS * cost),
            )
            for words, cost, share in [one for one in kept if one not in rows][:_KEPT] + rows
        ]

    def _rarest(self, words: Sequence[str]) -> int:
        return max(min(map(self._collection.frequency, words)), 1)


def soundalikes_of(collection: Collection) -> Soundalikes:
    return collection.shared(Soundalikes, lambda: Soundalikes(collection))
