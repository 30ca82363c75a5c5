"""Encodes batches in another process, so that encoding overlaps with parsing.

The child only saves time. Until it has started, and if it never does or dies, this process does the work.
"""

import os
import pickle
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Generic, TypeVar

from cohesive_base.errors import InputError
from cohesive_indexer.encoding.child import Child
from cohesive_indexer.trees.batch import Batch

T = TypeVar("T")
Encode = Callable[[Batch], T]
Begin = Callable[[Batch], Iterator[Encode[T]]]

WORTH_A_PROCESS = 50_000
"""Until a batch weighs so much, starting a process costs more than it saves."""

START_SECONDS = 3.0
"""How long a large file waits for the child, before this process encodes a part of it."""

_QUEUE = 2
"""The child holds this many batches, so that it has the next at hand when it ends one."""

_PIECE_BYTES = 1_000_000
"""A batch is sent in pieces of this size.

Smaller ones are slow, as the sending thread waits its turn after each.
"""


def encoded(
    items: Iterable[Batch | InputError],
    encode: Encode[T],
    begin: Begin[T] = lambda _: iter(()),
    *,
    start_seconds: float = START_SECONDS,
    worth_a_process: int = WORTH_A_PROCESS,
) -> Generator[T | InputError, None, None]:
    """Yield each batch encoded, and each error as it is, in their order.

    `encode` and what it returns must pickle. Close the generator to end the child.
    Rather than wait for the child, this process takes steps of `begin` on the next batch. Each does some
    of the work, and yields the function that does the rest.
    """
    with closing(_Worker[T](start_seconds, worth_a_process)) as worker:
        for item in items:  # Drawing an item parses it, while the child encodes the one before.
            results: list[T | InputError]
            if isinstance(item, InputError):
                results = [*worker.collect(), item]
            elif item.complete and item.earlier_nodes:
                # Often nothing follows the end of a large file, and the child would be left to work alone.
                results = [encode(item)]
                results[:0] = worker.collect()
            else:
                results = [*worker.take(item, encode, begin)]
            del item
            while results:
                yield results.pop(0)
        yield from worker.collect()


def _can_start_python() -> bool:
    """Say whether a child can be started and has a core.

    A frozen or embedded interpreter cannot start one.
    """
    return Path(sys.executable or "").name.lower().startswith("python") and (os.cpu_count() or 1) > 1


class _Pickled:
    """A job, pickled in pieces. One buffer would leave holes in memory as it grew."""

    def __init__(self, job: object) -> None:
        self.pieces = [bytearray()]
        pickle.dump(job, self, pickle.HIGHEST_PROTOCOL)

    def write(self, data: bytes) -> None:
        if len(self.pieces[-1]) > _PIECE_BYTES:
            self.pieces.append(bytearray())
        self.pieces[-1] += data


class _Worker(Generic[T]):
    """Hands batches to the child, which it starts for the first large one."""

    def __init__(self, start_seconds: float, worth_a_process: int) -> None:
        self._start_seconds, self._worth_a_process = start_seconds, worth_a_process
        self._may_start = _can_start_python()
        self._child: Child | None = None
        self._patience = 0.0
        self._jobs: deque[_Pickled] = deque()
        """These are the batches that the child has taken. Pickled, a batch takes half the memory."""

    def take(self, batch: Batch, encode: Encode[T], begin: Begin[T]) -> Iterator[T]:
        """Have a batch encoded, and yield the results that are due, which are mostly of earlier ones."""
        self._start_for(batch)
        steps = begin(batch)
        while self._is_behind() and (step := next(steps, None)):
            encode = step
        yield from self.collect(leaving=_QUEUE - 1)
        if not self._accept(batch, encode):
            yield from self.collect()
            yield encode(batch)

    def _start_for(self, batch: Batch) -> None:
        if self._may_start and batch.weight >= self._worth_a_process:
            self._may_start = False
            with suppress(OSError):
                self._child = Child()
                self._patience = 0 if batch.complete else self._start_seconds

    def _is_behind(self) -> bool:
        """Say whether the child is starting, or has all the work that it can take."""
        return bool(self._child and self._child.is_silent()) and len(self._jobs) in (0, _QUEUE)

    def _accept(self, batch: Batch, encode: Encode[T]) -> bool:
        """Offer the child a batch, and say whether it has taken it."""
        if self._child:
            self._child.wait(self._patience)
            self._patience = 0
        if not (self._child and self._child.ready.is_set()):
            return False
        self._jobs.append(_Pickled((encode, batch)))
        self._child.send(*self._jobs[-1].pieces)
        return True

    def collect(self, *, leaving: int = 0) -> Iterator[T]:
        """Yield the child's encoded batches. Up to `leaving` that it has not finished are not waited for."""
        while len(self._jobs) > (leaving if self._child and self._child.is_silent() else 0):
            yield self._encoded(self._jobs.popleft())

    def _encoded(self, job: _Pickled) -> T:
        encoded: T
        if self._child:
            try:
                encoded = self._child.answer()
            except (EOFError, OSError, pickle.UnpicklingError):
                self.close()
            else:
                return encoded
        encode, batch = pickle.loads(b"".join(job.pieces))
        encoded = encode(batch)  # If the fault was the batch's, it shows here.
        return encoded

    def close(self) -> None:
        if self._child:
            self._child.close()
            self._child = None
