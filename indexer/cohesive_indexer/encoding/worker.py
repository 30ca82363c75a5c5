"""Encodes batches in another process, so that encoding overlaps with parsing.

This is a plain child process, not `multiprocessing`: that would fork an application's threads, or import
its main module again. The child ends when its input closes, so it cannot outlive a killed parent.

The child only saves time. Until it has started, and if it never does or dies, this process does the work.
"""

import gc
import io
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Generic, TypeVar

from cohesive_base.errors import InputError
from cohesive_indexer.trees.batch import Batch

T = TypeVar("T")
Encode = Callable[[Batch], T]

WORTH_A_PROCESS = 50_000
"""Until a batch weighs so much, starting a process costs more than it saves."""

START_SECONDS = 3.0
"""How long a large file waits for the child, before this process encodes a part of it."""

_SERVE = "import sys; sys.path[:] = sys.argv[1:]; from cohesive_indexer.encoding.worker import serve; serve()"
_GREETING = b"cohesive-es worker\n"
"""Ends whatever the child printed while it started. Only answers follow."""
_ANSWER = b"!"
"""Begins each of them."""


def encoded(
    items: Iterable[Batch | InputError],
    encode: Encode[T],
    begin: Callable[[Batch], Iterator[Encode[T]]] = lambda _: iter(()),
) -> Generator[T | InputError, None, None]:
    """In order: each error as it is, and each batch encoded.

    `encode` and what it returns must pickle. Close the generator to end the child.
    Rather than wait for the child, this process takes steps of `begin` on the next batch. Each does some
    of the work, and yields the function that does the rest.
    """
    with closing(_Worker[T]()) as worker:
        for item in items:  # Drawing an item parses it, while the child encodes the one before.
            finish = encode
            steps: Iterator[Encode[T]] = iter(())
            if isinstance(item, Batch):
                worker.start_for(item)
                steps = begin(item)
            while worker.is_busy() and (step := next(steps, None)):
                finish = step
            results: list[T | InputError] = [*worker.collect()]
            if isinstance(item, InputError):
                results.append(item)
            elif not worker.accept(item, finish):
                results.append(finish(item))
            del item, finish, steps
            while results:
                yield results.pop(0)
        yield from worker.collect()


def _can_start_python() -> bool:
    """False in a frozen or embedded interpreter, whose executable is some other program."""
    return Path(sys.executable or "").name.lower().startswith("python") and (os.cpu_count() or 1) > 1


class _Worker(Generic[T]):
    """Has one batch at a time with the child, which it starts for the first large one."""

    def __init__(self) -> None:
        self._may_start = _can_start_python()
        self._child: _Child | None = None
        self._patience = 0.0
        self._job = b""
        """What the child has taken. Pickled, a batch takes half the memory."""

    def start_for(self, batch: Batch) -> None:
        if self._may_start and batch.weight >= WORTH_A_PROCESS:
            self._may_start = False
            with suppress(OSError):
                self._child = _Child()
                self._patience = 0 if batch.complete else START_SECONDS

    def is_busy(self) -> bool:
        """Whether the child is starting, or encoding."""
        return bool(self._child and self._child.is_silent())

    def accept(self, batch: Batch, encode: Encode[T]) -> bool:
        """Whether the child has taken the batch."""
        if self._child:
            self._child.wait(self._patience)
            self._patience = 0
        if not (self._child and self._child.ready.is_set()):
            return False
        job = _pickled((encode, batch))
        try:
            self._child.send(job)
        except OSError:
            self.close()
            return False
        self._job = job
        return True

    def collect(self) -> list[T]:
        """The batch that the child has taken, if any, encoded."""
        job, self._job = self._job, b""
        if not job or self._child is None:
            return []
        try:
            self._child.wait()
            return [pickle.load(self._child.output)]
        except (EOFError, OSError, pickle.UnpicklingError):
            self.close()
        encode, batch = pickle.loads(job)
        return [encode(batch)]  # If the fault was the batch's, it shows here.

    def close(self) -> None:
        if self._child:
            self._child.close()
            self._child = None


def _pickled(job: object) -> bytes:
    pickler = pickle.Pickler(buffer := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.fast = True  # A batch has no cycles, so its strings need not be remembered.
    pickler.dump(job)
    return buffer.getvalue()


class _Child:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SERVE, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # NumPy would start a thread for each core.
            start_new_session=True,  # What Ctrl-C means is for the parent to decide.
        )
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._input, self.output = self._process.stdin, self._process.stdout
        self.ready = threading.Event()
        self._listen(self._await_greeting)

    def _listen(self, until: Callable[[], object]) -> None:
        """A thread waits for the child's output, since Windows cannot poll a pipe."""
        self._listener = threading.Thread(target=until, daemon=True)
        self._listener.start()

    def _await_greeting(self) -> None:
        if any(line.endswith(_GREETING) for line in self.output):
            self.ready.set()

    def is_silent(self) -> bool:
        return self._listener.is_alive()

    def wait(self, seconds: float | None = None) -> None:
        """Until it has greeted, begun to answer, or ended."""
        self._listener.join(seconds)

    def send(self, job: bytes) -> None:
        self._input.write(job)
        self._input.flush()
        # Not through the buffer, whose lock would stay taken for good in a forked process.
        self._listen(lambda: os.read(self.output.fileno(), len(_ANSWER)))

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._input.close()
        self._listener.join(1)
        if not self._listener.is_alive():  # Otherwise a process that a wrapper script began holds the pipe.
            self.output.close()


def serve() -> None:
    """The child's whole life: answer each job on standard input until that closes, or a job fails."""
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # Nothing that is printed from now on reaches the parent.
        answers.write(_GREETING)
        answers.flush()
        gc.disable()  # Encoding makes many small objects, and no cycles.
        while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
            encode, batch = pickle.load(sys.stdin.buffer)
            answer = pickle.dumps(encode(batch), pickle.HIGHEST_PROTOCOL)
            del batch
            answers.writelines([_ANSWER, answer])
            answers.flush()
            del answer
            gc.collect(0)
