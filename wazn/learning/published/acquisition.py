"""The language-model segmenter (Lee et al., 2003): a seed, then new stems from raw text."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from wazn.analyzer.frames import LONGEST_ANALYZED
from wazn.analyzer.grammar import Grammar
from wazn.analyzer.lexicon import Lexicon
from wazn.analyzer.text import HALF_SPACE
from wazn.learning.default import learn_lexicon
from wazn.learning.interfaces import Evidence, Segmented
from wazn.learning.published.morpheme_model import MorphemeModel
from wazn.learning.segmented import Segmentation, letter_counts, lexicon_of

_PARTITIONS = 3
"""Our choice. Each part is segmented with the stems that the earlier ones gave."""
_WORDS_PER_THRESHOLD = 1_000_000
"""The paper asks for 10 occurrences in 10 to 15 million words."""
_LEAST_EVIDENCE = 3
"""Our choice. With fewer occurrences, a stem's share with one affix tells nothing."""
_CLINGING = 0.7
"""The paper's figure: the share of a stem's occurrences with one affix at which it is suspect."""
_RARE_AFFIX = 0.1
"""Our choice. To cling to an affix that a tenth of all words have is not suspect."""
_BOOTSTRAP_WORDS = 30_000
"""Our choice for a seed made by the default learner, which is surest of common words."""

Weighted = tuple[Segmentation, int]


@dataclass(frozen=True)
class LanguageModel:
    unknown_fraction: float = 1e-9
    affix_filter: bool = True
    """Try only the sequences of affixes that the seed has."""
    acquire: bool = True
    """Learn new stems from the collection."""
    affix_likelihood: float = 0.5
    """A new stem may not start or end with a string that is this often an affix."""
    context_filter: bool = True

    def __call__(self, evidence: Evidence, pack: Grammar) -> Lexicon:
        counts = letter_counts(evidence.counts)
        sentences = [
            [word.replace(HALF_SPACE, "") for word in sentence] for sentence in evidence.sentences
        ]
        model, decoded = self.train(evidence.seed or _bootstrap(evidence, pack), sentences, counts)
        # Engines look at one word at a time. So each word gets its commonest reading in the seed,
        # else in the sentences that were decoded, else the one it has as a sentence of its own.
        chosen = _commonest(decoded) | _commonest(model.seed if evidence.seed else ())
        for word in counts:
            if word not in chosen and len(word) <= LONGEST_ANALYZED:
                chosen[word] = model.decode([word])[0]
        return lexicon_of(evidence.counts, chosen, pack)

    def train(
        self,
        seed: Sequence[Sequence[Segmented]],
        sentences: Sequence[Sequence[str]],
        counts: Mapping[str, int],
    ) -> tuple[MorphemeModel, list[list[Segmentation]]]:
        """Return the model, and the sentences as it decoded them on the way."""
        model = MorphemeModel(seed, self.unknown_fraction, affix_filter=self.affix_filter)
        judge, decoded = _StemJudge(self, model.seed), []
        for part in range(_PARTITIONS):
            batch = [model.decode(sentence) for sentence in sentences[part::_PARTITIONS]]
            decoded += batch
            if self.acquire:
                model.stems += judge.new_stems(
                    [(w, 1) for sentence in batch for w in sentence], model.stems
                )
                for sentence in batch:
                    model.add(sentence, in_context=True)
        if self.acquire:
            # The rest of the collection is known only as counts, and is the last partition.
            words = [
                (model.decode([w])[0], n)
                for w, n in counts.items()
                if n > 1 and len(w) <= LONGEST_ANALYZED
            ]
            new = judge.new_stems(words, model.stems)
            model.stems += new
            for word, _ in words:
                if word.morphs[word.stem] in new:
                    model.add([word], in_context=False)
        return model, decoded


