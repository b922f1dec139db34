"""An expansion as one pass over the rows of PostgreSQL that match.

Reading a stored vector is the dear step, so each is read once, and all forms are looked up in it.
"""

from collections.abc import Iterator, Mapping, Sequence

from wazn.attachment.protocol import FullTextIndex
from wazn.attachment.table import TEMPLATES, bound
from wazn.bm25 import K1, B
from wazn.engines.sql.statements import filled, identifier, literal
from wazn.query.form_groups import AS_TYPED, Expansion
from wazn.query.plan import least_of
from wazn.query.word_forms import WeightedForm

TEXT = "wazn_text"
"""What an analysis takes as its input."""
LABELS = {"a": 10, "b": 4, "c": 2, "d": 1}
"""What `ts_rank` weighs each label by."""
_POWER = 2.5
"""Under this norm, a second form as good as the first adds 0.3 of it, as `TIE_BREAKER` does."""
_FREQ, _ONCE = 0.645, 0.608
"""A frequency is about the first times rank / (1 - rank). The second is the rank at frequency 1."""


def lexeme(text: str) -> str:
    """Write a lexeme as a tsquery has it."""
    return literal(text.replace("\\", "\\\\"))


def own_query(index: FullTextIndex, text: str, match: str) -> str:
    """A lexeme has no space, so the spaces in a stripped vector's text lie between lexemes."""
    lexemes = f"CAST(strip({index.facts['analysis']}) AS text)"
    joined = f"replace({lexemes}, ' ', ' {'|' if match == 'any' else '&'} ')"
    typed = f"SELECT CAST({bound(text)} AS text) AS {TEXT}"
    return f"(SELECT CAST(nullif({joined}, '') AS tsquery) FROM ({typed}) x)"


def matching(index: FullTextIndex, query: str) -> str:
    return f"(({index.facts['vector']}) @@ {query} AND ({index.facts['condition']}))"


