"""Encodes batches in another process, so that encoding overlaps with parsing.

This is a plain child process, not `multiprocessing`: that would fork an application's threads, or import
its main module again. The child ends when its input closes, so it cannot outlive a killed parent.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Generator, Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, TypeVar

from cohesive_base.errors import CohesiveError, InputError
from cohesive_indexer.trees.batch import Batch

T = TypeVar("T")

WORTH_A_PROCESS = 50_000
"""Until a batch weighs so much, starting a process costs more than it saves."""

_SERVE = "import sys; sys.path[:] = sys.argv[1:]; from cohesive_indexer.encoding.worker import serve; serve()"


def encoded(
    items: Iterable[Batch | InputError], encode: Callable[[Batch], T]
) -> Generator[T | InputError, None, None]:
    """In order: each error as it is, and each batch encoded.

    `encode` and what it returns must pickle. Close the generator to end the child.
    """
    items = iter(items)
    for item in items:
        if not _is_large(item) or not _can_start_python():
            yield _run(encode, item)
            continue
        with closing(_Worker()) as worker:
            worker.send((encode, item))
            for item in items:  # Drawing an item parses it, while the child encodes the one before.
                result = worker.receive()
                worker.send((encode, item))
                del item
                yield result
            yield worker.receive()


def _run(encode: Callable[[Batch], T], item: Batch | InputError) -> T | InputError:
    return item if isinstance(item, InputError) else encode(item)


def _is_large(item: Batch | InputError) -> bool:
    return isinstance(item, Batch) and item.weight >= WORTH_A_PROCESS


def _can_start_python() -> bool:
    """False in a frozen or embedded interpreter, whose executable is some other program."""
    return Path(sys.executable or "").name.lower().startswith("python") and (os.cpu_count() or 1) > 1


class _Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SERVE, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # What Ctrl-C means is for the parent to decide.
        )
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._input, self._output = self._process.stdin, self._process.stdout

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._output.close()
        with suppress(OSError):
            self._input.close()

    def send(self, job: object) -> None:
        pickler = pickle.Pickler(self._input, pickle.HIGHEST_PROTOCOL)
        pickler.fast = True  # A batch has no cycles, so its strings need not be remembered.
        try:
            pickler.dump(job)
            self._input.flush()
        except OSError:
            raise self._lost() from None

    def receive(self) -> Any:
        try:
            result, error = pickle.load(self._output)
        except (EOFError, pickle.UnpicklingError):
            raise self._lost() from None
        if error:
            raise error
        return result

    def _lost(self) -> CohesiveError:
        self._process.kill()
        return CohesiveError(
            f"the indexing process ended with status {self._process.wait()}, perhaps for lack of memory; "
            "finished files are kept, so run this again"
        )


def serve() -> None:
    """The child's whole life: answer each job on standard input until that closes."""
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        job = pickle.load(sys.stdin.buffer)
        try:
            answer = pickle.dumps((_run(*job), None), pickle.HIGHEST_PROTOCOL)
        except Exception as error:
            answer = pickle.dumps((None, error))
        sys.stdout.buffer.write(answer)
        sys.stdout.buffer.flush()
        del job, answer
