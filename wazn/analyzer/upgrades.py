"""Bringing a model of an earlier release up to date, in memory. Its file stays as it is."""

from dataclasses import asdict
from typing import Any

from wazn.analyzer.container import FREE, Container, integer_bytes, json_bytes
from wazn.analyzer.language import root_system
from wazn.analyzer.tables import COMMONEST, DOUBTS, LATIN_WORDS, RELATIVES, Tables, commonest_words

_EMPTY = {
    LATIN_WORDS: b"{}",
    RELATIVES: json_bytes([[], "---", "", ""]),
    **{f"{RELATIVES}.{part}": b"" for part in ("text", "firsts", "stems", "scores")},
    f"{RELATIVES}.starts": integer_bytes([0]),
    f"{RELATIVES}.slots": integer_bytes([FREE]),
}
"""What only learning again can give."""


class Upgraded(Container):
    """A section that the model lacks is made when it is asked for."""

    def __init__(self, stored: Container) -> None:
        vars(self).update(vars(stored))

    def section(self, name: str) -> memoryview:
        if name in self.sections or name not in (*_EMPTY, DOUBTS, COMMONEST):
            return super().section(name)
        if name == COMMONEST:
            tables = Tables(self)
            words = tables.lexemes_of_words(), tables.word_counts(), len(tables.stem_counts)
            return memoryview(integer_bytes(commonest_words(*words)))
        return memoryview(bytes(len(self.section("lexemes"))) if name == DOUBTS else _EMPTY[name])

    def json(self, name: str) -> Any:
        stored = super().json(name)
        if name == "grammar" and "roots" not in stored:  # Every language had Arabic's then.
            stored["roots"] = asdict(root_system("ar"))
        return stored
