"""A language model over morphemes, and the decoding of sentences with it (Lee et al., 2003)."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from math import log
from typing import NamedTuple

from wazn.learning.interfaces import Segmented
from wazn.learning.segmented import Segmentation

START = "<s>"
UNKNOWN = "<unknown>"
_BEAM = 3
"""Our choice, for speed. It is the number of paths kept after each word."""
_TAGS_TRIED = 3
"""Our choice, for speed. It is the number of a morpheme's commonest tags that are tried."""
_LONGEST_AFFIX = 8
"""Letters: more than the longest run of Arabic prefixes or suffixes."""
AffixPair = tuple[str, ...]


class Trigrams:
    def __init__(self) -> None:
        self.unigrams: Counter[str] = Counter()
        self._longer: Counter[tuple[str, ...]] = Counter()
        self._histories: Counter[tuple[str, ...]] = Counter()
        self._total = 0
        self._weights = (1.0, 0.0, 0.0)

    def add(self, symbols: Sequence[str], *, in_context: bool = True) -> None:
        """Count a sentence, or else a word whose neighbours are not known."""
        first = second = START if in_context else ""
        for symbol in symbols:
            self.unigrams[symbol] += 1
            for history in ((second,), (first, second)):
                if history[0]:
                    self._longer[*history, symbol] += 1
                    self._histories[history] += 1
            first, second = second, symbol
        self._total += len(symbols)

    def fit_weights(self) -> None:
        """Give each trigram's count to the order that predicts it best once it is deleted."""
        votes = [1, 1, 1]
        for gram, count in self._longer.items():
            if len(gram) == 3:
                estimates = [
                    (self.unigrams[gram[2]] - 1) / max(self._total - 1, 1),
                    (self._longer[gram[1:]] - 1) / max(self._histories[gram[1:2]] - 1, 1),
                    (count - 1) / max(self._histories[gram[:2]] - 1, 1),
                ]
                votes[estimates.index(max(estimates))] += count
        self._weights = votes[0] / sum(votes), votes[1] / sum(votes), votes[2] / sum(votes)

    def probability(self, first: str, second: str, symbol: str) -> float:
        longer, histories = self._longer.get, self._histories.get
        unigram = (self.unigrams.get(symbol, 0) + 0.01) / (self._total + 1)
        seen = histories((second,))
        bigram = longer((second, symbol), 0) / seen if seen else unigram
        seen = histories((first, second))
        trigram = longer((first, second, symbol), 0) / seen if seen else bigram
        return self._weights[0] * unigram + self._weights[1] * bigram + self._weights[2] * trigram


class _Path(NamedTuple):
    score: float
    morphemes: tuple[str, str] = START, START
    tags: tuple[str, str] = START, START
    choices: tuple[object, ...] = ()
    """A linked list, newest first: (segmentation, earlier choices)."""


