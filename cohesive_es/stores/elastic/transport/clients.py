"""What a client does and how it fails; and one request through the application's, of whichever kind.

elasticsearch-py 8 and 9 and opensearch-py differ in their methods, responses and exceptions, but each
can send a raw request. No client package is imported here.
"""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Coroutine, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from cohesive_es.errors import UsageError
from cohesive_es.stores.elastic.transport import verbatim
from cohesive_es.stores.threads import CALLERS_LOOP

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop

Json = dict[str, Any]

# Spelt out, because client 9 would otherwise ask for a version that server 8 refuses.
_VERSION_8 = "application/vnd.elasticsearch+{}; compatible-with=8"


@dataclass
class FailedRequest(Exception):
    """A request that got an error for an answer, or no answer (status 0)."""

    status: int
    kinds: str
    """The types of the error and its causes."""
    reason: str

    @property
    def is_tls(self) -> bool:
        return "TlsError" in self.kinds or "SSLError" in self.kinds

    @property
    def is_read_only(self) -> bool:
        return "cluster_block" in self.kinds and self.status != 503

    @classmethod
    def of(cls, status: int, error: object) -> "FailedRequest":
        """Make a failure from the `error` of a response, or of one of its items."""
        kinds, reason = [], error if isinstance(error, str) else ""
        causes = [error]
        while causes:
            if isinstance(cause := causes.pop(), Mapping):
                kinds.append(cause.get("type", ""))
                reason = cause.get("reason") or reason
                causes += [*cause.get("root_cause", ()), cause.get("caused_by")]
        return cls(status, " ".join(kinds), str(reason)[:300])

    @classmethod
    def not_a_cluster(cls, reason: str) -> "FailedRequest":
        return cls(0, "UnsupportedProductError", reason)

    @classmethod
    def of_response(cls, status: int, body: object) -> "FailedRequest":
        """Make a failure from the parsed body of a response, or its text if that is not JSON."""
        if isinstance(body, Mapping):
            return cls.of(status, body.get("error"))
        if status < 400 or status in (404, 405):
            return cls.not_a_cluster(f"its answer has status {status} and is not JSON")
        return cls.of(status, body if status != 413 else "")  # A 413 has no body, or a proxy's web page.

    @classmethod
    def of_exception(cls, error: Exception) -> "FailedRequest":
        """Make a failure from whatever a client has raised."""
        kinds = " ".join(kind.__name__ for kind in type(error).__mro__)
        status = getattr(error, "status_code", None)
        if not isinstance(status, int) or "UnsupportedProductError" in kinds:
            return cls(0, kinds, str(getattr(error, "message", None) or error)[:300])
        return cls.of_response(status, getattr(error, "body", None) or error.args[-1])


class SettingNames(NamedTuple):
    """What the user calls a client's settings, so that an error can name the one to check."""

    credentials: str = "the client's user and password, or its API key"
    ca_file: str = "the client's ca_certs"
    fingerprint: str = "its ssl_assert_fingerprint"
    has_ca: bool = False
    """This is true if the user is known to have given a CA's file or fingerprint."""


class Client(ABC):
    """A way to a cluster: through the application's client, or the command line's own."""

    is_opensearch = False
    has_answered = False
    settings = SettingNames()

    @property
    def is_in_its_loop(self) -> bool:
        """Say whether this thread runs the event loop that the client needs, and so must not wait for it."""
        return False

    @abstractmethod
    def send(
        self,
        method: str,
        path: str,
        params: Json,
        body: Json | bytes | None,
        timeout: float,
        as_written: bool,
    ) -> Json:
        """Send a request once.

        A failure raises `FailedRequest`, so that the caller can pause before the next try.
        A body of bytes is lines of JSON. With `as_written`, the answer is parsed by `verbatim.loads`.
        """

    def _headers(self, body: Json | bytes | None) -> dict[str, str]:
        media_type = "application/{}" if self.is_opensearch else _VERSION_8
        headers = {"accept": media_type.format("json")}
        if body is not None:
            headers["content-type"] = media_type.format("x-ndjson" if isinstance(body, bytes) else "json")
        return headers


class ApplicationClient(Client):
    def __init__(self, client: Any) -> None:
        packages = {kind.__module__.partition(".")[0] for kind in type(client).__mro__}
        self.is_opensearch = "opensearchpy" in packages
        if not hasattr(client, "transport"):
            raise UsageError(
                f"client must be an Elasticsearch or OpenSearch client, not {type(client).__name__}"
            )
        self._client = client
        # A view of the client takes as long to make as a short request does, so the last few are kept.
        self._with_timeout = lru_cache(maxsize=8)(
            lambda timeout: client.options(request_timeout=timeout, max_retries=0, ignore_status=())
        )
        self._loop = (
            _running_loop() if inspect.iscoroutinefunction(client.transport.perform_request) else None
        )

    @property
    def is_in_its_loop(self) -> bool:
        return self._loop is not None and self._loop is _running_loop()

    def send(
        self,
        method: str,
        path: str,
        params: Json,
        body: Json | bytes | None,
        timeout: float,
        as_written: bool,
    ) -> Json:
        headers = self._headers(body)
        try:
            if self.is_opensearch:
                transport = self._client.transport
                transport = verbatim.transport_like(transport) if as_written else transport
                params = {**params, "request_timeout": timeout}
                response = transport.perform_request(method, path, params=params, headers=headers, body=body)
            else:
                client = self._with_timeout(round(timeout, 0 if timeout > 5 else 1))
                client = verbatim.client_like(client) if as_written else client
                response = client.perform_request(method, path, params=params, headers=headers, body=body)
            response = self._awaited(response) if inspect.iscoroutine(response) else response
        except UsageError:
            raise
        except Exception as error:
            failure = FailedRequest.of_exception(error)
            self.has_answered |= failure.status > 0
            raise failure from None
        self.has_answered = True
        answer = getattr(response, "body", response)
        if not isinstance(answer, dict):
            raise FailedRequest.of_response(200, answer)
        return answer

    def _awaited(self, request: Coroutine[Any, Any, Any]) -> Any:
        import asyncio

        loop = CALLERS_LOOP.get() or self._loop
        if loop is None or loop is _running_loop() or not loop.is_running():
            request.close()
            raise UsageError(
                "with an asynchronous client, open the index inside the event loop; then use search_async, "
                "and asyncio.to_thread for the other calls"
            )
        return asyncio.run_coroutine_threadsafe(request, loop).result()


def _running_loop() -> "AbstractEventLoop | None":
    import asyncio

    with suppress(RuntimeError):
        return asyncio.get_running_loop()
    return None
