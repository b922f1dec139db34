"""An evaluation as one self-contained page that answers: should I switch?"""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files
from itertools import pairwise

from wazn.eval.baselines import LIGHT
from wazn.eval.measures import CONFIDENCE, HEADLINE, MEASURES
from wazn.eval.results import Case, Evaluation, Gain
from wazn.eval.retrieval import HYBRIDS, RUN, WAZN

_WIDTH, _HALF_HEIGHT, _MARGIN = 900, 100, 40
"""Pixels. The chart is as wide as the page's text."""


def html_page(title: str, body: str) -> str:
    style = (files("wazn.eval") / "report.css").read_text(encoding="utf-8")
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<style>{style}</style><h1>{title}</h1>{body}</html>\n"
    )


def report_page(results: Sequence[Evaluation]) -> str:
    return html_page(
        "Should I switch to wazn?",
        '<p class="note">Every system is ranked by BM25 (k1 1.2, b 0.75) in the same engine. '
        "<i>light</i> behaves as the stemmer in Lucene, Elasticsearch, OpenSearch and Solr.</p>"
        + "".join(map(_section, results)),
    )


def score_rows(result: Evaluation) -> list[list[str]]:
    """Return the main table as text, its header first."""
    systems = [system for system in result.scores if system not in (RUN, *HYBRIDS)]
    return _rows(result, systems, result.gains, "wazn's gain")


def hybrid_rows(result: Evaluation) -> list[list[str]]:
    """Return the table of the user's run and its fusions, if there is a run."""
    if not result.hybrid_weights:
        return []
    rows = _rows(result, [RUN, *HYBRIDS], result.hybrid_gains, "gain of run+wazn")
    shares = ["lexical share", "", *map(str, result.hybrid_weights.values())]
    return [[name, share, *rest] for (name, *rest), share in zip(rows, shares, strict=True)]


def _rows(
    result: Evaluation, systems: Iterable[str], gains: Mapping[str, Gain], whose: str
) -> list[list[str]]:
    rows = [["system", *MEASURES, whose, "95% interval", "p"]]
    for system in systems:
        scores, gain = result.scores[system], gains.get(system)
        cells = gain_cells(gain, scores[HEADLINE]) if gain else ["", "", ""]
        rows.append([system, *(f"{score:.4f}" for score in scores.values()), *cells])
    return rows


def step_tables(result: Evaluation) -> list[list[list[str]]]:
    """Return what each level adds, and what more related stems add, as tables of text."""
    sweep = {f"k = {k}": score for k, score in result.sweep.items()}
    tables = []
    for title, steps in (("levels", result.parts), ("related stems", sweep)):
        if steps:
            changes = ["", *(f"{b - a:+.4f}" for a, b in pairwise(steps.values()))]
            rows = zip(steps.items(), changes, strict=True)
            tables.append(
                [[title, HEADLINE, "change"], *([n, f"{x:.4f}", c] for (n, x), c in rows)]
            )
    return tables


def gain_cells(gain: Gain, baseline: float) -> list[str]:
    return [
        f"{gain.difference:+.4f}" + (f" ({gain.difference / baseline:+.1%})" if baseline else ""),
        "-" if gain.low is None else f"{gain.low:+.4f} to {gain.high:+.4f}",
        "<0.001" if gain.p < 0.001 else f"{gain.p:.3f}",
    ]


def _section(result: Evaluation) -> str:
    steps = "".join(f"{html_table(_escaped(rows))}<br>" for rows in step_tables(result))
    hybrids = _escaped(hybrid_rows(result))
    return (
        f"<h2><bdi>{escape(result.collection)}</bdi> "
        f"<small>{result.documents:,} documents, {result.queries:,} queries</small></h2>"
        f"{_verdict(result)}{html_table(_escaped(score_rows(result)), 'lead')}"
        f"<p class=note>Gains are in {HEADLINE}. p: paired t-test, corrected by Holm's method.</p>"
        f"<p class=note>wazn {result.version} searched with the preset {result.options['preset']},"
        f" {'with' if result.options['correct'] else 'without'} corrections,"
        f" to a depth of {result.options['depth']}.</p>"
        + (f"<h3>Your run, alone and fused</h3>{html_table(hybrids)}" if hybrids else "")
        + f"<h3>Gain and loss per query, against the light stemmer</h3>{_plot(result.per_query)}"
        + (f"<h3>What each part adds</h3>{steps}" if steps else "")
        + _cases("Queries that won most", result.wins, "in relevant hits")
        + _cases("Every query that lost", result.losses, "in the other hits")
    )


