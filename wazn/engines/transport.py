"""Carrying a request to a server, through Elastic's transport or through the user's own client."""

import base64
import os
from collections.abc import Mapping
from copy import copy
from typing import TYPE_CHECKING, Any, Protocol, cast
from urllib.parse import SplitResult, unquote, urlsplit

from wazn.errors import WaznError
from wazn.files import StrPath

if TYPE_CHECKING:
    import elastic_transport

_TIMEOUT = 300
"""Seconds. A small server takes minutes to compile the stock rules of a large model."""
_CLOUD = "cloud://"


class UnreachableError(WaznError):
    pass


class Transport(Protocol):
    is_solr: bool = False

    def send(self, method: str, target: str, body: bytes | None, kind: str) -> tuple[int, Any]:
        """Return the status and the answer. Raise UnreachableError if no node answers."""


def transport_to(
    target: Any, api_key: str | None, ca_file: StrPath | None, aws_region: str | None
) -> Transport:
    """`target` is an official client, or URLs with commas between them."""
    if not isinstance(target, str):
        return _Client(target)
    urls = [_checked_url(url.strip()) for url in target.split(",")]
    if aws_region:
        return _Client(_signing_client(urls, aws_region, ca_file))
    return _Nodes(urls, api_key, ca_file)


class _Unread:
    """Stands in for a transport's serializers. Parsing would turn a user's 1.10 into 1.1."""

    def dumps(self, data: Any, mimetype: str | None = None) -> Any:
        return data

    def loads(self, data: bytes | str, mimetype: str | None = None) -> bytes:
        return data.encode(errors="surrogatepass") if isinstance(data, str) else data


class _Nodes(Transport):
    """Keeps connections open, and follows no redirect, so that credentials go nowhere else."""

    def __init__(self, urls: list[SplitResult], key: str | None, ca_file: StrPath | None) -> None:
        self.is_solr = "solr" in urls[0].path.split("/")
        if self.is_solr and not urls[0].path.rstrip("/").endswith("/solr"):
            raise WaznError(
                "Solr's URL must end with /solr; give the collection's name as the index"
            )
        self._nodes = [_node(url, key, ca_file) for url in urls]
        self._addresses = ", ".join(
            f"{url.scheme}://{url.netloc.rpartition('@')[2]}" for url in urls
        )
        self._pools: dict[int, elastic_transport.Transport] = {}
        """By process, as a forked one must not use its parent's sockets."""

    def send(self, method: str, target: str, body: bytes | None, kind: str) -> tuple[int, Any]:
        import elastic_transport

        if (pool := self._pools.get(os.getpid())) is None:
            pool = self._pools[os.getpid()] = self._new_pool()
        headers = {"accept": "application/json", "content-type": kind}
        try:
            meta, answer = pool.perform_request(method, target, headers=headers, body=body)
        except elastic_transport.TransportError as error:
            cause: BaseException = error.errors[0] if error.errors else error
            cause = cause.__cause__ or cause
            problem = getattr(cause, "strerror", None) or cause
            raise UnreachableError(f"cannot reach {self._addresses}: {problem}") from error
        return meta.status, answer or b""

    def _new_pool(self) -> "elastic_transport.Transport":
        import elastic_transport

        pool = elastic_transport.Transport(
            self._nodes,
            randomize_nodes_in_pool=False,
            max_retries=len(self._nodes) - 1,
            retry_on_status=(),
            meta_header=False,
        )
        pool.serializers = cast("Any", _Unread())
        return pool


class _Client(Transport):
    def __init__(self, client: Any) -> None:
        self._client = client

    def send(self, method: str, target: str, body: bytes | None, kind: str) -> tuple[int, Any]:
        client, transport = copy(self._client), copy(self._client.transport)
        transport.serializers = transport.deserializer = _Unread()
        held = vars(client)  # Elastic's client has no way to set its transport.
        held |= {name: transport for name in held if held[name] is self._client.transport}
        headers = {"accept": "application/json"} | ({"content-type": kind} if body else {})
        try:
            if hasattr(client, "perform_request"):  # elasticsearch
                return 200, client.perform_request(method, target, headers=headers, body=body).body
            return 200, client.transport.perform_request(method, target, headers=headers, body=body)
        except Exception as error:  # Each client has its own kinds; a server's have a status.
            status = getattr(error, "status_code", None)
            if not isinstance(status, int):
                raise UnreachableError(f"the client failed: {type(error).__name__}") from error
            parts = (getattr(error, name, None) for name in ("body", "info", "error"))
            return status, next(filter(None, parts), None)


def _checked_url(text: str) -> SplitResult:
    """No error repeats the URL, as it may hold a password."""
    if text.lower().startswith(_CLOUD):
        from elastic_transport.client_utils import parse_cloud_id

        user, at, cloud_id = text[len(_CLOUD) :].rpartition("@")
        try:
            address = parse_cloud_id(cloud_id).es_address
        except ValueError:
            address = None
        if not address:
            raise WaznError(f"what follows {_CLOUD} is not a Cloud ID")
        text = f"https://{user}{at}{address[0]}:{address[1]}"
    try:
        url = urlsplit(text)
        if url.scheme in ("http", "https") and url.hostname and url.port != 0:
            return url
    except ValueError:
        pass
    raise WaznError("the engine's URL must look like http://localhost:9200")


def _node(
    url: SplitResult, api_key: str | None, ca_file: StrPath | None
) -> "elastic_transport.NodeConfig":
    import ssl

    from elastic_transport import NodeConfig

    tls: dict[str, Any] = {}
    if url.scheme == "https":
        try:
            context = ssl.create_default_context(cafile=ca_file)
        except OSError as error:
            raise WaznError(f"cannot use the CA file {ca_file}: {error.strerror}") from error
        # Given a context, the transport would trust the public authorities too.
        tls = {"ca_certs": os.fspath(ca_file)} if ca_file else {"ssl_context": context}
    return NodeConfig(
        url.scheme,
        str(url.hostname),
        url.port or (443 if tls else 80),
        url.path.rstrip("/"),
        _login(url, api_key),
        request_timeout=_TIMEOUT,
        **tls,
    )


def _login(url: SplitResult, api_key: str | None) -> Mapping[str, str]:
    if key := (api_key or os.environ.get("WAZN_API_KEY", "")).strip():
        if not (key.isascii() and key.isprintable()):
            raise WaznError("the API key holds a character that a header cannot")
        return {"authorization": f"ApiKey {key}"}
    if not url.username:
        return {}
    password = unquote(url.password or "") or os.environ.get("WAZN_PASSWORD", "")
    pair = f"{unquote(url.username)}:{password}".encode()
    return {"authorization": f"Basic {base64.b64encode(pair).decode()}"}


def _signing_client(urls: list[SplitResult], region: str, ca_file: StrPath | None) -> Any:
    try:
        from botocore.session import Session
        from opensearchpy import OpenSearch, Urllib3AWSV4SignerAuth
    except ImportError:
        raise WaznError('signing in to Amazon needs `pip install "wazn[aws]"`') from None
    if not (credentials := Session().get_credentials()):
        raise WaznError("found no credentials for Amazon; set them as for the `aws` command")
    service = "aoss" if ".aoss." in str(urls[0].hostname) else "es"
    return OpenSearch(
        [url.geturl() for url in urls],
        http_auth=Urllib3AWSV4SignerAuth(credentials, region, service),
        ca_certs=ca_file and os.fspath(ca_file),
        timeout=_TIMEOUT,
        max_retries=0,
    )
