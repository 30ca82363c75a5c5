"""Runs calls on the index beside the event loop, a few at a time."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from starlette.exceptions import HTTPException

from cohesive_es.stores.threads import CALLERS_LOOP

T = TypeVar("T")

QUEUE_PATIENCE = 2.0
"""How many seconds a request waits for a free thread."""
GRACE = 5.0
"""How many seconds past the timeout a call may take. A query that stops on time must still read its hits."""


class Workers:
    """Threads of our own, so that slow queries never use up those of an application that mounts us."""

    def __init__(
        self, threads: int, timeout: float, patience: float = QUEUE_PATIENCE, grace: float = GRACE
    ) -> None:
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="cohesive-es")
        self._patience, self._longest = patience, timeout + grace

    async def run(self, call: Callable[[], T]) -> T:
        """Run a call in a thread.

        That cannot be stopped, so a call that is given up on keeps its place until it ends.
        """
        context = copy_context()
        context.run(CALLERS_LOOP.set, asyncio.get_running_loop())
        submitted = self._pool.submit(context.run, call)
        outcome = asyncio.wrap_future(submitted)
        try:
            await asyncio.wait([outcome], timeout=self._patience)
            if submitted.cancel():  # Only a call that has not begun can be.
                raise HTTPException(503, "too many searches are in flight; try again", {"Retry-After": "1"})
            await asyncio.wait([outcome], timeout=self._longest)
            if not outcome.done():
                raise HTTPException(504, "the index did not answer in time; try again, or ask for less")
            return outcome.result()
        finally:
            outcome.cancel()