def _verdict(result: Evaluation) -> str:
    gain = result.gains[LIGHT]
    change = gain_cells(gain, result.scores[LIGHT][HEADLINE])[0]
    if gain.p > 1 - CONFIDENCE:
        mood, answer = "", "These queries cannot tell. The difference from the light stemmer is"
    elif gain.difference > 0:
        mood, answer = "better", "Yes. wazn ranks significantly better than the light stemmer:"
    else:
        mood, answer = "worse", "No. wazn ranks significantly worse than the light stemmer:"
    best = min(result.gains, key=lambda name: result.gains[name].difference)
    strongest = result.gains[best]
    sure = "significant" if strongest.p <= 1 - CONFIDENCE else "not significant"
    aside = f" Against the strongest baseline, {best}, it is {strongest.difference:+.4f} ({sure})."
    return f'<p class="verdict {mood}">{answer} {change} {HEADLINE}.{aside * (best != LIGHT)}</p>'


def _plot(per_query: Mapping[str, Mapping[str, float]]) -> str:
    gains = sorted(
        (score - per_query[LIGHT][query] for query, score in per_query[WAZN].items()), reverse=True
    )
    won, lost = sum(gain > 0 for gain in gains), sum(gain < 0 for gain in gains)
    step, axis = (_WIDTH - _MARGIN) / len(gains), _HALF_HEIGHT + 10

    def area(name: str, heights: Iterable[float]) -> str:
        edge = "".join(
            f"V{axis - h * _HALF_HEIGHT:.1f}H{_MARGIN + n * step:.2f}"
            for n, h in enumerate(heights, 1)
        )
        return f'<path class="{name}" d="M{_MARGIN} {axis}{edge}V{axis}Z"/>'

    ticks = "".join(
        f'<path d="M{_MARGIN} {y}H{_WIDTH}" stroke="#d9dee5"/><text y="{y + 4}">{tick:+g}</text>'
        for tick in (1, 0.5, 0, -0.5, -1)
        for y in [axis - tick * _HALF_HEIGHT]
    )
    summary = f"{won:,} queries gain, {lost:,} lose and {len(gains) - won - lost:,} are unchanged."
    return (
        f'<svg viewBox="0 0 {_WIDTH} {2 * axis}" role="img" aria-label="{summary}">{ticks}'
        f"{area('won', (max(gain, 0) for gain in gains))}"
        f"{area('lost', (min(gain, 0) for gain in gains))}"
        f'</svg><p class="note">{summary}</p>'
    )


def _cases(title: str, cases: Sequence[Case], where: str) -> str:
    def match(query_word: str, document_word: str, level: str) -> str:
        words = f"<bdi>{escape(query_word)}</bdi> → <bdi>{escape(document_word)}</bdi>"
        return f'<span class="match">{words} <small>{level}</small></span>'

    rows = [
        [
            f"<bdi>{escape(case.text[:200])}</bdi> <small>{escape(case.id)}</small>",
            f"{case.wazn:.2f}",
            f"{case.light:.2f}",
            "".join(match(**pair) for pair in case.words)
            or "<small>none: only the weights differ</small>",
        ]
        for case in cases
    ]
    header = ["query", WAZN, LIGHT, f"matches that only wazn makes, {where}"]
    return f"<h3>{title}</h3>{html_table([header, *rows]) if rows else '<p class=note>None.</p>'}"


def _escaped(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    return [[escape(cell) for cell in row] for row in rows]


def html_table(rows: Sequence[Sequence[str]], style: str = "") -> str:
    head = "".join(f"<th>{cell}</th>" for cell in rows[0])
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows[1:])
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="scroll {style}">{table}</div>'
