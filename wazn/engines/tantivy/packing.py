"""Terms and stored documents in few bytes. Both take one byte for each Arabic letter.

In a term, each letter trades places with an ASCII sign, so two different terms never become one.
A document is then compressed by Zstandard with a dictionary. tantivy's own LZ4 leaves over twice
as much, and unpacks a whole block to reach one id.
"""

import codecs
import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from string import ascii_uppercase
from threading import Event
from typing import Any

from wazn.analyzer.levels import Transliteration
from wazn.readers.records import STORED_JSON, Document
from wazn.zstandard import zstd

DICTIONARY_FILE = "dictionary"
_SAMPLE_LENGTH = 5_000_000
"""Characters that a dictionary is trained on. Training then takes under a second."""
_SAMPLE_PER_BYTE, _SMALLEST_DICTIONARY = 10, 50_000
"""A dictionary is a tenth of its sample. A smaller one than this would not repay its own size."""
_LEVEL = 6
"""Level 3 leaves 7% more of ar-saudinews, and saves only a second."""
_RANGES = (0x621, 0x656), (0x660, 0x66A), (0x6F0, 0x6FA), (0x6D6, 0x6DD), (0x200C, 0x2010)
"""Arabic's letters and marks, two sets of digits, the Quran's pauses, and the joiners."""
_OTHERS = "،؛؟٪٫٬ٰٱپچژکگیۀھہےںٹڈڑڤەێۆ«»“”‘’–—…•\xa0"
_BEYOND_ASCII = "".join(chr(code) for ends in _RANGES for code in range(*ends)) + _OTHERS
_ALPHABET = ("".join(map(chr, range(128))) + _BEYOND_ASCII).ljust(256, "\ufffe")
"""The letter that each byte stands for. Stored indexes depend on it, so it must never change."""
_CODES = codecs.charmap_build(_ALPHABET)
LETTERS_FILE = "letters"
_LETTERS = "ءآأؤإئابةتثجحخدذرزسشصضطظعغفقكلمنهوىيپچژکگی"
_SIGNS = ascii_uppercase + "!#$%&()*+/:;<=>?"


def _escaped(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return json.dumps(error.object[error.start : error.end])[1:-1], error.end


codecs.register_error("wazn.json", _escaped)


class Packing:
    """Any number of threads may unpack, and one may pack."""

    def __init__(self, files: Path) -> None:
        file = files / DICTIONARY_FILE
        self._dictionary = zstd.ZstdDict(file.read_bytes()) if file.exists() else None
        self._compressor: Any = None

    def packed(self, document: Document) -> bytes:
        if self._compressor is None:
            digested = self._dictionary.as_digested_dict if self._dictionary else None
            self._compressor = zstd.ZstdCompressor(_LEVEL, zstd_dict=digested)
        return bytes(self._compressor.compress(_written(document), zstd.ZstdCompressor.FLUSH_FRAME))

    def unpacked(self, identifier: str, data: bytes) -> Document:
        written = codecs.charmap_decode(
            zstd.decompress(data, self._dictionary), "strict", _ALPHABET
        )[0]
        return Document.from_json(identifier, STORED_JSON.decode(written))


class Packer:
    """Packs the documents of one change. A new index gets its dictionary from the first ones."""

    def __init__(self, files: Path, *, is_new: bool) -> None:
        self._files, self._packing = files, None if is_new else Packing(files)
        self._ahead: dict[str, bytes] = {}

    def start(self, documents: Iterator[Document]) -> Packing:
        if self._packing is None:
            _train(self._files, documents)
            self._packing = Packing(self._files)
        return self._packing

    def packed(self, document: Document) -> bytes:
        assert self._packing
        return self._ahead.pop(document.id, None) or self._packing.packed(document)

    @contextmanager
    def working_ahead(self, documents: Sequence[Document]) -> Iterator[None]:
        """Pack on another core for as long as the block runs. The result is the same without."""
        is_over = Event()

        def work() -> None:
            packing = self.start(iter(documents))
            for document in takewhile(lambda _: not is_over.is_set(), documents):
                self._ahead[document.id] = packing.packed(document)

        with ThreadPoolExecutor(1) as pool:
            working = pool.submit(work)
            try:
                yield
            finally:
                is_over.set()
        working.result()


def _train(files: Path, documents: Iterator[Document]) -> None:
    written, length = list[bytes](), 0
    while length < _SAMPLE_LENGTH and (document := next(documents, None)):
        written.append(_written(document))
        length += len(written[-1])
    if (size := min(length, _SAMPLE_LENGTH) // _SAMPLE_PER_BYTE) >= _SMALLEST_DICTIONARY:
        with suppress(zstd.ZstdError):  # A few long documents are too few to train on.
            (files / DICTIONARY_FILE).write_bytes(zstd.train_dict(written, size).dict_content)


def _written(document: Document) -> bytes:
    stored = {name: value for name, value in document.to_json().items() if value}
    text = json.dumps(stored, ensure_ascii=False, separators=(",", ":"))
    return codecs.charmap_encode(text, "wazn.json", _CODES)[0]


def write_letters(files: Path) -> None:
    (files / LETTERS_FILE).write_text(f"{_LETTERS}\n{_SIGNS}\n", "utf-8")


def read_letters(files: Path) -> Transliteration:
    """An index that has no such file holds its terms as they are written."""
    if not (file := files / LETTERS_FILE).exists():
        return {}
    letters, signs = file.read_text("utf-8").split()
    return str.maketrans(letters + signs, signs + letters)
