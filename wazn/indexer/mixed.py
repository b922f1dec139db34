"""Parting a stream of documents into its two languages, in one reading."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator, Sequence

from wazn.analyzer.bilingual import SURE, Detector, partner_of
from wazn.analyzer.language import language
from wazn.progress import log

Row = Sequence[str]
"""A document's texts."""
_PROBED = 200
"""Characters at each end of a text. A translation mostly follows its original."""
_LEAST_SHARE, _FEWEST = 0.05, 3
"""Fewer documents in another language are quotations and strays."""


def by_language(
    rows: Iterable[Row], langs: Sequence[str], *, detects: bool, may_mix: bool
) -> Iterator[tuple[str, Iterator[Row]]]:
    """Yield a language with its rows, and then any second one. Use up the first rows first."""
    first, second = langs[0], partner_of(langs[0])
    if not second or not (detects or len(langs) > 1):
        yield first, iter(rows)
        return
    detector, is_mixed, kept = Detector([first, second]), len(langs) > 1, 0

    def has_second(text: str) -> bool:
        if is_mixed:
            return any(run.language for run in detector.runs(text))
        return min(detector.lead(text[:_PROBED]), detector.lead(text[-_PROBED:])) <= -SURE

    def stored(number: int | None) -> Iterator[Row]:
        file.seek(0)
        for row in (pickle.load(file) for _ in range(kept)):  # The file is ours alone.
            if number is not None:
                runs = map(detector.runs, row)
                row = ["".join(r.text for r in some if r.language == number) for some in runs]  # noqa: PLW2901
            if number is None or any(row):
                yield row

    def of_first() -> Iterator[Row]:
        nonlocal is_mixed, kept
        total = others = 0
        for total, row in enumerate(rows, 1):  # noqa: B007
            others += (is_other := any(map(has_second, row)))
            if is_other and may_mix:
                pickle.dump(row, file)
                kept += 1
            else:
                yield row
        if not is_mixed and others >= max(_LEAST_SHARE * total, _FEWEST):
            is_mixed = may_mix
            _tell(first, second, others / total, may_mix)
        yield from stored(0 if is_mixed else None)

    with tempfile.TemporaryFile() as file:
        yield first, of_first()
        if is_mixed:
            yield second, stored(1)


def _tell(first: str, second: str, share: float, may_mix: bool) -> None:
    found = f"{share:.0%} of the documents have {language(second).name} text"
    if may_mix:
        log.info("%s, so each text is analyzed in its own language", found)
    else:
        log.warning(
            "%s, but all are analyzed as %s; the embedded engine and `wazn attach` can take"
            " --lang %s,%s",
            *(found, language(first).name, first, second),
        )
