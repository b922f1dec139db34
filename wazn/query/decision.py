"""The one decision: which alternatives let documents in, and how much each one counts.

docs/typing.md states the rule for each reason.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import filterfalse
from math import exp, log
from typing import NamedTuple

from wazn.expansion.alternatives import (
    CORRECTION,
    SCRIPT,
    SPELLING,
    SYNONYM,
    Alternative,
    TypedWord,
)
from wazn.expansion.collection import Collection
from wazn.expansion.corrections import SURELY_RIGHT, Corrector
from wazn.expansion.related import close_relatives
from wazn.expansion.soundalikes import CLOSE_SOUND
from wazn.expansion.vectors import cosine
from wazn.expansion.vetoes import Vetoes

STAND_IN, _BESIDE_HITS = 0.7, 0.5
"""The factor on an alternative, so that the typed word ranks first: without hits, and with them."""
_UNSURE = 0.15
"""The factor on the correction of a word that may well be right, and on any lesser candidate."""
_NEARLY_BEST, _FREQUENCY, _COMMON = 0.25, 0.27, 150
"""How far a match by sound may lie behind the best, what the log of its frequency is worth, and
the frequency beyond which that is worth no more. Chosen with the benchmark `strays`."""
_RESPELLED, _TRANSLITERATED, _STEEPNESS = 0.05, 0.1, 2.0
"""The chance that a word is typed in another spelling or script, and how fast its cost
lowers that chance's log. They are our estimates, to weigh them against a correction."""
_ONE_WORD = 0.35
"""The cosine that two spellings need if both are common. Most true ones on news have over 0.5."""
_WITHOUT_HAMZA = 0.1
"""Writers leave out a word's hamza in up to this share of its occurrences, but seldom add one."""
_IN_A_PHRASE = 0.001
"""The share of its rarest word's occurrences that a phrase is taken to have."""
_LEAST_SHARE = 0.05
"""A spelling or a match by sound needs this share of the chance of any other reading."""
_CANDIDATES = 3
"""More corrections or matches by sound would only add noise to the ranking."""


class Verdict(NamedTuple):
    alternative: Alternative
    factor: float
    """How much it counts beside a typed word. One that counts nothing is only offered."""
    lets_in: bool
    replaces: bool = False
    """Whether the typed word was not meant, so that its own forms only rank."""


def decide(
    typed: Sequence[TypedWord], alternatives: Iterable[Alternative], collection: Collection
) -> list[Verdict]:
    """Weigh all the alternatives of a query against each other and against what was typed."""
    vetoes, terms = collection.vocabulary.shared(Vetoes), collection.vocabulary.terms
    rivals: dict[range, dict[str, list[Alternative]]] = defaultdict(lambda: defaultdict(list))
    for one in alternatives:
        stems = [terms[word].stem or terms[word].word for word in one.words] or [""]
        sources = (terms[typed[at].spelling].stem for at in one.places)
        is_allowed = not any(vetoes.forbid(a, b) for a in sources for b in stems)
        if one.why == SYNONYM or (is_allowed and _may_be_told(one, collection)):
            rivals[one.places][one.why].append(one)
    verdicts: list[Verdict] = []
    # Words that are one word of the collection are no typos, so longer spans come first.
    for places in sorted(rivals, key=len, reverse=True):
        found = rivals[places]
        is_part = any(_joins(one.alternative, places) for one in verdicts if one.lets_in)
        span = _TypedRun(typed, places, [] if is_part else found[CORRECTION], collection)
        guesses = [*span.spellings(found[SPELLING]), *span.scripts(found[SCRIPT])]
        verdicts += *guesses, *span.synonyms(found[SYNONYM]), *span.corrections(guesses)
    return verdicts


def _may_be_told(one: Alternative, collection: Collection) -> bool:
    """A mere other spelling tells no more than was typed. Starts come from words that may show."""
    is_as_typed = one.why == SPELLING and one.cost <= 0
    return (
        is_as_typed or one.level == "start" or all(map(collection.vocabulary.may_show, one.words))
    )


def _joins(one: Alternative, places: range) -> bool:
    return one.why == SPELLING and len(one.words) == 1 < len(one.places) and places[0] in one.places


