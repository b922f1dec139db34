"""The segmenters and root learners by name, and the run of one after the other."""

from collections.abc import Callable, Mapping

from wazn.analyzer.grammar import Grammar
from wazn.analyzer.learning.default import learn_lexicon
from wazn.analyzer.learning.segmented import Segmentation, lexicon_of
from wazn.analyzer.lexicon import Lexicon, Roots
from wazn.analyzer.text import HALF_SPACE
from wazn.errors import WaznError

DEFAULT = "default"
Counts = Mapping[str, int]
Segmenter = Callable[[Counts, Grammar], Lexicon]
RootLearner = Callable[[Mapping[str, str], Grammar], Roots]
"""It is given each stem with a spelling of it, in which hamza is kept."""


def _whole_words(counts: Counts, pack: Grammar) -> Lexicon:
    words = {word: Segmentation([word.replace(HALF_SPACE, "")]) for word in sorted(counts)}
    return lexicon_of(words, pack)


def _roots_by_pattern(stems: Mapping[str, str], pack: Grammar) -> Roots:
    if not pack.templates:
        return {}
    analyses = learn_lexicon(dict.fromkeys(stems.values(), 1), pack).analyses
    lexemes = {stem: analyses[spelling].lexeme for stem, spelling in stems.items()}
    return {stem: (own.root, own.pattern) for stem, own in lexemes.items() if own.root}


SEGMENTERS: dict[str, Segmenter] = {DEFAULT: learn_lexicon, "none": _whole_words}
ROOT_LEARNERS: dict[str, RootLearner] = {DEFAULT: _roots_by_pattern, "none": lambda *_: {}}


def check_learners(segmenter: str, roots: str) -> None:
    for what, name, known in (
        ("segmenter", segmenter, SEGMENTERS),
        ("root learner", roots, ROOT_LEARNERS),
    ):
        if name not in known:
            raise WaznError(f"unknown {what} {name!r}; choose from {', '.join(known)}")


def run_learners(counts: Counts, pack: Grammar, segmenter: str, roots: str) -> Lexicon:
    lexicon = SEGMENTERS[segmenter](counts, pack)
    if segmenter == roots == DEFAULT:
        return lexicon  # These two are one model, fitted together.
    return lexicon.with_roots(ROOT_LEARNERS[roots](_spelled_stems(lexicon), pack))


def _spelled_stems(lexicon: Lexicon) -> dict[str, str]:
    stems: dict[str, str] = {}
    for spelling, ((stem, _, _, stop, _), *_) in lexicon.analyses.items():
        if not stop and stems.get(stem, stem) == stem:
            word = lexicon.grammar.script.fold(spelling)
            at = word.find(stem) if len(word) == len(spelling) else -1
            stems[stem] = spelling[at : at + len(stem)] if at >= 0 else stem
    return stems