class Statement:
    def __init__(self, indexes: Sequence[FullTextIndex], weights: Mapping[str, float]) -> None:
        self._indexes, self._weights = indexes, weights

    def written(self, table: str, key: str, expansion: Expansion) -> str:
        read, derived = [f"{key} AS id"], ["id"]
        for n, index in enumerate(self._indexes):
            vector, condition = index.facts["vector"], index.facts["condition"]
            read.append(f"CASE WHEN {condition} THEN {vector} END AS v{n}")
            # With every position of the label A, a rank tells only of a lexeme's occurrences.
            derived.append(f"setweight(v{n}, 'A') AS v{n}")
            derived += (f"ts_filter(v{n}, '{{{x}}}') AS {x}{n}" for x in index.facts["labels"][:-1])
            for at, name in enumerate(self._heavier(index)):
                text = f"SELECT coalesce(CAST({identifier(name)} AS text), '') AS {TEXT}"
                read.append(f"(SELECT {index.facts['analysis']} FROM ({text}) x) AS f{n}_{at}")
                derived.append(f"f{n}_{at}")
        rows = f"SELECT {', '.join(read)} FROM {table} WHERE {self._condition(expansion)} OFFSET 0"
        scores = [str(AS_TYPED), *(self._score(group.forms) for group in expansion.groups)]
        vectors = f"SELECT {', '.join(derived)} FROM ({rows}) r OFFSET 0"
        return f"SELECT id, CAST({' + '.join(scores)} AS float8) AS score FROM ({vectors}) r"

    def _condition(self, expansion: Expansion) -> str:
        each = [[form for g in met for form in g.forms] for met in expansion.conditions()]
        tests, least = [*map(self._having, each)], least_of(expansion.match, len(each))
        enough = " AND ".join(tests) or "false"
        if least < len(each):  # Only the first test can use the index.
            counts = " + ".join(f"CAST({test} IS TRUE AS int)" for test in tests)
            enough = f"({' OR '.join(tests)}) AND {counts} >= {least}"
        typed = " ".join(expansion.typed)
        own = (matching(x, own_query(x, typed, expansion.match)) for x in self._indexes if typed)
        barred = (
            f" AND {self._having(expansion.excluded)} IS NOT TRUE" if expansion.excluded else ""
        )
        return f"({' OR '.join([enough, *own])}){barred}"

    def _having(self, forms: Sequence[WeightedForm]) -> str:
        """GIN tries all the lexemes of a query on each row, so the many rare ones go apart.

        As a subquery, the query keeps the planner from a scan that would read every vector.
        """
        tests = (
            matching(index, f"(SELECT {_any_of(index, some)})")
            for _, index, own in self._by_index(forms)
            for some in ([f for f in own if not f.pool], [f for f in own if f.pool])
            if some
        )
        return f"({' OR '.join(tests) or 'false'})"

    def _score(self, forms: Sequence[WeightedForm]) -> str:
        parts = []
        for n, index, own in self._by_index(forms):
            step = K1 * B / index.facts["length"] / _FREQ
            norm = f"({K1 * (1 - B) / _FREQ:.4g} + CAST({step:.6f} AS float8) * length(v{n}))"
            scored, pools = [], []
            for form in sorted(own, key=lambda form: -form.weight):
                query = _any_of(index, [form])
                rank = f"CAST(v{n} @@ {query} AS int) * {_ONCE}"
                if form.pool:  # One counts only in a row that has none of the scored forms.
                    pools.append(f" WHEN v{n} @@ {query} THEN {form.weight:.4g}")
                    continue
                rank = f"ts_rank(v{n}, {query})" if form.term else rank
                score = f"{(K1 + 1) * form.weight:.4g} / (1 + {norm} * (1 / nullif({rank}, 0) - 1))"
                scored.append(score)
            ways = [f"nullif({_joined(scored)}, 0)"] * bool(scored)
            ways += [f"CASE{''.join(pools)} END"] * bool(pools)
            parts.append(f"coalesce({', '.join(ways)}, 0){self._factor(n, index, own)}")
        return _joined(parts) if parts[1:] else (*parts, "0")[0]

    def _factor(self, n: int, index: FullTextIndex, forms: Sequence[WeightedForm]) -> str:
        """A vector need not tell its fields apart, so a heavier field is analyzed by itself."""
        *labels, lowest = index.facts["labels"]
        heavier, least = self._heavier(index), min(self._weights[x] for x in index.fields)
        query = _any_of(index, forms) if labels or heavier else ""
        extras = "".join(
            f" + {self._weights[name] - least:g} * CAST(f{n}_{at} @@ {query} IS TRUE AS int)"
            for at, name in enumerate(heavier)
        )
        cases = "".join(
            f" WHEN {x}{n} @@ {query} THEN {LABELS[x] / LABELS[lowest]}" for x in labels
        )
        return f" * ({least:g}{extras})" + (f" * CASE{cases} ELSE 1 END" if labels else "")

    def _heavier(self, index: FullTextIndex) -> list[str]:
        least = min(self._weights[name] for name in index.fields)
        return [name for name in index.fields if self._weights[name] > least]

    def _by_index(
        self, forms: Sequence[WeightedForm]
    ) -> Iterator[tuple[int, FullTextIndex, list[WeightedForm]]]:
        for n, index in enumerate(self._indexes):
            if own := [form for form in forms if form.full_text_index == n]:
                yield n, index, own


def _joined(scores: Sequence[str]) -> str:
    powers = " + ".join(f"coalesce(power(CAST({x} AS float8), {_POWER}), 0)" for x in scores)
    return f"power({powers}, {1 / _POWER})"


def _any_of(index: FullTextIndex, forms: Sequence[WeightedForm]) -> str:
    terms = [term for form in forms for _, term in form.pool or [("", form.term)] if term]
    queries = [f"CAST({bound(' | '.join(map(lexeme, terms)))} AS tsquery)"] * bool(terms)
    for form in (form for form in forms if not form.term):
        values = {
            **index.facts,
            "text": bound(form.text),
            "slop": form.slop,
            "prefix": form.is_prefix,
            "distances": ", ".join(map(str, range(form.slop + 1))),
        }
        queries.append(f"({filled('attached-phrase', values, TEMPLATES)})")
    if len(queries) == 1:
        return queries[0]
    # Joining with || would give nothing if one text had no lexeme.
    each = f"unnest(ARRAY[{', '.join(queries)}]) q"
    return f"(SELECT CAST(string_agg('(' || CAST(q AS text) || ')', ' | ') AS tsquery) FROM {each})"
