"""Completing a word or a short phrase, as the collection writes it."""

import re
from collections import Counter
from collections.abc import Callable

from wazn.analyzer.disclosure import FEWEST_DOCUMENTS
from wazn.analyzer.model import Model, parts_for
from wazn.analyzer.text import HALF_SPACE
from wazn.engines.protocol import Reader, having_words
from wazn.errors import WaznError, check_range
from wazn.expansion.collection import Collection
from wazn.expansion.soundalikes import soundalikes_of
from wazn.limits import MAX_QUERY_LENGTH, MAX_RELATED
from wazn.query.plan import Phrase, Plan
from wazn.query.request import Search

_CONTEXT_WORDS = 12
"""The words before the last, at most. A longer phrase is seldom repeated, and dear to count."""
_CONTINUATIONS = 12
"""The likeliest last words whose phrases are counted in the index, at one small search each."""
_AROUND_A_HALF_SPACE = 200
"""Completions among which those with a half-space are looked for."""
_STARTS, _CLOSE = 3, 0.7
"""So many starts in the other script are completed, if they cost so little more than the best."""
_DOCUMENTS_READ = 20
"""The documents in which continuations are looked for. More would take longer than a search."""


def suggest(
    reader: Reader, collection_of: Callable[[Model], Collection], text: str, k: int
) -> list[tuple[str, int]]:
    """A word comes with its frequency in the model, and a phrase with its number of documents."""
    check_range("k", k, 1, MAX_RELATED)
    if not isinstance(text, str) or len(text) > MAX_QUERY_LENGTH:
        raise WaznError(f"the text must be a string of at most {MAX_QUERY_LENGTH:,} characters")
    parts = parts_for(reader.model, text)
    found = [one for part in parts for one in _suggested(reader, collection_of(part), text, k)]
    return sorted(dict(found[::-1]).items(), key=lambda one: -one[1])[:k] if parts[1:] else found


def _suggested(reader: Reader, collection: Collection, text: str, k: int) -> list[tuple[str, int]]:
    script = collection.vocabulary.script
    if not (spans := list(script.spans(text))):
        return []
    start, _, typed = (
        spans.pop() if spans[-1][1] >= len(text.rstrip(HALF_SPACE)) else (len(text), 0, "")
    )
    last = script.fold(typed)
    context = tuple(script.fold(word) for *_, word in spans)
    if context and not (reader.is_connected and len(context) <= _CONTEXT_WORDS):
        return []  # No document can be asked whether it has the phrase.
    found = _completions(collection, typed, max(k, _CONTINUATIONS)) if last else []
    if last and HALF_SPACE in (begun := typed + HALF_SPACE * text.endswith(HALF_SPACE)):

        def parted(spelling: str) -> str:
            return HALF_SPACE.join(map(script.fold, spelling.split(HALF_SPACE)))

        found = _completions(collection, typed, _AROUND_A_HALF_SPACE)
        found = [(freq, _written(reader, collection, word)) for freq, word in found]
        longer = [one for one in found if not (begun[-1] == HALF_SPACE and parted(one[1]) == last)]
        found = [one for one in found if parted(one[1]).startswith(parted(begun))] or longer
    if context:
        following = _following(reader, collection, context, spans[-1][2], last)
        every = dict.fromkeys([*following, *(word for _, word in found)])
        candidates = list(filter(collection.vocabulary.may_show, every))
        counted = (
            (reader.search(_phrase_search((*context, script.fold(word)), 1)).total, word)
            for word in candidates[:_CONTINUATIONS]
        )
        fewest = FEWEST_DOCUMENTS if collection.vocabulary.is_public else 1
        found = sorted((pair for pair in counted if pair[0] >= fewest), reverse=True)
    written = {text[:start] + _written(reader, collection, word): n for n, word in found[:k]}
    return [*written.items()]


def _completions(collection: Collection, typed: str, k: int) -> list[tuple[int, str]]:
    """Words that start as typed come first, and then those of the other script."""
    start = collection.vocabulary.script.fold(typed)
    found = collection.completions(typed, k, through_clitics=False, asks_index=True)
    others = soundalikes_of(collection).starts(start, len(found)) if len(found) < k else []
    for (other,), *_ in (one for one in others[:_STARTS] if one.cost <= others[0].cost + _CLOSE):
        found += collection.completions(other, k, through_clitics=False, asks_index=False)
    return list(dict.fromkeys(found))[:k]


def _written(reader: Reader, collection: Collection, word: str) -> str:
    """An index lists a word that was added since learning only in its folded form."""
    script = collection.vocabulary.script
    is_new = script.owns(word) and not collection.learned.freq(word)
    if is_new and collection.is_listed and reader.holds_folded_words:
        for _, document in reader.search(having_words([word], 1)).hits:
            spans = script.spans(f"{document.title} . {document.text}")
            return next((one for *_, one in spans if script.fold(one) == word), word)
    return word


def _following(
    reader: Reader, collection: Collection, context: tuple[str, ...], typed: str, last: str
) -> list[str]:
    """List the words that follow the context in some documents and start as `last` does."""
    script, seen = collection.vocabulary.script, Counter[str]()
    words = collection.learned
    usual = words.usage(context[-1])[1] if context[-1] in words.folded else typed
    # Analyzing whole documents would cost many searches, so only these spellings are looked for.
    before = re.compile(rf"(?:{re.escape(typed)}|{re.escape(usual)}) +(?=(\w\S*))", re.IGNORECASE)
    for _, document in reader.search(_phrase_search(context, _DOCUMENTS_READ)).hits:
        for chunk in before.findall(f"{document.title} . {document.text[:MAX_QUERY_LENGTH]}"):
            seen.update(w for w in script.spellings(chunk)[:1] if script.fold(w).startswith(last))
    return [word for word, _ in seen.most_common(_CONTINUATIONS // 2 if last else _CONTINUATIONS)]


def _phrase_search(words: tuple[str, ...], k: int) -> Search:
    text = " ".join(words)
    return Search(Plan(f'"{text}"', "any", (), (Phrase(text, {"word": words}, {"word": 1.0}),)), k)
