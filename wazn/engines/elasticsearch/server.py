"""How a user names a server, and says how an index is made on it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.elasticsearch.connection import Connection
from wazn.errors import WaznError
from wazn.files import StrPath
from wazn.values import listed


class Server:
    """An Elasticsearch or OpenSearch cluster. Nothing is sent to it until it is used.

    Args:
        target: An official client, or the URLs of nodes with commas between them. A URL may name
            a user, whose password is in the URL or in the variable WAZN_PASSWORD.
        api_key: An API key. By default it is read from the variable WAZN_API_KEY.
        ca_file: The certificate that signed the server's.

    Raises:
        WaznError: If a URL is malformed, or the certificate cannot be read.

    Example:
        >>> server = wazn.Server(url)
        >>> len(wazn.index("examples/ar", "news", engine=wazn.OnServer(server, "stock")))
        24
    """

    def __init__(
        self, target: Any, *, api_key: str | None = None, ca_file: StrPath | None = None
    ) -> None:
        self._arguments = target, api_key, ca_file
        self.connection = Connection(*self._arguments)

    def __getstate__(self) -> tuple[Any, ...]:
        """Credentials from the environment are not pickled. Each process reads its own."""
        return self._arguments

    def __setstate__(self, arguments: tuple[Any, ...]) -> None:
        self._arguments = arguments
        self.connection = Connection(*arguments)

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
        for hit in self.connection.scroll(index, {"_source": False, "fields": names}):
            values = [str(value) for held in hit.get("fields", {}).values() for value in held]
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
        config: A node's config folder, to which the model is copied for the plugin.
        settings: Settings of a new index, such as `number_of_shards`.
        model: The index's model, if you hold it. By default it is fetched from the server.

    Example:
        >>> engine = wazn.OnServer(wazn.Server(url), "stock", settings={"number_of_shards": 2})
        >>> wazn.index("examples/fa", "akhbar", engine=engine).search("نفت").hits[0].title
        'قیمت نفت'
    """

    server: Server
    route: str | None = None
    config: StrPath | None = None
    settings: Mapping[str, Any] = field(default_factory=dict, hash=False, kw_only=True)
    model: Model | None = field(default=None, kw_only=True)
