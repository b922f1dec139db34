"""An index on a server. Its name is an alias, which moves to each newly built index at once."""

import re
import secrets
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from wazn.analyzer.model import Model
from wazn.errors import WaznError, check_range
from wazn.expansion import plan as planning
from wazn.expansion.related import STORED_NEIGHBOURS
from wazn.expansion.weights import DEFAULT_PRESET
from wazn.files import StrPath
from wazn.indexer.document import Document
from wazn.indexer.engine_names import PLUGIN, STOCK
from wazn.indexer.hits import Results, results_of
from wazn.indexer.readers.documents import ReadOptions, Sources, read_documents
from wazn.indexer.remote import bulk
from wazn.indexer.remote.mappings import FIELD, index_body, model_file
from wazn.indexer.remote.queries import Query, translate
from wazn.indexer.remote.server import Server, ServerError, pauses, request
from wazn.progress import log

_MAX_HITS = 10_000
_NAME = re.compile(r"[a-z0-9][a-z0-9._-]{0,199}")


class RemoteIndex:
    """The index that `name` stands for on `server`, searched with the model it was built with."""

    def __init__(self, server: Server, name: str, model: Model) -> None:
        self.server, self.name, self.model = server, name, model
        self._found: tuple[str, str] | None = None

    def load(
        self,
        sources: Sources,
        *,
        route: str | None = None,
        config: StrPath | None = None,
        settings: Mapping[str, Any] | None = None,
        reading: ReadOptions | None = None,
    ) -> int:
        """Build a new index, move the alias to it and drop the old one. Returns its size.

        `route` is `plugin` if the server has it, and else `stock`. The plugin needs the model in
        each node's config folder; `config` names one to copy it to. `settings` are the index's.
        """
        options = reading or ReadOptions()
        return load_documents(
            self, read_documents(sources, options), route, config, settings or {}, options.skip_bad
        )

    def search(
        self,
        query: str,
        k: int = 10,
        *,
        preset: str = DEFAULT_PRESET,
        expand: int = STORED_NEIGHBOURS,
        match: str = "any",
    ) -> Results:
        """Search as `Index.search` does."""
        plan = planning.expand(self.model, query, preset=preset, expand=expand, match=match)
        found = run_query(self, translate(plan, route_of(self)), k, track_total_hits=True)
        hits = ((hit["_score"], _document(hit["_id"], hit["_source"])) for hit in found["hits"])
        return results_of(self.model, plan, found["total"]["value"], hits)


def load_documents(
    index: RemoteIndex,
    documents: Iterable[Document],
    route: str | None,
    config: StrPath | None,
    settings: Mapping[str, Any],
    skip_bad: bool,
    own_analyzer: str | None = None,
) -> int:
    """`own_analyzer` names one of the server's, to index beside ours as the sub-field `own`."""
    server, old = index.server, marks_of(index.server, index.name)
    route = route or (PLUGIN if _has_plugin(server) else STOCK)
    log.info("Indexing on the server, by the %s route ...", route)
    body = index_body(index.model, route)
    body["settings"] |= settings
    if own_analyzer:
        body["mappings"]["properties"][FIELD]["fields"]["own"] = {
            "type": "text",
            "analyzer": own_analyzer,
        }
    if route == PLUGIN and config:
        index.model.save(Path(config, model_file(index.model)))
    new = f"{index.name}-{secrets.token_hex(6)}"
    try:
        request(server, "PUT", [new], body)
        request(server, "POST", [new, "_analyze"], {"analyzer": "wazn_stem", "text": "a"})
        sent, rejected = bulk.load(server, new, documents)
        if rejected and not skip_bad:
            raise WaznError(
                f"the server rejected {rejected:,} documents, so {index.name} is unchanged"
                " (--skip-bad goes on without them)"
            )
        stored = _settled_count(server, new, sent - rejected)
    except BaseException as error:
        with suppress(WaznError):
            request(server, "DELETE", [new])
        if isinstance(error, ServerError) and "config folder" in str(error):
            raise WaznError(
                f"{error}; `wazn export MODEL --to plugin --output CONFIG` puts it there"
            ) from error
        raise
    # Should this request's answer be lost, the alias may have moved; so the new index stays.
    actions = [
        {"add": {"index": new, "alias": index.name}},
        *({"remove_index": {"index": own}} for own in old),
    ]
    request(server, "POST", ["_aliases"], {"actions": actions})
    index._found = None
    return stored


