"""One request through the application's client, whichever kind it is.

elasticsearch-py 8 and 9 and opensearch-py differ in their methods, responses and exceptions, but each
can send a raw request. No client package is imported here.
"""

import inspect
from collections.abc import Coroutine, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from cohesive_es.errors import UsageError
from cohesive_es.stores.threads import CALLERS_LOOP

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop

Json = dict[str, Any]

# Spelt out, because client 9 would otherwise ask for a version that server 8 refuses.
_VERSION_8 = "application/vnd.elasticsearch+{}; compatible-with=8"


@dataclass
class Failure(Exception):
    """A request that got an error for an answer, or no answer (status 0)."""

    status: int
    kinds: str
    """The types of the error and its causes."""
    reason: str

    @classmethod
    def of(cls, status: int, error: object) -> "Failure":
        """From the `error` of a response, or of one of its items."""
        kinds, reason = [], error if isinstance(error, str) else ""
        causes = [error]
        while causes:
            if isinstance(cause := causes.pop(), Mapping):
                kinds.append(cause.get("type", ""))
                reason = cause.get("reason") or reason
                causes += [*cause.get("root_cause", ()), cause.get("caused_by")]
        return cls(status, " ".join(kinds), str(reason)[:300])


class Client:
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
        self.has_answered = False
        self._loop = (
            _running_loop() if inspect.iscoroutinefunction(client.transport.perform_request) else None
        )

    def send(self, method: str, path: str, params: Json, body: Json | bytes | None, timeout: float) -> Json:
        """A body of bytes is lines of JSON. Retrying is left to the caller, who can pause between tries."""
        kind = "x-ndjson" if isinstance(body, bytes) else "json"
        try:
            if self.is_opensearch:
                response = self._client.transport.perform_request(
                    method,
                    path,
                    params={**params, "request_timeout": timeout},
                    body=body,
                    headers={"content-type": f"application/{kind}"},
                )
            else:
                headers = {"accept": _VERSION_8.format("json")}
                headers |= {} if body is None else {"content-type": _VERSION_8.format(kind)}
                client = self._with_timeout(round(timeout) if timeout > 5 else timeout)
                response = client.perform_request(method, path, params=params, headers=headers, body=body)
            response = self._awaited(response) if inspect.iscoroutine(response) else response
        except UsageError:
            raise
        except Exception as error:
            failure = _as_failure(error)
            self.has_answered |= failure.status > 0
            raise failure from None
        self.has_answered = True
        answer = getattr(response, "body", response)
        if not isinstance(answer, dict):
            raise Failure(200, "UnsupportedProductError", "its answer is not JSON")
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


def _as_failure(error: Exception) -> Failure:
    kinds = " ".join(kind.__name__ for kind in type(error).__mro__)
    status = getattr(error, "status_code", None)
    if not isinstance(status, int) or "UnsupportedProductError" in kinds:
        return Failure(0, kinds, str(error)[:300])
    body = getattr(error, "body", None) or error.args[-1]
    if isinstance(body, Mapping):
        return Failure.of(status, body.get("error"))
    if status in (404, 405):
        return Failure(0, "UnsupportedProductError", f"its answer has status {status} and is not JSON")
    return Failure.of(status, str(body))
