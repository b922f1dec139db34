"""The source of other spellings and spacings that documents may give a query's words."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from math import log

from wazn.analyzer.levels import Terms
from wazn.analyzer.text import HALF_SPACE, is_latin
from wazn.expansion.alternatives import SENTENCE, SPELLING, WORDS_CACHED, Alternative, TypedWord
from wazn.expansion.codes import codes_in
from wazn.expansion.collection import Collection
from wazn.expansion.latin import other_numbers
from wazn.expansion.respellings import Respellings

_SHORTEST_NAME, _RARE_NAME = 5, 50
"""A word of so many letters may be a name of two parts, if its stem occurs less often than this."""
_SHORTEST_START, _SECOND_PARTS = 4, 10
"""The letters from which two parts are completed as one, and the second parts that are tried."""
_LONGEST_ABBREVIATION = 5
"""Letters of a word that may be written with a dot after each."""
_ESTABLISHED = 0.02
"""A compound is written as one word in at least this share of its rarer part's occurrences."""
_AS_A_NAME = 0.1
"""The same for any two words of a sentence, whose other words find its documents anyway."""
_MOST_PHRASES = 24
"""Spellings of one phrase. They cover its proclitics with two other differences."""
_OF_A_VERB = 0.05
"""Beside its own frequency, a verb has the article at most so often, and its imperfect at least."""
_COMPOUND = -log(4)
"""The cost of words that mostly occur as one compound. They count more together than apart."""


