"""How a user names a server, and says how an index is made on it."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from wazn.analyzer.model import Model
from wazn.engines.adoption.protocol import Adopter, NotAdoptedError, Record
from wazn.engines.connection import Connection
from wazn.engines.protocol import Engine, Reader
from wazn.engines.registry import engine_at
from wazn.engines.transport import transport_to
from wazn.errors import WaznError
from wazn.files import StrPath
from wazn.progress import log
from wazn.values import listed

REPLACING = "replacing"
"""True in the mark of an index that wazn built, once wazn has paused it to replace it."""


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
        target: Any,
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
        for values in on_server(index, self).texts(names):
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
        model: The index's model, if you hold it. By default it is fetched from the server.
        force: Whether to go on where documents that others wrote would be left behind.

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
    force: bool = field(default=False, kw_only=True)


class ServerEngine(Engine):
    """An index on a server, where the user's own indexes lie too."""

    def __init__(self, name: str, engine: Any) -> None:
        if not isinstance(engine, OnServer):
            engine = OnServer(engine if isinstance(engine, Server) else Server(engine))
        self.name, self._options = name, engine
        self._is_temporary = False
        self._last_model: Model | None = None
        """It saves fetching the model again after each change."""

    @property
    def options(self) -> OnServer:
        options: OnServer = self._options
        return options

    @abstractmethod
    def adopter(self) -> Adopter:
        """Take this name as the place of a copy."""

    @abstractmethod
    def texts(self, fields: Sequence[str]) -> Iterator[list[str]]:
        """Yield each document's values in these fields. The index may be anyone's."""

    @abstractmethod
    def remove(self) -> None:
        """Delete an index that wazn made, with its model. Refuse one that is in use."""

    def copy_reader(self) -> Reader:
        """Open the index of this lasting name, which a switch may have taken from a Solr core."""
        return self.reader()

    def _warn_of(self, copy: str, mark: Mapping[str, Any], standing_in_for: str | None) -> None:
        if "adopted" in mark and (blocked := Record.from_mark(mark).blocked_writes(copy)):
            log.warning("%s", blocked)
        if mark.get(REPLACING) and copy != self.name:
            log.warning(
                "%s refuses writes, as it is being replaced or that was killed;"
                " if nothing is running, `wazn relearn %s` gives the writes back",
                *(copy, self.name),
            )
        if standing_in_for:
            log.warning(
                "%s is your own index at present, so words match only as its analyzers read them;"
                " `wazn switch %s` changes that",
                *(self.name, copy),
            )

    @contextmanager
    def _explaining_a_pause(self) -> Iterator[None]:
        """A command that refuses the owner's own index still says if a switch left it paused."""
        try:
            yield
        except NotAdoptedError:
            for copy in self.adopter().copies_of(self.name):
                record = type(self)(copy, self._options).adopter().record()
                if record and (blocked := record.blocked_writes(copy)):
                    log.warning("%s", blocked)
            raise

    def _held_model(self, checksum: str) -> Model | None:
        last = self._last_model
        return self.options.model or (last if last and last.checksum == checksum else None)

    def _hold(self, model: Model | None) -> None:
        if model:
            self._last_model = model
            self._options = replace(self._options, model=self._options.model and model)

    def _check_nothing_is_lost(self) -> None:
        adopter = self.adopter()
        if (record := adopter.record()) is None or self.options.force:
            return
        if record.switched or not adopter.side(self.name).is_as_recorded(record):
            raise WaznError(
                f"{self.name} has taken writes that {record.source} may lack;"
                " --force removes it all the same"
            )


def on_server(name: str, engine: Any) -> ServerEngine:
    if not isinstance(place := engine_at(name, engine), ServerEngine):
        raise WaznError("this needs a server; give its URL as the engine")
    return place
