"""The file that `wazn attach` writes, opened as an index. The documents stay in the owner's."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, cast

from wazn.analyzer.container import ATTACHMENT, Container, json_bytes, pack_sections
from wazn.analyzer.model import Model, parts_for
from wazn.attachment.protocol import Attachment, Query, Target
from wazn.engines.protocol import (
    Metadata,
    Page,
    Ranking,
    Reader,
    Searchable,
    spellings_in,
)
from wazn.engines.registry import ATTACHMENTS, attachment_kind
from wazn.errors import WaznError
from wazn.expansion.form_table import form_tables, joined
from wazn.files import despite_readers, replacing
from wazn.query.form_groups import (
    AsTyped,
    Expander,
    Expansion,
    FormGroup,
    as_typed,
    forms_json,
    shown,
    writable,
)
from wazn.query.request import Search
from wazn.query.word_forms import WeightedForm
from wazn.readers.records import Document

FORMAT = 2
"""The version of the sections that an attached file has beside its model's."""
_HITS_READ = 3
"""Hits that are read to see whether a word has been written since attaching."""


def attachment_to(kind: str, target: Target, engine: object) -> Attachment:
    return cast("Attachment", resolve_name(ATTACHMENTS[kind][0])(target, engine))


class AttachedFile(Searchable):
    label, is_attached = "an attached index", True
    max_hits = 10_000
    """The default of a server's setting `index.max_result_window`."""

    def __init__(self, name: str, engine: object) -> None:
        self.name, self.path, self._engine = name, Path(name).absolute(), engine

    def revision(self) -> object:
        try:
            about = self.path.stat()
        except OSError as error:
            raise WaznError(f"cannot read {self.name}: {error.strerror}") from error
        return about.st_dev, about.st_ino, about.st_mtime_ns, about.st_size

    def reader(self) -> "AttachedReader":
        revision = self.revision()
        container = despite_readers(lambda: Container.open(self.path))
        with container.reading():
            return AttachedReader(container, self._engine, revision)

    def save(
        self, model: Model, forms: Mapping[str, Any], kind: str, target: Target, metadata: Metadata
    ) -> None:
        """Replace the file in one step. `forms` are the sections of a `FormTable`."""
        facts = {"format": FORMAT, "engine": kind, "target": target.to_json(), **metadata.to_json()}
        sections = {**model.vocabulary.tables.container.sections, **forms}
        with replacing(self.name) as stream:
            stream.write(pack_sections(sections | {ATTACHMENT: json_bytes(facts)}))


class AttachedReader(Reader):
    lists_every_word, holds_folded_words = True, False

    def __init__(self, container: Container, engine: object, revision: object) -> None:
        facts = container.json(ATTACHMENT)
        if facts["format"] > FORMAT or facts["engine"] not in ATTACHMENTS:
            raise WaznError(f"{container.name} was attached by a newer wazn; upgrade wazn")
        self.model, self.revision = Model(container), revision
        self.kind: str = facts["engine"]
        self.target = target = Target.from_json(facts["target"])
        self.match = target.match
        self.metadata = Metadata(facts["preset"], facts["weights"], target.schema)
        self.attachment = attachment_to(self.kind, target, engine)
        self.is_connected = engine is not None
        if self.is_connected and attachment_kind(engine) != self.kind:
            raise WaznError(
                f"{container.name} is attached to {self.attachment.label}, not to this engine"
            )
        self.tables = form_tables(container, target.documents_read)
        self.forms = joined(self.tables)
        self._expanders = {
            part: Expander(self.forms, part.vocabulary, len(target.indexes))
            for part in self.model.parts
        }

    def count(self) -> int:
        return self.attachment.count() if self.is_connected else self.target.documents

    def documents(self) -> Iterator[Document]:
        raise WaznError("wazn holds no copy of an attached index's documents")

    def keywords(self, search: Search, column: str) -> Mapping[str, int] | None:
        return None if self.attachment.sorts_in_process else super().keywords(search, column)

    def holds(self, word: str, spelling: str) -> bool:
        """The engine may have matched another word with the same stem, so its hits are read."""
        if self.forms.frequency(word):
            return True
        fold, found = self.model.vocabulary.script.fold, self._having(spelling, _HITS_READ, False)
        return any(fold(w) == word for one in found for w in spellings_in(self.model, one, word))

    def having_start(self, start: str, k: int) -> Iterable[Document]:
        return self._having(start, k, True)

    def _having(self, text: str, k: int, is_prefix: bool) -> list[Document]:
        """An expansion must not fail with the engine, so the file alone then decides."""
        indexes = range(len(self.target.indexes) if self.is_connected else 0)
        if forms := [WeightedForm(text, n, 1.0, 1.0, is_prefix=is_prefix) for n in indexes]:
            expansion = Expansion([FormGroup(text, forms, 0)], [], [], "any")
            search = Search(None, k)
            with suppress(WaznError):
                page = self.attachment.search(self.attachment.translate(expansion, search), search)
                return [document for _, document in page.hits]
        return []

    def words(self, start: str) -> Mapping[str, int]:
        return self.forms.words(start)

    def frequency(self, word: str) -> int:
        return self.forms.frequency(word)

    def search(self, search: Search) -> Page:
        return self.attachment.search(self.query(search), search)

    def rank(self, search: Search) -> Ranking:
        return self.attachment.rank(self.query(search), search)

    def clause(self, search: Search, placeholder: str | None = None) -> Query:
        if (query := self.query(search)) is None:
            raise WaznError("there is nothing to expand; the query has no words")
        return self.attachment.for_application(query, search, placeholder)

    def forms_json(self, search: Search) -> dict[str, Any]:
        assert search.plan
        expansion = shown(self._expanded(search), self.model.vocabulary, search.plan.query)
        found = forms_json(search.plan, expansion, [one.fields for one in self.target.indexes])
        highlight = self.attachment.highlight(expansion)
        return found if highlight is None else found | {"highlight": highlight}

    def check(self) -> None:
        if self.is_connected:
            self.attachment.check()

    def _expanded(self, search: Search, *costs: int) -> Expansion:
        assert search.plan
        return self._expanders[parts_for(self.model, search.plan.query)[0]].expand(search, *costs)

    def query(self, search: Search) -> Query | None:
        if search.plan is None:
            return None
        text = writable(search.plan.query)
        if not (search.is_typed and self.target.old_query and text.strip()):
            return self.attachment.translate(self._expanded(search), search)
        expansion = self._expanded(search, *self.attachment.old_query_cost())
        return self.attachment.with_old_query(text, expansion, search)

    def own_query(self, search: Search) -> Query | None:
        """Write the search as the owner runs it without wazn."""
        if (plan := search.plan) is None:
            return None
        is_plain = not (plan.phrases or search.operators or search.prefix or "%" in plan.match)
        if (is_plain or self.target.old_query) and (text := writable(plan.query)).strip():
            return self.attachment.plain(text, plan.match)

        def forms(typed: Iterable[AsTyped]) -> list[WeightedForm]:
            return [
                WeightedForm(one.text, index, 1, 1, slop=one.slop, is_prefix=one.is_unfinished)
                for one in typed
                for index in range(len(self.target.indexes))
            ]

        groups, excluded = as_typed(self.model, search)
        needed = [FormGroup(t.text, forms([t]), n) for n, met in enumerate(groups) for t in met]
        return self.attachment.translate(Expansion(needed, forms(excluded), [], plan.match), search)
