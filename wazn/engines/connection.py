"""Requests to a search server: signing in, trying again when it is busy, and wording refusals."""

import base64
import json
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from typing import TYPE_CHECKING, Any, Protocol, cast
from urllib.parse import SplitResult, quote, unquote, urlencode, urlsplit

from wazn.errors import WaznError
from wazn.files import StrPath

if TYPE_CHECKING:
    import elastic_transport
_TIMEOUT = 300
"""Seconds. A small server takes minutes to compile the stock rules of a large model."""
_CLOUD = "cloud://"
TRANSIENT = frozenset({429, 502, 503, 504})
"""The HTTP statuses on which the official clients try again."""
_PAUSES = (0.1, 0.2, 0.5, 1, 2, 4, 8, 15)
"""Seconds. Together they outlast the half minute in which a cluster gives up on a lost node."""
_is_patient = ContextVar("is_patient", default=True)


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
        return _OfficialClient(target)
    urls = [_checked_url(url.strip()) for url in target.split(",")]
    if aws_region:
        return _OfficialClient(_signing_client(urls, aws_region, ca_file))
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


class _OfficialClient(Transport):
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


class ServerError(WaznError):
    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Connection:
    def __init__(self, transport: Transport) -> None:
        self._transport, self._has_answered = transport, False
        self.is_solr = transport.is_solr

    def request(
        self,
        method: str,
        path: Sequence[str],
        body: Mapping[str, Any] | list[Any] | bytes | None = None,
        **parameters: Any,
    ) -> Any:
        """Send JSON, or JSON Lines for a body of bytes, and return the JSON of the answer."""
        kind = "application/x-ndjson" if isinstance(body, bytes) else "application/json"
        if body is not None and not isinstance(body, bytes):
            body = json.dumps(body, ensure_ascii=False).encode(errors="replace")
        answer = _parsed(self.exchange(method, path, body, kind, parameters))
        if not isinstance(answer, dict | list):
            raise ServerError(f"the server answered {method} /{'/'.join(path)} without JSON", 200)
        return answer

    @contextmanager
    def impatient(self) -> Iterator[None]:
        """Within it, this thread's requests are not tried again."""
        token = _is_patient.set(False)
        try:
            yield
        finally:
            _is_patient.reset(token)

    def exchange(
        self,
        method: str,
        path: Sequence[str],
        content: bytes | None,
        kind: str,
        parameters: Mapping[str, object],
    ) -> Any:
        """Return the answer's bytes. Try again if it is busy."""
        place = "".join(f"/{quote(part, safe='')}" for part in path) or "/"
        target = f"{place}?{urlencode(parameters, doseq=True)}" if parameters else place
        for _ in pauses():
            try:
                status, answer = self._transport.send(method, target, content, kind)
            except UnreachableError as error:
                if not self._has_answered:  # The address is more likely wrong than restarting.
                    raise ServerError(str(error)) from error
                status, answer = 503, {"error": str(error)}
            self._has_answered = True
            if status not in TRANSIENT:
                break
        if status == 401:
            raise ServerError(
                "the server refused access (401);"
                " check WAZN_API_KEY, or the user and WAZN_PASSWORD",
                status,
            )
        if status >= 300:
            verdict = "forbids" if status == 403 else f"answered {status} to"
            reason = reason_of(_parsed(answer))
            raise ServerError(f"the server {verdict} {method} {place}: {reason}", status)
        return answer


def pauses() -> Iterator[None]:
    """Yield once for each try, waiting longer and longer in between."""
    yield
    for seconds in _PAUSES if _is_patient.get() else ():
        time.sleep(seconds)
        yield


def reason_of(answer: Any) -> str:
    error = answer
    if isinstance(answer, dict):
        error = answer.get("error") or next(iter(answer.get("failures") or ()), answer)
        error = error.get("cause", error) if isinstance(error, dict) else error
    reasons = []
    while isinstance(error, dict) and (reason := error.get("reason") or error.get("msg")):
        reasons.append(str(reason))
        failed = error.get("failed_shards") or [{}]
        error = error.get("caused_by") or failed[0].get("reason")
    if isinstance(answer, dict) and isinstance(by_node := answer.get("failure"), dict):  # Solr
        by_node = {
            n: why.get("response") if isinstance(why, dict) else why for n, why in by_node.items()
        }
        reasons += (
            f"on {node}, {str(why).rpartition('Caused by: ')[2]}" for node, why in by_node.items()
        )
    return (": ".join(dict.fromkeys(reasons)) or str(error))[:800]


def _parsed(answer: Any) -> Any:
    try:
        return json.loads(answer) if isinstance(answer, bytes) else answer
    except ValueError:
        return "something other than JSON"
