"""Bulk requests: bounded in size, two at a time, and tried again item by item."""

import random
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context

from cohesive_es.stores.elastic.transport.chunks import chunks
from cohesive_es.stores.elastic.transport.clients import FailedRequest
from cohesive_es.stores.elastic.transport.connection import Connection, is_transient

MAX_ACTIONS = 5_000
MAX_BYTES = 4_000_000
THREADS = 2
MAX_WAITING = 12
"""So many requests are ready ahead, so that the server has work while the next batch is parsed."""


def _requests(actions: Iterable[str]) -> Iterator[list[bytes]]:
    """Actions wait as bytes, since one wide character doubles the memory of a string."""
    return chunks(map(str.encode, actions), MAX_ACTIONS, MAX_BYTES)


class Bulk:
    """Sends actions in bulk. Each names its document's id, so sending one twice does no harm."""

    def __init__(self, connection: Connection, check_lease: Callable[[], None]) -> None:
        self._connection, self._check_lease = connection, check_lease
        self._pool = ThreadPoolExecutor(THREADS, "cohesive-es-bulk")
        self._waiting: deque[Future[None]] = deque()
        self._closed = False

    def add(self, actions: Iterable[str]) -> None:
        for chunk in _requests(actions):
            while len(self._waiting) >= MAX_WAITING:
                self._waiting.popleft().result()
            self._waiting.append(self._pool.submit(copy_context().run, self._send, chunk))

    def send(self, actions: Iterable[str]) -> None:
        """Send some actions at once, in this thread."""
        for chunk in _requests(actions):
            self._send(chunk)

    def drain(self) -> None:
        """Wait until the server has all that was added."""
        while self._waiting:
            self._waiting.popleft().result()

    def close(self) -> None:
        self._closed = True
        self._pool.shutdown(cancel_futures=True)

    def _send(self, actions: list[bytes]) -> None:
        """Send actions until all are taken. Patience starts afresh whenever the server takes some."""
        while actions and not self._closed:
            for _ in self._connection.pauses():
                refused = self._attempt(actions)
                if len(refused) < len(actions) or self._closed:
                    break
            else:
                raise self._connection.error(refused[actions[0]])
            actions = list(refused)
            time.sleep(random.uniform(0, 0.1) if actions else 0)

    def _attempt(self, actions: list[bytes]) -> dict[bytes, FailedRequest]:
        """Send actions once, and return those that the server could not take just now."""
        connection = self._connection
        self._check_lease()
        body = b"".join(actions)
        params = {"filter_path": "errors,items.*.status,items.*.error"}
        try:
            answer = connection.call("POST", f"{connection.path}/_bulk", body, params=params, expect=[413])
        except FailedRequest as too_large:
            if len(actions) == 1:
                raise connection.error(too_large) from None
            self._send(actions[: len(actions) // 2])
            self._send(actions[len(actions) // 2 :])
            return {}
        refused = {}
        for action, item in zip(actions, answer["items"], strict=True) if answer["errors"] else ():
            [outcome] = item.values()
            if "error" in outcome:
                refused[action] = failure = FailedRequest.of(outcome["status"], outcome["error"])
                if not is_transient(failure):
                    raise connection.error(failure)
        return refused
