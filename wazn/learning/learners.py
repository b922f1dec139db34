"""The segmenters and root learners by name, and the run of one after the other."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, get_args

from wazn.analyzer.grammar import Grammar
from wazn.analyzer.lexicon import Lexicon, Roots
from wazn.analyzer.text import HALF_SPACE
from wazn.errors import WaznError
from wazn.learning.default import learn_lexicon
from wazn.learning.interfaces import Evidence, RootLearner, Segmenter
from wazn.learning.published.acquisition import LanguageModel
from wazn.learning.published.contrastive import Contrastive
from wazn.learning.published.dependence import Dependence
from wazn.learning.published.maxent import Maxent
from wazn.learning.published.mdl import Mdl
from wazn.learning.segmented import lexicon_of

DEFAULT = "default"
_TRUTHS = {"true": True, "on": True, "yes": True, "1": True}
_TRUTHS |= {"false": False, "off": False, "no": False, "0": False}
_LARGEST_SETTING = 1_000_000
"""A thousand times the largest value in the papers."""


@dataclass(frozen=True)
class Affixes:
    context: bool = True

    def __call__(self, evidence: Evidence, pack: Grammar) -> Lexicon:
        return learn_lexicon(
            evidence.counts, pack, evidence.context if self.context else lambda: None
        )


@dataclass(frozen=True)
class WholeWords:
    def __call__(self, evidence: Evidence, pack: Grammar) -> Lexicon:
        return lexicon_of(evidence.counts, {}, pack)


@dataclass(frozen=True)
class Templates:
    """The default learner's roots, for stems that another segmenter found."""

    def __call__(self, stems: Mapping[str, str], pack: Grammar) -> Roots:
        if not pack.templates:
            return {}
        analyses = learn_lexicon(dict.fromkeys(stems.values(), 1), pack).analyses
        lexemes = {stem: analyses[spelling].lexeme for stem, spelling in stems.items()}
        return {stem: (found.root, found.pattern) for stem, found in lexemes.items() if found.root}


@dataclass(frozen=True)
class NoRoots:
    def __call__(self, stems: Mapping[str, str], pack: Grammar) -> Roots:
        return {}


SEGMENTERS: Mapping[str, Any] = {
    DEFAULT: Affixes,
    "dependence": Dependence,
    "mdl": Mdl,
    "lm": LanguageModel,
    "none": WholeWords,
}
ROOT_LEARNERS: Mapping[str, Any] = {
    DEFAULT: Templates,
    "contrastive": Contrastive,
    "maxent": Maxent,
    "none": NoRoots,
}


@dataclass(frozen=True)
class Learners:
    segmenter: Segmenter
    roots: RootLearner

    @classmethod
    def named(cls, segmenter: str, roots: str, settings: Mapping[str, object]) -> "Learners":
        for what, name, known in (
            ("segmenter", segmenter, SEGMENTERS),
            ("root learner", roots, ROOT_LEARNERS),
        ):
            if name not in known:
                raise WaznError(f"unknown {what} {name!r}; choose from {', '.join(known)}")
        chosen = SEGMENTERS[segmenter], ROOT_LEARNERS[roots]
        offered = [field.name for learner in chosen for field in fields(learner)]
        given = {name.replace("-", "_"): value for name, value in settings.items()}
        if unknown := sorted(set(given) - set(offered)):
            names = ", ".join(offered) or "none"
            raise WaznError(f"unknown setting {unknown[0]!r}; these learners have {names}")
        first, second = (
            learner(
                **{
                    f.name: _parsed(f.name, f.type, given[f.name])
                    for f in fields(learner)
                    if f.name in given
                }
            )
            for learner in chosen
        )
        return cls(first, second)

    def run(self, evidence: Evidence, pack: Grammar) -> Lexicon:
        lexicon = self.segmenter(evidence, pack)
        if isinstance(self.segmenter, Affixes) and isinstance(self.roots, Templates):
            return lexicon  # These two are one model, fitted together.
        return lexicon.with_roots(self.roots(_spelled_stems(lexicon), pack))


def _parsed(name: str, kind: Any, value: object) -> object:
    text = str(value).lower()
    choices = _TRUTHS if kind is bool else {choice.lower(): choice for choice in get_args(kind)}
    if choices:
        if text not in choices:
            raise WaznError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        return choices[text]
    try:
        number = kind(0) if _TRUTHS.get(text) is False else kind(text)
    except ValueError:
        number = -1
    if not 0 <= number <= _LARGEST_SETTING:
        raise WaznError(f"{name} must be a number from 0 to {_LARGEST_SETTING:,}, not {value!r}")
    return number


def _spelled_stems(lexicon: Lexicon) -> dict[str, str]:
    """Find each stem inside a word, as it is spelled there."""
    stems: dict[str, str] = {}
    for spelling, ((stem, *_), *_) in lexicon.analyses.items():
        if stems.get(stem, stem) == stem:
            word = lexicon.grammar.script.fold(spelling)
            at = word.find(stem) if len(word) == len(spelling) else -1
            whole = spelling.replace(HALF_SPACE, "") if word == stem else stem
            stems[stem] = spelling[at : at + len(stem)] if at >= 0 else whole
    return stems