def drop(index: RemoteIndex) -> None:
    for name in marks_of(index.server, index.name):
        request(index.server, "DELETE", [name])


def route_of(index: RemoteIndex) -> str:
    return _resolved(index)[1]


def run_query(index: RemoteIndex, query: Query, k: int, **more: object) -> dict[str, Any]:
    """Ask the very index whose model was checked. If it has been replaced, check the new one."""
    check_range("k", k, 1, _MAX_HITS)

    def ask() -> Any:
        path, body = [_resolved(index)[0], "_search"], {"query": query, "size": k, **more}
        # Statistics from all shards, so that scores do not depend on where a document lies.
        return request(
            index.server,
            "POST",
            path,
            body,
            search_type="dfs_query_then_fetch",
            allow_partial_search_results="false",
        )

    try:
        answer = ask()
    except ServerError as error:
        if error.status != 404:
            raise
        index._found = None
        answer = ask()
    return dict(answer["hits"])


def checksum_of(server: Server, name: str) -> str:
    return _only_mark(server, name)[1]["checksum"]


def marks_of(server: Server, name: str) -> dict[str, dict[str, str]]:
    """Return wazn's mark on each index behind a name. Refuse a name that is someone else's."""
    if not _NAME.fullmatch(name):
        raise WaznError(f"{name!r} is no index name; use small letters, digits, dots and dashes")
    found = request(server, "GET", [name, "_mapping"], ignore_unavailable="true")
    marks = {own: about["mappings"].get("_meta", {}).get("wazn") for own, about in found.items()}
    for own, mark in marks.items():
        # An index that the user made from exported settings has the mark, but not such a name.
        if not mark or not re.fullmatch(rf"{re.escape(name)}-[0-9a-f]{{12}}", own):
            raise WaznError(f"the server's index {own!r} was not made by wazn; choose another name")
    return marks


def _document(identifier: str, source: Mapping[str, Any]) -> Document:
    return Document(
        identifier, source.get("title", ""), source.get("text", ""), source.get("fields", {})
    )


def _only_mark(server: Server, name: str) -> tuple[str, dict[str, str]]:
    marks = marks_of(server, name)
    if len(marks) != 1:
        raise WaznError(f"the server has {len(marks) or 'no'} indexes named {name!r}")
    return marks.popitem()


def _resolved(index: RemoteIndex) -> tuple[str, str]:
    if index._found is None:
        name, mark = _only_mark(index.server, index.name)
        if mark["checksum"] != index.model.checksum:
            theirs, ours = mark["checksum"][:16], index.model.checksum[:16]
            raise WaznError(f"{index.name!r} was built with another model ({theirs}), not {ours}")
        index._found = name, mark["route"]
    return index._found


def _has_plugin(server: Server) -> bool:
    try:
        plugins = request(server, "GET", ["_cat", "plugins"], format="json")
    except ServerError:  # Managed clusters may hide the list, and then allow no plugin either.
        return False
    return any(plugin.get("component") == "wazn" for plugin in plugins)


def _settled_count(server: Server, name: str, expected: int) -> int:
    for _ in pauses():
        request(server, "POST", [name, "_refresh"])
        if (stored := request(server, "GET", [name, "_count"])["count"]) == expected:
            return expected
    raise WaznError(f"the server holds {stored:,} of the {expected:,} documents that it accepted")