class Spellings:
    def __init__(self, collection: Collection) -> None:
        self._collection, self._habits = collection, collection.habits
        self._script, self._terms = collection.vocabulary.script, collection.vocabulary.terms
        self._words, self._respellings = collection.learned, Respellings(collection)
        self._first_parts = tuple(self._habits.first_parts.split())
        self._slip_rules = [(re.compile(typed), meant) for typed, meant in self._habits.slips]
        self._ligatures = {
            self._terms[self._script.spell(sign)].word: tuple(
                self._terms[self._script.spell(word)].word for word in words.split()
            )
            for sign, words in self._habits.ligatures
        }
        """The words that each ligature stands for, by its own folded form."""
        self._of_word = lru_cache(WORDS_CACHED)(lambda *word: [*self._find(*word)])
        self._of_two = lru_cache(WORDS_CACHED)(lambda *two: [*self._join(*two)])

    def __call__(self, typed: Sequence[TypedWord]) -> Iterator[Alternative]:
        in_sentence, folded = len(typed) >= SENTENCE, tuple(word.word for word in typed)
        for at, word in enumerate(typed):
            yield from (one.at(at) for one in self._of_word(word.spelling, in_sentence))
            if word.is_unfinished:
                yield from (one.at(at) for one in self._started_apart(word.word))
        for at, (first, second) in enumerate(pairwise(typed)):
            joined = self._of_two(first.spelling, second.spelling, first.gap, in_sentence)
            yield from (one.at(at, 2) for one in joined)
            whole, may_go_on = first.word + second.word, second.is_unfinished and first.gap == " "
            if may_go_on and len(whole) >= _SHORTEST_START and self._collection.words_after(whole):
                yield Alternative((whole,), SPELLING, level="start").at(at, 2)
        for sign, words in self._ligatures.items():
            for at in range(len(typed)) if words[-1] in folded else ():
                if folded[at : at + len(words)] == words:
                    yield Alternative((sign,), SPELLING, level="word").at(at, len(words))
        if any(len(word) == 1 or word.isascii() for word in folded):
            yield from codes_in(typed, self._collection)

    def of_phrase(self, words: Sequence[str]) -> tuple[tuple[str, ...], ...]:
        """List the other ways to write a quoted phrase of folded words."""
        ways, alike = [tuple(words)], self._habits.same_in_phrases.split()
        for at, word in enumerate(words):
            before, after = tuple(words[:at]), tuple(words[at + 1 :])
            ways += ((*before, other, *after) for other in alike if word in alike and other != word)
            if after and word in self._first_parts:
                ways.append((*before, word + after[0], *after[1:]))
            for part in self._first_parts:
                if word.startswith(part) and len(word) > len(part) + 2 and (at or len(part) > 1):
                    ways.append((*before, part, word.removeprefix(part), *after))
            if word in self._ligatures:
                ways.append((*before, *self._ligatures[word], *after))
            for sign, sequence in self._ligatures.items():
                if tuple(words[at : at + len(sequence)]) == sequence:
                    ways.append((*before, sign, *words[at + len(sequence) :]))
        if len(words) > 1:
            behind = self._habits.behind_proclitics
            ways += [(first, *way[1:]) for way in ways for first in behind(way[0])]
        return tuple(dict.fromkeys(ways))[1:_MOST_PHRASES]

    def _find(self, spelling: str, in_sentence: bool) -> Iterator[Alternative]:
        word, frequency = self._terms[spelling].word, self._collection.frequency
        if word in self._ligatures:
            yield Alternative(self._ligatures[word], SPELLING, level="word")
        elif is_latin(spelling):
            yield from (Alternative((x,), SPELLING) for x in other_numbers(word, self._collection))
        elif self._terms[spelling].stem and self._script.owns(spelling):
            yield from (others := self._respellings.of_word(spelling, frequency(word)))
            stems = {self._terms[one.words[0]].stem for one in others}
            yield from self._respellings.of_stem(spelling, stems)
            yield from (Alternative((x,), SPELLING, level="word") for x in self._slips(spelling))
            yield from (Alternative(x, SPELLING, level="word") for x in self._shortened(spelling))
            yield from (Alternative(two, SPELLING) for two in dict.fromkeys(self._parts(spelling)))
            if not (in_sentence and frequency(word)) and self._may_be_dotted(word):
                yield Alternative(tuple(word), SPELLING, level="word")

    def _slips(self, spelling: str) -> Iterator[str]:
        """Yield what a word becomes in text from a PDF or in Uthmani spelling."""
        word, most = self._terms[spelling].word, 2 + self._words.freq(spelling) / 20
        for pattern, replacement in self._slip_rules:
            if (slip := pattern.sub(replacement, word)) == word:
                continue
            # It must not be a word by itself, as الجنة is beside اللجنة.
            freq = max(map(self._words.freq, (slip, slip[:-1] + self._habits.folded_ending)))
            freq = max(freq, self._collection.frequency(slip) if self._words.freq(spelling) else 0)
            if freq <= most and self._collection.may_hold(slip):
                yield slip

    def _shortened(self, spelling: str) -> Iterator[tuple[str, ...]]:
        """Yield the forms of a weak verb that are filed under another word of their spelling."""
        stem, frequency = self._terms[spelling].stem, self._collection.frequency
        for pattern, replacement, imperfects in self._habits.short_forms:
            if found := re.fullmatch(pattern, spelling):
                *particle, form = found.expand(replacement).split()
                is_apart = frequency(self._script.fold(form)) and self._terms[form].stem != stem
                if is_apart and self._is_verb(spelling, found.expand(imperfects).split()):
                    yield *particle, form

    def _is_verb(self, spelling: str, imperfects: Sequence[str]) -> bool:
        freq, few = self._words.freq, int(_OF_A_VERB * self._words.freq(spelling))
        return freq(self._habits.article + spelling) <= few <= sum(map(freq, imperfects))

    def _parts(self, spelling: str) -> Iterator[tuple[str, str]]:
        """Yield the two words that one may be written as."""
        whole, frequency, freq = self._terms[spelling], self._collection.frequency, self._words.freq
        may_be_name = len(whole.word) >= _SHORTEST_NAME and self._is_rare(spelling)
        may_be_cut = may_be_name or self._habits.has_compounds
        # Mostly it can only be cut behind one of the few words that open a name.
        if not (may_be_cut or whole.word.startswith(self._first_parts)):
            return
        for at in range(2, len(spelling) - 1):
            two = spelling[:at].rstrip(HALF_SPACE), spelling[at:].lstrip(HALF_SPACE)
            first, second = map(self._script.fold, two)
            if first in self._first_parts:
                is_plain = first == self._habits.article and not self._is_rare(spelling)
                if (freq(two[1]) or frequency(second)) and not is_plain:
                    yield two
            elif may_be_name and frequency(first) and frequency(second):
                if any(self._terms[part].stem for part in two):
                    yield two
            elif self._habits.has_compounds and len(second) > 2:
                is_marked = spelling[at] == HALF_SPACE or first == whole.root.partition(" ")[0]
                are_common = min(map(freq, two)) > freq(spelling) / 2
                is_apart = (is_marked and " " in whole.root) or are_common
                if is_apart and all(self._terms[part].stem for part in two):
                    yield two

    def _may_be_dotted(self, word: str) -> bool:
        """Say whether a short word's letters stand by themselves as often as it does."""
        frequency = self._collection.frequency
        if len(word) > _LONGEST_ABBREVIATION or min(map(frequency, word)) < max(frequency(word), 1):
            return False
        return len(word) > 1 and (self._terms[word].stem == word or self._is_rare(word))

    def _started_apart(self, start: str) -> list[Alternative]:
        """Complete a name of two parts that is being typed without its space."""
        collection, cuts = self._collection, range(len(start) - 1, 2, -1)
        found = [
            Alternative((start[:at], second), SPELLING, level="word")
            for at in (() if collection.words_after(start) else cuts)
            if collection.frequency(start[:at])
            for _, second in collection.words_after(start[at:])[:_SECOND_PARTS]
        ]
        return found[: 2 * _SECOND_PARTS]

    def _join(self, left: str, right: str, gap: str, in_sentence: bool) -> Iterator[Alternative]:
        """Yield the one word that two neighbours may be written as."""
        first, second = two = self._terms[left], self._terms[right]
        whole, freq = first.word + second.word, [self._words.stem_freq(term.stem) for term in two]
        if gap not in (" ", "-", "_"):
            return
        is_own, stem = self._script.owns(whole), ""
        if is_own and self._habits.has_compounds and first.stem and second.stem:
            stem = self._terms[left + HALF_SPACE + right].stem
            stem = stem if stem.startswith(first.word) and stem not in first else whole
        # Any two words are run together now and then, and such a rare slip would win by its idf.
        if (joined := self._words.stem_freq(stem)) > _ESTABLISHED * min(freq) + 2:
            cost = _COMPOUND if joined >= min(freq) else 0
            yield Alternative((left + HALF_SPACE + right,), SPELLING, cost)
            if cost:
                yield Alternative((left, right), SPELLING, cost)
        elif is_own and (gap == "_" or (first.word in self._first_parts and second.stem)):
            if self._collection.may_hold(whole):
                yield Alternative((whole,), SPELLING, level="word")
        elif self._is_one_name(first, second, in_sentence):
            yield Alternative((self._collection.spelling(whole),), SPELLING)
        elif is_own and not (any if in_sentence else all)(
            n or not term.stem for n, term in zip(freq, two, strict=True)
        ):
            yield from self._respellings.of_word(whole, 0)

    def _is_one_name(self, first: Terms, second: Terms, in_sentence: bool) -> bool:
        """Say whether the collection has two words as one word of its own."""
        whole, frequency = first.word + second.word, self._collection.frequency
        are_words = (all if in_sentence else any)((first.stem, second.stem))
        if len(whole) < _SHORTEST_NAME or not (are_words and frequency(whole)):
            return False
        rarer = min(frequency(first.word), frequency(second.word))
        if in_sentence and frequency(whole) < _AS_A_NAME * rarer:
            return False
        return self._terms[whole].stem not in ("", *first, *second)

    def _is_rare(self, spelling: str) -> bool:
        """Say whether a word is no form of a common stem, and so may be made of other words."""
        return self._words.stem_freq(self._terms[spelling].stem) < _RARE_NAME
