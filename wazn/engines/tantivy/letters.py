"""Terms with one byte for each letter, which tantivy indexes faster and stores in less room.

Each Arabic letter trades places with an ASCII sign, so two different terms never become one.
"""

from pathlib import Path
from string import ascii_uppercase

from wazn.analyzer.levels import Transliteration

LETTERS_FILE = "letters"
_LETTERS = "ءآأؤإئابةتثجحخدذرزسشصضطظعغفقكلمنهوىيپچژکگی"
_SIGNS = ascii_uppercase + "!#$%&()*+/:;<=>?"


def write_letters(files: Path) -> None:
    (files / LETTERS_FILE).write_text(f"{_LETTERS}\n{_SIGNS}\n", "utf-8")


def read_letters(files: Path) -> Transliteration:
    """An index that has no such file holds its terms as they are written."""
    if not (file := files / LETTERS_FILE).exists():
        return {}
    letters, signs = file.read_text("utf-8").split()
    return str.maketrans(letters + signs, signs + letters)