class _StemJudge:
    """The three filters on a new stem: its frequency, its edges and the affixes around it."""

    def __init__(self, settings: LanguageModel, seed: Sequence[Sequence[Segmentation]]) -> None:
        self._settings = settings
        words = Counter(word for sentence in seed for word in sentence)
        self._affixed: Counter[tuple[str, str]] = Counter()
        self._spelled: Counter[tuple[str, str]] = Counter()
        self._neighbours: Counter[str] = Counter()
        for word, count in words.items():
            boundaries = {len("".join(word.morphs[:at])) for at in range(len(word.morphs) + 1)}
            letters = "".join(word.morphs)
            for start, end in _edges(letters):
                key = letters[:start], letters[end:]
                self._spelled[key] += count
                self._affixed[key] += count * (start in boundaries and end in boundaries)
            self._neighbours.update(dict.fromkeys(_neighbours(word), count))
        self._total = max(words.total(), 1)

    def new_stems(self, words: Sequence[Weighted], known: Mapping[str, int]) -> Counter[str]:
        freq: Counter[str] = Counter()
        around: dict[str, Counter[str]] = defaultdict(Counter)
        for word, count in words:
            if (stem := word.morphs[word.stem]) not in known:
                freq[stem] += count
                around[stem].update(dict.fromkeys(_neighbours(word), count))
        threshold = max(1, sum(count for _, count in words) // _WORDS_PER_THRESHOLD)
        return Counter({
            stem: count
            for stem, count in freq.items()
            if count > threshold
            and len(stem) > 2
            and not self._holds_an_affix(stem)
            and not (self._settings.context_filter and self._clings(count, around[stem]))
        })  # fmt: skip

    def _holds_an_affix(self, stem: str) -> bool:
        """Equations 5 to 7."""
        for start, end in _edges(stem):
            key = stem[:start], stem[end:]
            seen = self._spelled.get(key, 0)
            if (
                seen >= _LEAST_EVIDENCE
                and self._affixed[key] >= self._settings.affix_likelihood * seen
            ):
                return True
        return False

    def _clings(self, freq: int, around: Mapping[str, int]) -> bool:
        """Equation 8: a stem nearly always seen with one rare affix probably includes it."""
        return any(
            count / freq > _CLINGING and self._neighbours[affix] / self._total < _RARE_AFFIX
            for affix, count in around.items()
        )


def _edges(letters: str) -> list[tuple[int, int]]:
    """List the ways to take up to four letters off each end, and leave two."""
    size = len(letters)
    spans = ((start, size - cut) for start in range(5) for cut in range(5) if start or cut)
    return [(start, end) for start, end in spans if end - start >= 2]


def _neighbours(word: Segmentation) -> list[str]:
    return [*(p + "#" for p in word.prefixes[-1:]), *("+" + s for s in word.suffixes[:1])]


def _commonest(sentences: Iterable[Sequence[Segmentation]]) -> dict[str, Segmentation]:
    readings = Counter(word for sentence in sentences for word in sentence)
    return {"".join(word.morphs): word for word, _ in reversed(readings.most_common())}


def _bootstrap(evidence: Evidence, pack: Grammar) -> list[list[Segmented]]:
    """Make a seed of the runs of words that the default learner is sure of."""
    analyses = learn_lexicon(evidence.counts, pack).analyses
    commonest = Counter(evidence.counts).most_common(_BOOTSTRAP_WORDS)
    seed: list[list[Segmented]] = []
    for sentence in [*evidence.sentences, *([word] for word, _ in commonest)]:
        seed.append([])
        for spelling in sentence:
            if (analysis := analyses.get(spelling)) and analysis.alternative is None:
                letters = spelling.replace(HALF_SPACE, "")
                boundaries = [at for at in range(1, len(letters)) if analysis.boundaries >> at & 1]
                seed[-1].append(
                    Segmented(
                        tuple(letters[a:b] for a, b in pairwise([0, *boundaries, len(letters)]))
                    )
                )
            else:
                seed.append([])
    return [sentence for sentence in seed if sentence]
