"""A baseline's plain index, searched as an attached one is: by expanding each query into forms."""

from collections.abc import Iterable, Sequence

from tantivy import Occur, Query

from wazn.analyzer.container import Container, pack_sections
from wazn.attachment.learning import learned_forms
from wazn.builder.choices import Choices
from wazn.engines.protocol import Ranker, Ranking
from wazn.eval.baselines import PLAIN, BaselineIndex
from wazn.expansion.form_table import form_tables, joined
from wazn.query.form_groups import AS_TYPED, TIE_BREAKER, Expander
from wazn.query.word_forms import WeightedForm
from wazn.search.index import Index
from wazn.search.options import SearchOptions

EXPANDED = f"{PLAIN}+expansion"


def expanded_ranker(index: Index, baselines: BaselineIndex, options: SearchOptions) -> Ranker:
    """`index` gives the documents, the model and the plans. Its own postings are not searched."""

    def terms(text: str) -> tuple[str, ...]:
        return tuple(baselines.analyzers.terms(text).get(PLAIN, "").split())

    texts = ([f"{document.title} {document.text}"] for document in index.reader.documents())
    choices = Choices(None, None, None, {}, index.model)
    _, sections, documents = learned_forms(texts, [lambda words: [*map(terms, words)]], choices)
    table = joined(form_tables(Container(pack_sections(sections), EXPANDED), documents))
    expander = Expander(table, index.model.vocabulary, 1)

    def having(words: Iterable[str], occur: Occur, boost: float) -> Query:
        each = [(occur, baselines.term_query(PLAIN, word)) for word in words]
        return Query.boost_query(each[0][1] if len(each) == 1 else Query.boolean_query(each), boost)

    def best_of(forms: Sequence[WeightedForm]) -> Query:
        """The index has no positions, so a phrase asks only for all of its words."""
        each = [
            Query.const_score_query(
                having([term for _, term in form.pool], Occur.Should, 1), form.weight
            )
            if form.pool
            else having([form.term] if form.term else terms(form.text), Occur.Must, form.boost)
            for form in forms
        ]
        return Query.disjunction_max_query(each, TIE_BREAKER)

    def rank(text: str) -> Ranking:
        expansion = expander.expand(index.prepare(text, options))
        ways = [having(terms(" ".join(expansion.typed)), Occur.Should, AS_TYPED)]
        ways += (best_of(group.forms) for met in expansion.conditions() for group in met)
        parts = [(Occur.Must, Query.boolean_query([(Occur.Should, way) for way in ways]))]
        parts += ((Occur.Should, best_of(g.forms)) for g in expansion.groups if g.condition is None)
        return baselines.ranking(Query.boolean_query(parts), options.k)

    return rank
