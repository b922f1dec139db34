"""An audit in plain sentences, and as one self-contained page."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from wazn.eval.audit import FORM, Finding
from wazn.eval.measures import HEADLINE
from wazn.eval.report import html_page, html_table
from wazn.expansion.alternatives import CORRECTION, RELATIVE, SCRIPT, SPELLING, SYNONYM

_REASONS = {
    FORM: "a form of",
    RELATIVE: "related to",
    SPELLING: "another way to write",
    SCRIPT: "the other script for",
    CORRECTION: "a correction of",
    SYNONYM: "a synonym of",
}
_ROWS, _CAUSES = 20, 3
"""Of each table, and of each jump. The JSON has the rest."""
_BAR, _LABEL = 700, 110
"""Pixels: the longest bar, and the room for its name."""


def summary(found: Mapping[str, Any]) -> list[str]:
    lost, times, scores = found["lost"], found["milliseconds"], found["ndcg"]
    lines = [
        f"Ran {_number(found['queries'], 'query', 'queries')} both ways,"
        f" for {_number(found['searches'], 'search', 'searches')}.",
        f"{found['rescued_share']:.1%} of the searches found nothing, and now find something.",
        f"Old hits were lost in {_number(len(lost), 'query', 'queries')}."
        if lost
        else "No old hit was lost.",
        f"The engine's median time was {times['before']} ms, and is {times['after']} ms now.",
    ]
    if failed := found["failed"]:
        number = _number(len(failed), "query", "queries")
        lines.append(f"{number} failed, the first with: {failed[0]['error']}")
    if scores:
        lines.append(f"{HEADLINE}: {scores['before']:.4f} -> {scores['after']:.4f}")
    return lines


def reason(cause: Finding) -> str:
    return _REASONS[cause["why"]]


def _number(count: int, one: str, several: str) -> str:
    return f"{count:,} {one if count == 1 else several}"


def audit_page(found: Mapping[str, Any]) -> str:
    ran, rescued, *others = map(escape, summary(found))
    mood = "worse" if found["lost"] else "better" if found["rescued"] else ""
    return html_page(
        "What would wazn change in our search?",
        f'<p class="note">{ran}</p><p class="verdict {mood}">{rescued} {others[0]}</p>'
        f"<h3>Searches that find nothing</h3>{_chart(found['empty_share'])}"
        + "".join(f"<p>{line}</p>" for line in others[1:])
        + _section("Searches that now find something", found["rescued"])
        + _section("Searches that lost old hits", found["lost"], "ids of lost hits")
        + _section("The largest jumps in the number of hits", found["jumps"], "cause", "a new hit"),
    )


def _chart(shares: Mapping[str, float]) -> str:
    scale, bars = _BAR / (max(shares.values()) or 1), []
    for y, (name, style, key) in enumerate(
        (("today", "lost", "before"), ("with wazn", "won", "after"))
    ):
        width = shares[key] * scale
        bars.append(
            f'<text y="{40 * y + 20}">{name}</text>'
            f'<rect class="{style}" x="{_LABEL}" y="{40 * y}" width="{width:.1f}" height="30"/>'
            f'<text x="{_LABEL + width + 8:.1f}" y="{40 * y + 20}">{shares[key]:.1%}</text>'
        )
    label = f"{shares['before']:.1%} today, and {shares['after']:.1%} with wazn"
    return f'<svg viewBox="0 0 900 70" role="img" aria-label="{label}">{"".join(bars)}</svg>'


def _section(title: str, entries: Sequence[Finding], *more: str) -> str:
    def cells(entry: Finding) -> list[str]:
        counts = (f"{entry[name]:,}" for name in ("count", "before", "after"))
        sample = entry.get("sample") or {"id": "", "snippet": ""}
        details = {
            "ids of lost hits": escape(", ".join(entry.get("ids", ()))),
            "cause": "".join(map(_cause, entry.get("words", [])[:_CAUSES])),
            "a new hit": f"<small>{escape(sample['id'])}</small> {_text(sample['snippet'])}",
        }
        return [_text(entry["query"]), *counts, *(details[name] for name in more)]

    header = ["query", "searches", "hits today", "with wazn", *more]
    table = html_table([header, *map(cells, entries[:_ROWS])]) if entries else "<p>None.</p>"
    rest = f'<p class="note">These are the commonest {_ROWS} of {len(entries):,}.</p>'
    return f"<h3>{title}</h3>{table}{rest if entries[_ROWS:] else ''}"


def _cause(cause: Finding) -> str:
    rule = f' <code dir="ltr">{escape(cause["rule"])}</code>' if cause["rule"] else ""
    said = f"{_text(cause['word'])}, {reason(cause)} {_text(cause['typed'])}"
    stop = f"<br><small>To stop it:{rule}</small>" if rule else ""
    return f'<span class="match">{cause["documents"]:,} by {said}{stop}</span>'


def _text(text: str) -> str:
    return f"<bdi>{escape(text[:200])}</bdi>"
