"""A child process that runs pickled jobs in order, and both ends of the pipes to it.

This is a plain process, not `multiprocessing`: that would fork an application's threads, or import its
main module again. The child ends when its input closes, so it cannot outlive a killed parent.

Both sides write in a thread, so that neither waits for the other to read.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from mmap import mmap
from typing import Any

_SERVE = "import sys; sys.path[:] = sys.argv[1:]; from cohesive_indexer.encoding.child import serve; serve()"
_GREETING = b"cohesive-es worker\n"
"""Ends whatever the child printed while it started. Only answers follow, each after its length."""
_LENGTH_BYTES = 8
_SETTINGS = {
    "OPENBLAS_NUM_THREADS": "1",  # NumPy would start a thread for each core.
    # With glibc, each batch then reuses the memory of the last, which is quicker than getting it anew.
    "MALLOC_TRIM_THRESHOLD_": "100000000",
    "MALLOC_MMAP_THRESHOLD_": "4000000",
}


class Child:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SERVE, *map(str, sys.path)],
            bufsize=0,  # A buffer has a lock, which would stay taken for good in a forked process.
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _SETTINGS,
            start_new_session=True,  # What Ctrl-C means is for the parent to decide.
        )
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._input, self._output = self._process.stdin, self._process.stdout
        self.ready = threading.Event()
        self._sender = _Sender(self._input.fileno())
        self._unanswered = 0
        self._length: int | None = None
        """This is the length of the answer that has begun to arrive."""
        self._listener = _started(self._await_greeting)  # A thread, since Windows cannot poll a pipe.

    def is_silent(self) -> bool:
        return self._listener.is_alive()

    def wait(self, seconds: float | None = None) -> None:
        """Wait until the child has greeted, begun to answer, or ended."""
        self._listener.join(seconds)

    def send(self, *job: bytearray) -> None:
        """Send a function and its argument, pickled, in any pieces.

        If the child has died, `answer` says so.
        """
        self._sender.send(*job)
        self._unanswered += 1
        if self._unanswered == 1:
            self._listener = _started(self._await_answer)

    def answer(self) -> Any:
        """Return what the earliest job returned. Raise `EOFError` or `OSError` if the child has died."""
        self.wait()
        length, self._length = self._length, None
        if length is None:
            raise EOFError
        answer = self._read(length)
        self._unanswered -= 1
        if self._unanswered:
            self._listener = _started(self._await_answer)
        return pickle.loads(answer)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        # A process that a wrapper script began may still hold the pipes, and a thread wait on them.
        if self._sender.has_ended(1):
            self._input.close()
        self._listener.join(1)
        if not self._listener.is_alive():
            self._output.close()

    def _await_greeting(self) -> None:
        if any(line.endswith(_GREETING) for line in self._output):
            self.ready.set()

    def _await_answer(self) -> None:
        with suppress(EOFError, OSError):
            self._length = int.from_bytes(self._read(_LENGTH_BYTES)[:])

    def _read(self, length: int) -> mmap:
        """Read into memory of its own, which leaves no hole in the heap."""
        data, done = mmap(-1, length), 0
        while done < length:
            if not (piece := self._output.read(min(length - done, 1 << 16))):
                raise EOFError
            done += data.write(piece)
        return data


class _Sender:
    """Writes one message at a time, in the background.

    It ignores a broken pipe, which reading the answer will show.
    """

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._thread: threading.Thread | None = None

    def send(self, *pieces: bytes | bytearray) -> None:
        self.has_ended(None)
        self._thread = _started(self._write, pieces)

    def has_ended(self, seconds: float | None) -> bool:
        if self._thread:
            self._thread.join(seconds)
        return not (self._thread and self._thread.is_alive())

    def _write(self, pieces: tuple[bytes | bytearray, ...]) -> None:
        with suppress(OSError):
            for piece in pieces:
                rest = memoryview(piece)
                while rest:
                    rest = rest[os.write(self._descriptor, rest) :]


def _started(target: Callable[..., object], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=target, args=arguments, daemon=True)
    thread.start()
    return thread


def serve() -> None:
    """Run the child: answer each job on standard input until that closes, or a job fails."""
    answers = _Sender(os.dup(1))
    os.dup2(2, 1)  # Nothing that is printed from now on reaches the parent.
    answers.send(_GREETING)
    gc.disable()  # Encoding makes many small objects, and no cycles.
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        function, argument = pickle.load(sys.stdin.buffer)
        answer = pickle.dumps(function(argument), pickle.HIGHEST_PROTOCOL)
        answers.send(len(answer).to_bytes(_LENGTH_BYTES), answer)
        del argument, answer
        gc.collect(0)
