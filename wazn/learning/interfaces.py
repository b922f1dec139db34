"""What a segmenter and a root learner are given, and what they return.

Each learner is a frozen dataclass. Its fields are the settings that `--set NAME=VALUE` changes.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from wazn.analyzer.grammar import Grammar
from wazn.analyzer.lexicon import Lexicon, Roots
from wazn.learning.context import Context


class Segmented(NamedTuple):
    """A word of a segmented corpus."""

    morphs: tuple[str, ...]
    tags: tuple[str, ...] | None = None


class Evidence(NamedTuple):
    counts: Mapping[str, int]
    """By spelling."""
    sentences: Sequence[Sequence[str]] = ()
    """Spellings in their order, from the start of the collection."""
    seed: Sequence[Sequence[Segmented]] = ()
    """Segmented sentences that the user named."""
    context: Callable[[], Context | None] = lambda: None
    """Waits for the words' neighbours, which another core works out."""


class Segmenter(Protocol):
    def __call__(self, evidence: Evidence, pack: Grammar) -> Lexicon: ...


class RootLearner(Protocol):
    def __call__(self, stems: Mapping[str, str], pack: Grammar) -> Roots:
        """`stems` gives each stem a spelling, in which hamza is kept."""
        ...
