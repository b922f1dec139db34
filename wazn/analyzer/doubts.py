"""The common words whose analysis is most doubtful, as lines of an overrides file."""

from collections.abc import Iterator

from wazn.analyzer.model import Model
from wazn.errors import check_range

_WORDS_CHECKED = 20_000
"""The commonest ones. They make up over nine tenths of a news collection's text."""
_ROOT_DOUBT = 0.1
"""A wrong root costs less than a wrong stem, so it counts as an alternative stem of this share."""


def doubtful_rules(model: Model, k: int) -> list[str]:
    """Each rule states the present analysis, and its comment gives the likeliest other rule."""
    check_range("k", k, 1, 1_000_000)
    rules: dict[object, str] = {}
    for _, kind_of_doubt, rule in sorted(_doubts(model), reverse=True):
        rules.setdefault(kind_of_doubt, rule)
    return list(rules.values())[:k]


def _doubts(model: Model) -> Iterator[tuple[float, tuple[str, str], str]]:
    tables, fold = model.vocabulary.tables, model.vocabulary.script.fold
    counts = tables.word_counts()
    for number in counts.argsort(kind="stable")[::-1][:_WORDS_CHECKED].tolist():
        lexeme, _, alternative, share = tables.analysis(number)
        word, count = tables.words[number], int(counts[number])
        if lexeme.stop or not count:
            continue
        is_whole, uses = lexeme.stem == fold(word), f"{count:,} uses" if count > 1 else "1 use"
        as_it_is = f"root {word} {lexeme.root or '-'}" if is_whole else f"stem {word} {lexeme.stem}"
        if alternative:
            other = f"keep {word}" if alternative == fold(word) else f"stem {word} {alternative}"
            yield count * share, (lexeme.stem, alternative), f"{as_it_is}  # {uses}; or: {other}"
        elif lexeme.doubtful and lexeme.root and is_whole:
            rule = f"{as_it_is}  # {uses}; or: root {word} -"
            yield count * _ROOT_DOUBT, (lexeme.stem, ""), rule
