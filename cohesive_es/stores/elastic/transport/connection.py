"""Requests with back-off, and errors that name the cause and the fix."""

import copy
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
from cohesive_es.stores.elastic.transport.clients import ApplicationClient, Client, Failure, Json

PATIENCE = 30.0
"""For how many seconds a request is tried again while the server is overloaded or away."""
FIRST_CONTACT_PATIENCE = 1.0
"""The same for a server that has never answered: most likely its address is wrong."""
REQUEST_TIMEOUT = 120.0
GRACE = 5.0
"""What a request gets once time is up: enough to fetch the hits that are proven, or to tidy up."""

_CREDENTIALS = re.compile(r"(?<=//)[^/\s]*@")


class Unavailable(StoreError):
    """The index is closed, or has lost a shard."""


def pauses(patience: float | None = None) -> Iterator[None]:
    """Yields at once, then after ever longer pauses with jitter, until patience ends."""
    end, pause = time.monotonic() + (patience or PATIENCE), 0.05
    yield
    while (left := end - time.monotonic()) > 0:
        time.sleep(min(left, pause * random.uniform(0.5, 1.5)))
        pause = min(pause * 2, 4)
        yield


def is_passing(failure: Failure) -> bool:
    """Whether the same request may well succeed later."""
    if failure.status == 0:
        return "Connection" in failure.kinds and not failure.is_tls
    return failure.status in (429, 502, 503, 504) and not failure.is_read_only


class Connection:
    """A client, and the one index that it is used for.

    A `verbatim` connection gets documents as they were written, down to the spelling of their numbers.
    """

    def __init__(self, client: Any, index: str, *, verbatim: bool = False) -> None:
        self._client = client if isinstance(client, Client) else ApplicationClient(client)
        self.index = index
        self.path = "/" + quote(index, safe="")
        self.is_verbatim = verbatim
        self._budget = Budget()

    @property
    def is_opensearch(self) -> bool:
        """The command line's client knows this only after its first request."""
        return self._client.is_opensearch

    @property
    def can_wait(self) -> bool:
        return not self._client.is_in_its_loop

    def within(self, budget: Budget) -> Self:
        """The same connection, which from the budget's deadline on waits only `GRACE` for each request."""
        bounded = copy.copy(self)
        bounded._budget = budget
        return bounded

    def tries(self, deadline: float = math.inf, patience: float | None = None) -> Iterator[float]:
        """Yields the seconds left for each try, pausing in between, until time or patience ends."""
        began = time.monotonic()

        def time_left() -> float:
            return min(deadline, max(self._budget.deadline, began + GRACE)) - time.monotonic()

        for _ in pauses(min(patience or PATIENCE, max(time_left(), 0.001))):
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
        """Every request must be safe to repeat. One with an `expect`ed status raises its `Failure`.

        An answer that is still awaited at the `deadline` raises `OutOfTime`.
        """
        began = time.monotonic()
        for time_left in self.tries(deadline, patience):
            timeout = min(patience or REQUEST_TIMEOUT, max(time_left, 0.1))
            try:
                return self._client.send(method, path, params or {}, body, timeout, self.is_verbatim)
            except Failure as error:
                failure = error
            if failure.status in expect:
                raise failure
            if time.monotonic() >= deadline and "Timeout" in failure.kinds:
                raise OutOfTime
            is_absent = not self._client.has_answered and time.monotonic() - began > FIRST_CONTACT_PATIENCE
            if is_absent or not is_passing(failure):
                break
        raise self.error(failure)

    def error(self, failure: Failure) -> StoreError:
        reason = _CREDENTIALS.sub("", failure.reason) or f"status {failure.status}"
        if "index_not_found" in failure.kinds:
            return NotFoundError(
                f"the cluster has no index '{self.index}'; check the name, "
                f"or make it with `cohesive-es index FILE`"
            )
        cause, fix = explain(failure, self.index, self._client.settings)
        kind = Unavailable if failure.status == 503 or "index_closed" in failure.kinds else StoreError
        return kind(f"{cause} ({reason}); {fix}")
