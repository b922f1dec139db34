"""How alike two stems are used, by the vectors that a model keeps of its common stems."""

from math import hypot
from operator import mul

from wazn.analyzer.container import Strings
from wazn.analyzer.vocabulary import Vocabulary

VECTORS = "vectors"
"""The name of their sections. A model that was learned from little text has none."""


def cosine(vocabulary: Vocabulary, first: str, second: str) -> float | None:
    """Return None unless the model's text had both stems often."""
    if (stems := vocabulary.shared(_stems)) is None:
        return None
    values = vocabulary.tables.container.section(VECTORS).cast("b")
    size, rows = len(values) // len(stems), (stems.find(first), stems.find(second))
    two = [values[row * size : (row + 1) * size] for row in rows if row is not None]
    if len(two) < 2:
        return None
    return float(sum(map(mul, *two)) / (hypot(*two[0]) * hypot(*two[1]) or 1))


def _stems(vocabulary: Vocabulary) -> Strings | None:
    container = vocabulary.tables.container
    return Strings(container, VECTORS) if container.sections.get(VECTORS) else None
