"""A model's relatives as a file of synonyms."""

from collections.abc import Iterator

from wazn.analyzer.grammar import Lexeme
from wazn.analyzer.model import Model
from wazn.expansion.related import close_relatives


def synonym_lines(model: Model, k: int) -> Iterator[str]:
    """Yield rules in Solr's format, from a stem to itself and its close relatives.

    Synonyms carry no weights, so relatives that a plan would only rank by are left out.
    """
    tables = model.vocabulary.tables
    for number in range(len(tables.stem_counts)):
        stem = tables.labels[number]
        close = list(close_relatives(model.vocabulary, Lexeme(stem)))[:k]
        if close and model.vocabulary.may_show(tables.words[tables.commonest_word(stem)]):
            yield f"{stem} => {', '.join([stem, *close])}\n"
