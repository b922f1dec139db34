"""The source of corrections: of a slip in either script, and of the wrong keyboard layout."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from heapq import nlargest
from itertools import islice
from math import log

from wazn.analyzer.text import is_latin
from wazn.expansion.alternatives import CORRECTION, WORDS_CACHED, Alternative, TypedWord
from wazn.expansion.collection import Collection
from wazn.expansion.corrections import SURELY_RIGHT, Corrector
from wazn.expansion.latin import likely_meant

_FEWEST_KEYS = 3
"""Of a whole word in the wrong layout. An unfinished one may have one less."""
_WRONG_LAYOUT = -log(0.05)
"""The cost of typing a word in the wrong layout. It is our estimate."""
_MOST_CORRECTED = 8
"""Words of one query. It bounds the time that a page of nonsense takes."""
_STARTS = 6
"""The corrections of an unfinished word whose completions are looked up."""


class Typos:
    def __init__(self, collection: Collection) -> None:
        self._collection, self._script = collection, collection.vocabulary.script
        self._corrector = collection.vocabulary.shared(Corrector)
        self._of_latin = lru_cache(WORDS_CACHED)(lambda word: likely_meant(word, collection))

    def __call__(self, typed: Sequence[TypedWord]) -> Iterator[Alternative]:
        freq = self._collection.learned.freq
        rare = ((at, word) for at, word in enumerate(typed) if freq(word.spelling) < SURELY_RIGHT)
        found = ((at, self._of_word(word)) for at, word in islice(rare, 4 * _MOST_CORRECTED))
        for at, corrections in islice((pair for pair in found if pair[1]), _MOST_CORRECTED):
            yield from (one.at(at) for one in corrections)

    def in_own_layout(self, keys: str, is_unfinished: bool) -> str | None:
        """Return the collection's word that some keys give, unless they are likelier as typed."""
        if len(keys) < _FEWEST_KEYS - is_unfinished or not keys.isascii():
            return None
        collection = self._collection
        has = collection.words_after if is_unfinished else collection.holds
        tokens = [spelling for *_, spelling in self._script.spans(keys)]
        for latin, letters in collection.habits.layouts:
            # A phone starts a sentence with a capital.
            for pressed in dict.fromkeys([keys, keys[0].lower() + keys[1:]]):
                meant = self._script.fold(pressed.translate(str.maketrans(latin, letters)))
                if set(pressed) <= set(latin) and has(meant):
                    as_typed = min(map(collection.frequency, tokens))
                    is_cut = len(tokens) > 1 and collection.frequency(meant) >= as_typed
                    return meant if is_cut or not all(map(has, tokens)) else None
        return None

    def _of_word(self, typed: TypedWord) -> list[Alternative]:
        collection, level, found = self._collection, "start" if typed.is_unfinished else "stem", []
        if meant := self.in_own_layout(typed.text, typed.is_unfinished):
            found.append(
                Alternative((collection.spelling(meant),), CORRECTION, _WRONG_LAYOUT, level)
            )
        goes_on = typed.is_unfinished and collection.words_after(typed.word)
        if goes_on and not collection.holds(typed.spelling):
            return found
        if is_latin(typed.spelling):
            found += self._of_latin(typed.word)
        else:
            found += self._corrector.corrections(typed.spelling)
        if found or goes_on or not typed.is_unfinished:
            return found
        chances = dict(
            sorted(self._corrector.starts(typed.word, collection.trie), key=lambda x: x[1])
        )
        best = nlargest(_STARTS, chances, key=lambda start: (chances[start], start))
        return [Alternative((start,), CORRECTION, -log(chances[start]), level) for start in best]
