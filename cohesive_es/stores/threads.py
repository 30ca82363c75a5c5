"""Runs blocking calls beside an event loop, which an asynchronous client still needs for its requests."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop

T = TypeVar("T")

CALLERS_LOOP: ContextVar["AbstractEventLoop | None"] = ContextVar("CALLERS_LOOP", default=None)
"""The loop that awaits this thread."""


async def in_thread(call: Callable[[], T]) -> T:
    import asyncio

    loop = asyncio.get_running_loop()

    def run() -> T:
        CALLERS_LOOP.set(loop)
        return call()

    return await asyncio.to_thread(run)
