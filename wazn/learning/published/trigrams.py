"""A trigram model, smoothed by deleted interpolation."""

from collections import Counter
from collections.abc import Sequence

START = "<s>"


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
