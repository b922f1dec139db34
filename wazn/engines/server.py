"""How a user names a server, and says how an index is made on it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from wazn.analyzer.model import Model
from wazn.engines.connection import Connection, transport_to
from wazn.engines.protocol import Searchable
from wazn.engines.registry import engine_at
from wazn.errors import WaznError
from wazn.files import StrPath
from wazn.values import listed


class SearchClient(Protocol):
    """An official client of Elasticsearch or of OpenSearch."""

    @property
    def transport(self) -> Any: ...


class Server:
    """An Elasticsearch, OpenSearch or Solr cluster. Nothing is sent to it until it is used.

    Args:
        target: An official client, or the URLs of nodes with commas between them. A URL may name
            a user, whose password is in the URL or in the variable WAZN_PASSWORD. Solr's URL ends
            with `/solr`, and an Elastic Cloud ID is written `cloud://ID`.
        api_key: An API key. By default it is read from the variable WAZN_API_KEY.
        ca_file: The certificate that signed the server's.
        aws_region: The region of a cluster at Amazon, to sign each request with SigV4.

    Raises:
        WaznError: If a URL is malformed, or the certificate cannot be read.

    Example:
        >>> server = wazn.Server(url)
        >>> len(wazn.index("examples/ar", "news", engine=wazn.OnServer(server, "stock")))
        24
    """

    def __init__(
        self,
        target: str | SearchClient,
        *,
        api_key: str | None = None,
        ca_file: StrPath | None = None,
        aws_region: str | None = None,
    ) -> None:
        self.__setstate__((target, api_key, ca_file, aws_region))

    def __getstate__(self) -> tuple[Any, ...]:
        """Credentials from the environment are not pickled. Each process reads its own."""
        return self._arguments

    def __setstate__(self, arguments: tuple[Any, ...]) -> None:
        self._arguments = arguments
        self.connection = Connection(transport_to(*arguments))

    def documents(self, index: str, fields: Sequence[str]) -> Iterator[dict[str, str]]:
        """Read the text of a live index, without changing it.

        Args:
            index: The name of any index or alias on the server.
            fields: The name of the field to read, or a list of several names.

        Returns:
            One mapping for each document, in the form that `wazn.learn` takes.

        Raises:
            WaznError: If the server fails, or if no document has any of the fields.

        Example:
            >>> wazn.learn(wazn.Server(url).documents("articles", ["title", "text"])).lang
            'ar'
        """
        names, found = listed(fields), False
        adapter: Any = engine_at(index, self)  # The adapters import this module.
        for values in adapter.texts(names):
            found |= bool(values)
            yield {"text": "\n".join(values)}
        if not found:
            raise WaznError(
                f"no document of {index!r} has {' or '.join(map(repr, names))};"
                " name the field with --text-field"
            )


@dataclass(frozen=True)
class OnServer:
    """A server with options for an index on it. Give it wherever an `engine` is taken.

    Args:
        server: The cluster.
        route: `plugin` or `stock`. A new index uses the plugin if the server has it.
        config: A node's config folder, to which the model is copied for the plugin. For Solr it is
            the home folder, in which a Solr without ZooKeeper also gets its new cores.
        settings: Settings of a new index, such as `number_of_shards`.
        model: The index's model or its path. By default it is fetched from the server.
        force: Whether to go on where documents that others wrote would be left behind.
        saves_model: Whether a new model is also saved in the working folder, to copy to the nodes.

    Example:
        >>> engine = wazn.OnServer(wazn.Server(url), "stock", settings={"number_of_shards": 2})
        >>> wazn.index("examples/fa", "akhbar", engine=engine).search("نفت").hits[0].title
        'قیمت نفت'
    """

    server: Server
    route: str | None = None
    config: StrPath | None = None
    settings: Mapping[str, Any] = field(default_factory=dict, hash=False, kw_only=True)
    model: Model | StrPath | None = field(default=None, kw_only=True)
    force: bool = field(default=False, kw_only=True)
    saves_model: bool = field(default=False, kw_only=True)


EngineChoice = str | Server | OnServer | SearchClient | Searchable
"""What a user gives as `engine`. A string is a URL, or a name such as `pyserini`."""
