"""Keeping markup out of what is learned from an owner's column, though the engine indexes it."""

import re
from collections import Counter

import numpy as np
import pyarrow.compute as pc

from wazn.attachment.written_words import Analyzer, Chunks

_MARKUP = re.compile(
    r"<!--.*?(?:-->|\Z)|<(script|style)\b.*?(?:</\1>|\Z)|</?[a-z][^<>]*>|&#?\w+;"
    r"|\[[a-z][\w-]* [\w-]+=[^][]*]",  # A shortcode, as WordPress has them.
    re.DOTALL | re.IGNORECASE,
)
_ADDRESS = re.compile(r"(?<!\S)\S*?(?:@|://|www\.)\S*")
_NAME = re.compile("[a-z]+")
_MOST_NAMES = 100_000
"""Links bring ever more of them, while those of tags and attributes come early and are few."""


class Markup:
    """It counts the words of the markup that it strips."""

    def __init__(self, analyze: Analyzer, *, strips_addresses: bool) -> None:
        bare, tagged = analyze(["qzxjk", "<b>qzxjk</b>"])
        self._splits_at_tags = {*bare} <= {*tagged}
        self._strips_addresses, self._freq = strips_addresses, Counter[str]()

    def stripped(self, text: str) -> str:
        if any(sign in text for sign in "<&["):
            text = _MARKUP.sub(self._counted, text)
        has_address = self._strips_addresses and any(one in text for one in ("@", "://", "www."))
        return _ADDRESS.sub(" ", text) if has_address else text

    def without_its_words(self, chunks: Chunks) -> Chunks:
        """A word that is mostly markup would find every page, even if some text has it too."""
        if not self._freq:
            return chunks
        in_markup = [self._freq.get(text, 0) for text in pc.utf8_lower(chunks.texts).to_pylist()]
        kept = np.flatnonzero(chunks.freq >= in_markup)
        texts, freq, documents = chunks.texts.take(kept), chunks.freq[kept], chunks.documents[kept]
        return Chunks(texts, freq, documents, chunks.having_text)

    def _counted(self, markup: re.Match[str]) -> str:
        if not (self._splits_at_tags or " " in markup[0]):
            return markup[0]  # The engine's term for the word beside it has it too.
        names = _NAME.findall(markup[0].lower())
        is_full = len(self._freq) > _MOST_NAMES
        self._freq.update(filter(self._freq.__contains__, names) if is_full else names)
        return " "
