"""Which words an attached file may show, when its owner has not said which rows are public."""

from collections.abc import Callable

from wazn.analyzer.container import ATTACHMENT, Container, Strings

FEWEST_DOCUMENTS = 3
"""What fewer documents have may point to one person, or to one private row."""
OCCURRENCE_COLUMNS = 4
"""README.md lists them. The last one counts documents."""
SECOND_FORMS = "second.forms"


def public_words(container: Container) -> Callable[[str], bool] | None:
    """Return a test of whether a folded word may be shown, or None if every word may be."""
    if ATTACHMENT not in container.sections or container.json(ATTACHMENT)["target"].get("where"):
        return None
    counters = [*map(_documents_in, container.by_language(SECOND_FORMS))]
    return lambda word: word.isalpha() and any(x(word) >= FEWEST_DOCUMENTS for x in counters)


def _documents_in(forms: Container) -> Callable[[str], int]:
    """One document may write a word in several ways, so their counts must not be added."""
    terms, firsts = Strings(forms, "terms"), forms.integers("terms.firsts")
    members, occurrences = forms.integers("terms.occurrences"), forms.integers("occurrences")

    def documents(word: str) -> int:
        number = terms.find(f"w{word}")
        rows = () if number is None else members[firsts[number] : firsts[number + 1]]
        return max((occurrences[(row + 1) * OCCURRENCE_COLUMNS - 1] for row in rows), default=0)

    return documents