class MorphemeModel:
    """Prefixes end in #, and suffixes start with +, so that a string can be each and a stem."""

    def __init__(
        self, seed: Sequence[Sequence[Segmented]], unknown_fraction: float, *, affix_filter: bool
    ) -> None:
        self._unknown = log(unknown_fraction)
        words = {word.morphs for sentence in seed for word in sentence}
        kinds = Counter(morph for morphs in words for morph in morphs)
        self.seed = [
            [Segmentation.around_rarest(word.morphs, kinds) for word in sentence]
            for sentence in seed
        ]
        tokens = [word for sentence in self.seed for word in sentence]
        self.stems = Counter(word.morphs[word.stem] for word in tokens)
        self._prefixes = _table([word.prefixes for word in tokens], affix_filter)
        self._suffixes = _table([word.suffixes for word in tokens], affix_filter)

        self._morphemes, self._tags = Trigrams(), Trigrams()
        self._tags_of: dict[str, Counter[str]] = defaultdict(Counter)
        for sentence, given in zip(self.seed, seed, strict=True):
            self.add(sentence, in_context=True)
            # Stems seen once also stand in for unknown ones, to show what surrounds those.
            for word in sentence:
                if self.stems[word.morphs[word.stem]] == 1:
                    self._morphemes.add(self._symbols(word, rarest=1), in_context=False)
            if all(word.tags for word in given):
                self._add_tags(sentence, [tag for word in given for tag in word.tags or ()])
        self._morphemes.fit_weights()
        self._tags.fit_weights()

    def add(self, sentence: Sequence[Segmentation], *, in_context: bool) -> None:
        """Train on more text that the model segmented itself."""
        symbols = [symbol for word in sentence for symbol in self._symbols(word)]
        self._morphemes.add(symbols, in_context=in_context)

    def decode(self, words: Sequence[str]) -> list[Segmentation]:
        """Return the likeliest segmentation of a sentence (equation 2, or 10 if there are tags)."""
        beam = [_Path(0.0)]
        for word in words:
            best: dict[object, _Path] = {}
            for option in self.options(word):
                symbols = self._symbols(option)
                for path in beam:
                    for longer in self._extended(path, symbols, (option, path.choices)):
                        state = longer.morphemes, longer.tags
                        if state not in best or longer.score > best[state].score:
                            best[state] = longer
            beam = sorted(best.values(), key=lambda path: -path.score)[:_BEAM]
        chosen, choices = [], beam[0].choices
        while choices:
            chosen.append(choices[0])
            choices = choices[1]  # type: ignore[assignment]
        return chosen[::-1]  # type: ignore[return-value]

    def options(self, word: str) -> Iterator[Segmentation]:
        """Yield each way to read a word as prefix* stem suffix*."""
        ends = range(max(1, len(word) - _LONGEST_AFFIX), len(word) + 1)
        closings = [
            (end, self._suffixes[word[end:]]) for end in ends if word[end:] in self._suffixes
        ]
        for start in range(min(_LONGEST_AFFIX + 1, len(word))):
            for prefixes in self._prefixes.get(word[:start], ()):
                for end, all_suffixes in closings:
                    for suffixes in all_suffixes if end > start else ():
                        yield Segmentation((*prefixes, word[start:end], *suffixes), len(prefixes))

    def _extended(
        self, path: _Path, symbols: list[str], choices: tuple[object, ...]
    ) -> list[_Path]:
        score, (first, second) = path.score, path.morphemes
        for symbol in symbols:
            score += log(self._morphemes.probability(first, second, symbol))
            score += self._unknown if symbol == UNKNOWN else 0
            first, second = second, symbol
        tagged = [(score, path.tags)]
        for symbol in symbols if self._tags_of else ():
            seen = self._tags_of.get(symbol) or self._tags_of[UNKNOWN] or self._tags.unigrams
            tagged = [
                (
                    tag_score
                    + log(self._tags.probability(*tags, tag) * n / self._tags.unigrams[tag]),
                    (tags[1], tag),
                )
                for tag_score, tags in tagged
                for tag, n in seen.most_common(_TAGS_TRIED)
            ]
            tagged = sorted(tagged, reverse=True)[:_BEAM]
        return [_Path(tag_score, (first, second), tags, choices) for tag_score, tags in tagged]

    def _symbols(self, word: Segmentation, rarest: int = 0) -> list[str]:
        stem = word.morphs[word.stem]
        return [
            *(prefix + "#" for prefix in word.prefixes),
            stem if self.stems.get(stem, 0) > rarest else UNKNOWN,
            *("+" + suffix for suffix in word.suffixes),
        ]

    def _add_tags(self, sentence: Sequence[Segmentation], tags: list[str]) -> None:
        self._tags.add(tags)
        for rarest in (0, 1):
            symbols = (symbol for word in sentence for symbol in self._symbols(word, rarest))
            for symbol, tag in zip(symbols, tags, strict=True):
                if not rarest or symbol == UNKNOWN:
                    self._tags_of[symbol][tag] += 1


def _table(seen: Sequence[AffixPair], affix_filter: bool) -> dict[str, list[AffixPair]]:
    """List, by their letters, the affix sequences to try.

    The filter keeps to the sequences of the seed. Without it, each is also cut in every other way.
    """
    table: dict[str, set[AffixPair]] = defaultdict(set)
    for affixes in {(), *seen}:
        letters = "".join(affixes)
        table[letters].add(affixes)
        if not affix_filter and 1 < len(letters) <= _LONGEST_AFFIX:
            for marks in product(("", " "), repeat=len(letters) - 1):
                table[letters].add(tuple("".join(map(str.__add__, letters, (*marks, ""))).split()))
    return {letters: sorted(sequences) for letters, sequences in table.items()}
