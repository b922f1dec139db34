"""The adapters, and what a user chooses each with. An adapter is imported when it is chosen."""

import os
from pathlib import Path
from pkgutil import resolve_name
from typing import cast

from wazn.analyzer.container import ATTACHMENT, has_section
from wazn.engines.protocol import Capability, Engine, Searchable, check_can
from wazn.errors import WaznError
from wazn.files import StrPath

EMBEDDED = "tantivy"
_SERVERS = "http:// https:// cloud:// elasticsearch opensearchpy"
ADAPTERS = {
    "wazn.engines.tantivy.adapter:Tantivy": "tantivy",
    "wazn.engines.elasticsearch.adapter:Elasticsearch": _SERVERS,
    "wazn.engines.solr.adapter:Solr": "solr://",
    "wazn.engines.sql.adapter:SqliteTable": "sqlite://",
    "wazn.engines.sql.adapter:PostgresTable": "postgresql:// postgres://",
    "wazn.engines.pyserini.adapter:Pyserini": "pyserini",
    "wazn.engines.rank_bm25:RankBm25": "rank-bm25",
}
"""Each adapter's class, and its choices: a name, a URL's scheme, or the package of a client."""

ATTACHMENTS = {
    "elasticsearch": ("wazn.attachment.elasticsearch:ElasticsearchAttachment", _SERVERS),
    "sqlite": ("wazn.attachment.fts5:Fts5Attachment", "sqlite://"),
    "postgresql": ("wazn.attachment.postgres:TsvectorAttachment", "postgresql:// postgres://"),
    "mysql": ("wazn.attachment.mysql:MysqlAttachment", "mysql:// mariadb://"),
}
"""The same for the engines that wazn can attach to, by the names that an attached file stores."""


def is_attached(path: StrPath) -> bool:
    return has_section(Path(path), ATTACHMENT)


def attachment_kind(engine: object) -> str:
    for kind, (_, choices) in ATTACHMENTS.items():
        if _choices(engine) & set(choices.split()):
            return kind
    raise WaznError(
        "wazn attaches to Elasticsearch or OpenSearch (http://...), sqlite:///PATH,"
        " postgresql://... and mysql://...; for another engine, see `wazn expand --forms`"
    )


def searchable_at(name: StrPath, engine: object) -> Searchable:
    """Return the index `name` in the engine that the user chose. None is the embedded one."""
    if Searchable in type(engine).__mro__:
        return cast("Searchable", engine)
    is_file = is_attached(name)
    adapter = resolve_name("wazn.attachment.file:AttachedFile") if is_file else adapter_for(engine)
    check_can(adapter, Capability.STORAGE)
    return adapter(os.fspath(name), engine)


def engine_at(name: StrPath, engine: object) -> Engine:
    """The same, for an index that is to be written."""
    if (found := searchable_at(name, engine)).is_attached:
        raise WaznError(
            f"{found.name} is attached to your own index, which wazn only reads;"
            " write with your own client, and run `wazn attach` again now and then"
        )
    return cast("Engine", found)


def adapter_for(engine: object) -> type[Engine]:
    chosen = _choices(engine)
    for path, choices in ADAPTERS.items():
        if chosen & set(choices.split()):
            return cast("type[Engine]", resolve_name(path))
    if chosen & set(ATTACHMENTS["mysql"][1].split()):
        raise WaznError(
            "wazn only reads MySQL; run `wazn attach`, and give the file that it writes"
        )
    names = ", ".join(choices for choices in ADAPTERS.values() if "://" not in choices)
    # What was given is not repeated, as it may hold a password.
    raise WaznError(f"the engine must be a URL such as http://localhost:9200, or one of {names}")


def _choices(engine: object) -> set[str]:
    if isinstance(engine, str | None):
        name, separator, place = (engine or EMBEDDED).strip().lower().partition("://")
        is_solr = name in ("http", "https") and "solr" in place.split(",")[0].split("/")[1:]
        return {"solr://" if is_solr else name + separator}
    if connection := getattr(getattr(engine, "server", engine), "connection", None):
        return {"solr://" if getattr(connection, "is_solr", False) else "http://"}
    # A client, or an adapter's options. A subclass of either does too.
    modules = (kind.__module__.removeprefix("wazn.engines.") for kind in type(engine).__mro__)
    return {module.partition(".")[0] for module in modules}
