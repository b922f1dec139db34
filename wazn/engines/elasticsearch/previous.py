"""The index that a new one replaces. Nothing that its owner added may be lost with it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from wazn.engines.adoption.signals import SignalGuard
from wazn.engines.connection import Connection, ServerError
from wazn.engines.elasticsearch.adopted import carried
from wazn.engines.elasticsearch.catalog import Catalog, Marked, settings_of
from wazn.engines.elasticsearch.mappings import DIGEST, digest_of, is_ours
from wazn.engines.elasticsearch.searches import scan
from wazn.engines.elasticsearch.sides import IndexSide
from wazn.engines.elasticsearch.stored import unfiltered
from wazn.engines.server import REPLACING
from wazn.errors import WaznError


class Previous:
    def __init__(self, connection: Connection, name: str, marked: Marked) -> None:
        self._connection, self._name, self.marked = connection, name, marked
        self._side = IndexSide(connection, marked.name)
        self._fingerprint = self._current_fingerprint()
        connection.request("POST", [marked.name, "_refresh"])

    def foreign_ids(self) -> set[str]:
        """Find the documents that wazn did not load, or that have been changed since."""
        has_digests = DIGEST in self.marked.mappings["properties"]

        def is_loaded(source: Mapping[str, Any]) -> bool:
            if has_digests:
                return source.get(DIGEST) == digest_of(source)
            return {"title", "text", "fields"} <= {*source} and all(map(is_ours, source))

        hits = scan(self._connection, self.marked.name, {}, **unfiltered(self._side.settings()))
        return {hit["_id"] for hit in hits if not is_loaded(hit["_source"])}

    def check_can_be_read_whole(self) -> None:
        if self._fingerprint is None:
            raise WaznError(f"rebuilding {self._name} needs the right to read its _stats")
        self._side.check_sees_all()
        if self._side.is_routed():
            raise WaznError(
                f"{self._name} holds documents with routing keys of their own, which wazn would"
                " lose; index the documents again under another name"
            )
        if foreign := list(self._foreign_fields()):
            raise WaznError(
                f"{self._name} holds the field {foreign[0]!r}, which wazn did not write"
                " and would lose; index the documents again under another name"
            )

    def check_holds_only_ours(self) -> None:
        if foreign := self.foreign_ids():
            raise WaznError(
                f"{self._name} holds {len(foreign):,} documents that wazn did not load, such as"
                f" {min(foreign)!r}, so it is unchanged; --force replaces it all the same"
            )

    def settings(self) -> dict[str, Any]:
        return carried(settings_of(self._connection, self.marked.name))

    def with_owners_parts(self, mappings: Mapping[str, Any]) -> dict[str, Any]:
        old = self.marked.mappings
        return {
            **old,
            "_meta": old["_meta"] | mappings["_meta"],
            "properties": self._foreign_fields() | mappings["properties"],
        }

    @contextmanager
    def unchanged(self, force: bool) -> Iterator[None]:
        """A write from now on would be lost, so none is let in. On success the block stays."""
        was_paused = self._side.is_paused() and not self.marked.mark.get(REPLACING)
        catalog = Catalog(self._connection, self._name)
        with SignalGuard().holding():
            try:
                catalog.update_mark(self.marked.name, {REPLACING: not was_paused})
                self._side.pause()
                if not force and self._current_fingerprint() != self._fingerprint:
                    raise WaznError(
                        f"documents were written to {self._name} meanwhile, so it is"
                        " unchanged; pause the writing and try again"
                    )
                if not force and self._fingerprint is None:
                    self._connection.request("POST", [self.marked.name, "_refresh"])
                    self.check_holds_only_ours()
                yield
            except BaseException:
                with suppress(WaznError):
                    if not was_paused:
                        self._side.resume()
                    catalog.update_mark(self.marked.name, {REPLACING: False})
                raise

    def _foreign_fields(self) -> dict[str, Any]:
        properties = self.marked.mappings["properties"]
        return {name: properties[name] for name in properties if not is_ours(name)}

    def _current_fingerprint(self) -> str | None:
        try:
            return self._side.fingerprint()
        except ServerError as error:
            if error.status not in (403, 410):  # Elastic Serverless has no _stats.
                raise
            return None
