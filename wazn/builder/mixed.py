"""Parting a stream of documents into its two languages, in one reading."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from unicodedata import normalize

from wazn.analyzer.bilingual import SURE, Detector, partner_of
from wazn.analyzer.language import language
from wazn.progress import log
from wazn.spool import Spool

Texts = Sequence[str]
"""A document's texts."""
_PROBED = 200
"""Characters at each end of a text. A translation mostly follows its original."""
_WATCHED, _STRIDE = 200, 16
"""After so many documents in a row in one language, only one in so many is probed, to save time."""
_LEAST_SHARE, _FEWEST = 0.05, 3
"""Fewer documents in another language are quotations and strays."""


def by_language(
    rows: Iterable[Texts], langs: Sequence[str], *, detects: bool, may_mix: bool
) -> Iterator[tuple[str, Iterator[Texts]]]:
    """Yield a language with its rows, and then any second one. Use up the first rows first."""
    first, second = langs[0], partner_of(langs[0])
    if not second or not (detects or len(langs) > 1):
        yield first, iter(rows)
        return
    detector, is_mixed = Detector([first, second]), len(langs) > 1

    def lead_of_second(text: str) -> float:
        if is_mixed:
            return SURE * any(run.language for run in detector.runs(text))
        text = normalize("NFC", text)  # Rows that wait change the order, and so the sample.
        ends = f"{text[:_PROBED]}\n{text[_PROBED:][-_PROBED:]}"
        return -min(map(detector.lead, ends.splitlines()))

    def stored(number: int | None) -> Iterator[Texts]:
        for row in waiting:
            if number is not None:
                runs = map(detector.runs, row)
                row = ["".join(r.text for r in some if r.language == number) for some in runs]  # noqa: PLW2901
            if number is None or any(row):
                yield row

    def of_first() -> Iterator[Texts]:
        nonlocal is_mixed
        total = others = last_other = 0
        for total, row in enumerate(rows, 1):
            is_probed = is_mixed or total - last_other <= _WATCHED or not total % _STRIDE
            lead = max(map(lead_of_second, row), default=0) if is_probed else 0
            if lead >= SURE:
                others, last_other = others + 1, total
            if lead > 0 and may_mix:  # It waits until the whole shows whether it is mixed.
                waiting.add(row)
            else:
                yield row
        if not is_mixed and others >= max(_LEAST_SHARE * total, _FEWEST):
            is_mixed = may_mix
            _tell(first, second, others / total, may_mix)
        yield from stored(0 if is_mixed else None)

    with closing(Spool[Texts]()) as waiting:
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
