"""Requests with back-off, and errors that name the cause and the fix."""

import copy
import logging
import math
import random
import re
import time
from collections.abc import Collection, Iterator
from typing import Any, Self
from urllib.parse import quote

from cohesive_es.engine.budget import Budget, OutOfTime
from cohesive_es.errors import NotFoundError, StoreError
from cohesive_es.stores.elastic.transport.advice import explain
from cohesive_es.stores.elastic.transport.clients import ApplicationClient, Client, FailedRequest, Json
from cohesive_es.stores.elastic.tuning import ElasticTuning

FIRST_CONTACT_PATIENCE = 1.0
"""A server that has never answered is tried for only this many seconds: most likely its address is wrong."""
REQUEST_TIMEOUT = 120.0

_CREDENTIALS = re.compile(r"(?<=//)[^/\s]*@")
_log = logging.getLogger("cohesive_es")


class Unavailable(StoreError):
    """The index is closed, or has lost a shard."""


def _pauses(patience: float) -> Iterator[None]:
    """Yields at once, then after ever longer pauses with jitter, until patience ends."""
    end, pause = time.monotonic() + patience, 0.05
    yield
    while (left := end - time.monotonic()) > 0:
        time.sleep(min(left, pause * random.uniform(0.5, 1.5)))
        pause = min(pause * 2, 4)
        yield


def is_transient(failure: FailedRequest) -> bool:
    """Say whether the same request may well succeed later."""
    if failure.status == 0:
        return "Connection" in failure.kinds and not failure.is_tls
    return failure.status in (429, 502, 503, 504) and not failure.is_read_only


class Connection:
    """A client, and the one index that it is used for.

    A `verbatim` connection gets documents as they were written, down to the spelling of their numbers.
    """

    def __init__(
        self, client: Any, index: str, tuning: ElasticTuning | None = None, *, verbatim: bool = False
    ) -> None:
        self._client = client if isinstance(client, Client) else ApplicationClient(client)
        self.index, self.tuning = index, tuning or ElasticTuning()
        self.is_verbatim = verbatim
        self._budget = Budget()

    @property
    def path(self) -> str:
        return "/" + quote(self.index, safe="")

    @property
    def is_opensearch(self) -> bool:
        """Say whether the server is OpenSearch.

        The command line's client knows only after a first request.
        """
        return self._client.is_opensearch

    @property
    def can_wait(self) -> bool:
        """Say whether this thread may block on a request, which it may not inside the client's event loop."""
        return not self._client.is_in_its_loop

    def to(self, index: str) -> Self:
        """Return a copy of this connection for another index."""
        other = copy.copy(self)
        other.index = index
        return other

    def within(self, budget: Budget) -> Self:
        """Return a copy of this connection that, past the budget's deadline, gives a request only a short
        grace.
        """
        bounded = copy.copy(self)
        bounded._budget = budget
        return bounded

    def pauses(self) -> Iterator[None]:
        """Yields once for each try of a step that may fail for a while, whatever the budget's deadline."""
        return _pauses(self.tuning.patience)

    def tries(self, deadline: float = math.inf, patience: float | None = None) -> Iterator[float]:
        """Yields the seconds left for each try, pausing in between, until time or patience ends."""
        began = time.monotonic()

        def time_left() -> float:
            return min(deadline, max(self._budget.deadline, began + self.tuning.grace)) - time.monotonic()

        for _ in _pauses(min(patience or self.tuning.patience, max(time_left(), 0.001))):
            yield time_left()
            if time_left() <= 0:
                return

    def call(
        self,
        method: str,
        path: str,
        body: Json | bytes | None = None,
        *,
        params: Json | None = None,
        expect: Collection[int] = (),
        deadline: float = math.inf,
        patience: float | None = None,
    ) -> Json:
        """Sends a request, which must be safe to repeat, until it succeeds or fails for good.

        A status in `expect` raises `FailedRequest` for the caller to handle, and any other a `StoreError`.
        An answer that is still awaited at the `deadline` raises `OutOfTime`.
        """
        began = time.monotonic()
        for time_left in self.tries(deadline, patience):
            timeout = min(patience or REQUEST_TIMEOUT, max(time_left, 0.1))
            try:
                return self._send(method, path, params or {}, body, timeout)
            except FailedRequest as error:
                failure = error
            if failure.status in expect:
                raise failure
            if time.monotonic() >= deadline and "Timeout" in failure.kinds:
                raise OutOfTime
            is_absent = not self._client.has_answered and time.monotonic() - began > FIRST_CONTACT_PATIENCE
            if is_absent or not is_transient(failure):
                break
        raise self.error(failure)

    def _send(self, method: str, path: str, params: Json, body: Json | bytes | None, timeout: float) -> Json:
        """Send a request once, and log it. Neither body is logged, since either may hold a document."""
        began, outcome = time.perf_counter(), "failed"
        try:
            answer = self._client.send(method, path, params, body, timeout, self.is_verbatim)
            outcome = "answered"
        except FailedRequest as failure:
            outcome = f"failed with status {failure.status}" if failure.status else "got no answer"
            raise
        finally:
            seconds = time.perf_counter() - began
            _log.debug(
                "%s %s %s in %.1f ms", method, path, outcome, seconds * 1000, extra={"seconds": seconds}
            )
        return answer

    def error(self, failure: FailedRequest) -> StoreError:
        reason = _CREDENTIALS.sub("", failure.reason) or f"status {failure.status}"
        if "index_not_found" in failure.kinds:
            return NotFoundError(
                f"the cluster has no index '{self.index}'; check the name, "
                f"or make it with `cohesive-es index FILE`"
            )
        cause, fix = explain(failure, self.index, self._client.settings)
        kind = Unavailable if failure.status == 503 or "index_closed" in failure.kinds else StoreError
        return kind(f"{cause} ({reason}); {fix}")
