"""Completing a word or a short phrase, as the collection writes it."""

import re
from collections import Counter

from wazn.errors import WaznError, check_range
from wazn.limits import MAX_QUERY_LENGTH, MAX_RELATED
from wazn.query.plan import Phrase, Plan
from wazn.query.request import Search
from wazn.query.word_list import WordList
from wazn.search.searcher import Searcher

_CONTEXT_WORDS = 3
"""The words before the last that a suggestion must follow. A longer row is seldom repeated."""
_CONTINUATIONS = 12
"""The likeliest last words whose rows are counted in the index, at one small search each."""
_DOCUMENTS_READ = 20
"""The documents in which continuations are looked for. More would take longer than a search."""


def suggest(searcher: Searcher, text: str, k: int) -> list[tuple[str, int]]:
    """A word comes with its uses in the model, and a phrase with the documents that have it."""
    check_range("k", k, 1, MAX_RELATED)
    if not isinstance(text, str) or len(text) > MAX_QUERY_LENGTH:
        raise WaznError(f"the text must be a string of at most {MAX_QUERY_LENGTH:,} characters")
    script = searcher.model.vocabulary.script
    if not (spans := list(script.spans(text))):
        return []
    start, last = (
        (spans[-1][0], script.fold(spans.pop()[2]))
        if spans[-1][1] == len(text)
        else (len(text), "")
    )
    context = tuple(script.fold(word) for *_, word in spans[-_CONTEXT_WORDS:])
    words = searcher.model.vocabulary.shared(WordList)
    found = words.completions(last, max(k, _CONTINUATIONS), through_clitics=False) if last else []
    if context and searcher.reader.is_connected:
        following = _following(searcher, context, spans[-1][2], last)
        candidates = list(dict.fromkeys([*following, *(word for _, word in found)]))
        counted = (
            (searcher.reader.search(_in_a_row((*context, script.fold(word)), 1)).total, word)
            for word in candidates[:_CONTINUATIONS]
        )
        found = sorted((pair for pair in counted if pair[0]), reverse=True) or found
    return [(text[:start] + word, count) for count, word in found[:k]]


def _following(searcher: Searcher, context: tuple[str, ...], typed: str, last: str) -> list[str]:
    """List the words that follow the context in some documents and start as `last` does."""
    script, seen = searcher.model.vocabulary.script, Counter[str]()
    words = searcher.model.vocabulary.shared(WordList)
    usual = words.usage(context[-1])[1] if context[-1] in words.folded else typed
    # Analyzing whole documents would cost many searches, so only these spellings are looked for.
    before = re.compile(rf"(?:{re.escape(typed)}|{re.escape(usual)}) +(?=(\w\S*))", re.IGNORECASE)
    for _, document in searcher.reader.search(_in_a_row(context, _DOCUMENTS_READ)).hits:
        for chunk in before.findall(f"{document.title} . {document.text[:MAX_QUERY_LENGTH]}"):
            seen.update(w for w in script.spellings(chunk)[:1] if script.fold(w).startswith(last))
    return [word for word, _ in seen.most_common(_CONTINUATIONS // 2 if last else _CONTINUATIONS)]


def _in_a_row(words: tuple[str, ...], k: int) -> Search:
    text = " ".join(words)
    return Search(Plan(f'"{text}"', "any", (), (Phrase(text, {"word": words}, {"word": 1.0}),)), k)