class _TypedRun:
    """Some typed words in a row, and the rule for each kind of their alternatives."""

    def __init__(
        self,
        typed: Sequence[TypedWord],
        places: range,
        corrections: Iterable[Alternative],
        collection: Collection,
    ) -> None:
        self._words, self._query_words = [typed[at] for at in places], len(typed)
        self._collection, self._terms = collection, collection.vocabulary.terms
        self._corrector = collection.vocabulary.shared(Corrector)
        self._hits = min(collection.frequency(word.word) for word in self._words)
        # The model may know words that the index lacks, and those come last.
        ranked = sorted(corrections, key=lambda one: (not self._documents(one), -self._chance(one)))
        self._corrections = ranked[:_CANDIDATES]
        self._rival = ranked[0] if ranked and not self._hits else None

    def spellings(self, found: Sequence[Alternative]) -> Iterator[Verdict]:
        """A rare spelling of a word that is likelier a typo is mostly another typo."""
        rival = self._chance(self._rival) if self._rival else 0
        least = min((one.cost for one in found if one.cost > 0), default=0)
        for one in filterfalse(self._is_another_word, found):
            is_guess, chance = one.cost > 0 or len(one.words) > 1, self._chance(one)
            if not (is_guess and self._rival and self._stems(one) == self._stems(self._rival)):
                factor = exp(least * (one.cost > 0) - one.cost) * self._factor(one)
                lets_in = one.cost <= 0 or chance >= _LEAST_SHARE * rival
                yield Verdict(one, factor * (_UNSURE if chance < rival else 1), lets_in)

    def synonyms(self, found: Sequence[Alternative]) -> Iterator[Verdict]:
        """A rule that does not repeat its words replaces them."""
        others = [one for one in found if not self._is_form(one)]
        return (Verdict(one, _BESIDE_HITS, True, len(others) == len(found)) for one in others)

    def scripts(self, found: Sequence[Alternative]) -> Iterator[Verdict]:
        # A phrase may not exist, so it pushes no single word out.
        found = sorted(found, key=lambda one: (len(one.words) > 1, self._distance(one)))
        words = [one for one in found if self._has_content(one)]
        is_small = found and found[0] not in words and found[0].cost <= CLOSE_SOUND
        if is_small and not self._hits and self._query_words > 1:
            yield Verdict(found[0]._replace(words=()), 0, False, True)
            return
        if not words:
            return
        best, is_lacking = words[0], not (self._hits or self._words[-1].is_unfinished)
        rival = (
            max([self._as_new_form(), *map(self._chance, self._corrections)]) if is_lacking else 0
        )
        doubt = exp(-max(best.cost - CLOSE_SOUND, 0) / 4)
        doubt *= _UNSURE if self._chance(best) < rival else 1
        for one in (one for n, one in enumerate(words) if n < _CANDIDATES or one.words[1:]):
            behind = max(self._distance(one) - self._distance(best), 0)
            rarity = self._collection.damping(self._documents(one), self._documents(best))
            is_best = behind <= _NEARLY_BEST and self._chance(one) > _LEAST_SHARE * rival
            yield Verdict(one, doubt * exp(-behind) * rarity * self._factor(one), is_best)

    def corrections(self, guesses: Iterable[Verdict]) -> Iterator[Verdict]:
        """A likelier spelling or match by sound explains a word, so it is then not corrected."""
        if not (found := self._corrections):
            return
        (word,), best, chance = self._words, found[0], self._chance(found[0])
        others = (guess.alternative for guess in guesses if guess.lets_in and best.level != "start")
        if any(len(one.words) == 1 and self._chance(one) >= chance for one in others):
            return
        if self._is_form(best):  # It is found anyway.
            yield Verdict(best._replace(level="word"), _UNSURE, False)
            return
        if best.level != "start" and self._collection.holds(word.spelling):
            yield Verdict(best, 0, False)
            return
        is_sure = best.level != "start" and self._corrector.is_surely_wrong(
            word.spelling, best.words, chance, self._query_words
        )
        factor = STAND_IN if is_sure or best.level == "start" else _UNSURE
        is_right = self._corrector.lacks_by_chance(word.spelling) or self._is_relative(best)
        is_offered = is_right and factor == _UNSURE
        yield Verdict(best, factor, not is_offered, is_sure)
        yield from [Verdict(best, 0, False)] * is_offered
        for one in found[1:] if self._has_content(best) else ():
            rarity = self._collection.damping(self._freq(one), self._freq(best))
            share = min(self._chance(one) / chance, 1)
            yield Verdict(one, factor * _UNSURE * share * rarity, False)

    def _factor(self, one: Alternative) -> float:
        """A rarer alternative must not outrank the typed word or its correction by its idf."""
        if one.level == "start":
            return (
                _BESIDE_HITS**2 if self._collection.words_after(self._words[-1].word) else STAND_IN
            )
        beside = self._documents(self._rival) if self._rival else self._hits
        rarity = self._collection.damping(self._documents(one), beside) if beside else 1
        return rarity * (_BESIDE_HITS if self._hits else STAND_IN)

    def _distance(self, one: Alternative) -> float:
        return one.cost - _FREQUENCY * log(min(max(self._documents(one), 1), _COMMON))

    def _chance(self, one: Alternative) -> float:
        """Estimate how often the collection's writers would type this when they mean that."""
        if one.why == SCRIPT:
            freq = max(self._documents(one), 1) / self._collection.share_of_model
            return _TRANSLITERATED * freq * exp(-_STEEPNESS * one.cost)
        if one.why == SPELLING:
            freq = self._freq(one) * (_IN_A_PHRASE if one.words[1:] else 1)
            return _RESPELLED * freq * exp(-_STEEPNESS * one.cost)
        return self._freq(one) * exp(-one.cost)

    def _as_new_form(self) -> float:
        """The index lacks the word, whatever the model's text had."""
        spelling = self._words[0].spelling
        return self._corrector.freq_as_typed(spelling) - self._collection.learned.freq(spelling)

    def _documents(self, one: Alternative) -> int:
        collection, words = self._collection, (self._terms[word].word for word in one.words)
        if one.level == "start":
            return sum(freq for word in words for freq, _ in collection.words_after(word))
        return min(map(collection.frequency, words), default=0)

    def _freq(self, one: Alternative) -> int:
        freq = (self._collection.learned.freq(word) for word in one.words if one.level != "start")
        return min(freq, default=0) or self._documents(one)

    def _is_another_word(self, one: Alternative) -> bool:
        """Two spellings of one word are used alike. Two words that differ in a letter are not."""
        if one.level != "stem" or len(one.words) > 1 or len(self._words) > 1:
            return False
        typed = self._terms[spelling := self._words[0].spelling]
        freq, hamzas = self._collection.learned.freq, self._collection.habits.hamzas
        lacks_hamza = sum(map(spelling.count, hamzas)) < sum(map(one.words[0].count, hamzas))
        rare = max(SURELY_RIGHT, lacks_hamza * _WITHOUT_HAMZA * freq(one.words[0]))
        if typed.stem != typed.word and freq(spelling) < rare:
            return False  # So rare a word's stem is a guess, and its vector is another word's.
        stems = (self._terms[word].stem for word in (spelling, *one.words))
        likeness = cosine(self._collection.vocabulary, *stems)
        return likeness is not None and likeness < _ONE_WORD

    def _has_content(self, one: Alternative) -> bool:
        return one.level == "start" or any(self._terms[word].stem for word in one.words)

    def _is_form(self, one: Alternative) -> bool:
        """Say whether an alternative is the typed words themselves, in any inflection."""
        typed = one._replace(words=tuple(word.spelling for word in self._words))
        return self._stems(one) == self._stems(typed)

    def _is_relative(self, one: Alternative) -> bool:
        vocabulary = self._collection.vocabulary
        close = close_relatives(vocabulary, vocabulary.analysis(self._words[0].spelling).lexeme)
        return " ".join(self._stems(one)) in close

    def _stems(self, one: Alternative) -> list[str]:
        return [self._terms[word].stem or self._terms[word].word for word in one.words]
