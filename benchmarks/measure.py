"""Time and peak memory."""

import os
import subprocess
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from statistics import median

import psutil

ROOT = Path(__file__).resolve().parents[1]

_SAMPLE_SECONDS = 0.01
_SAMPLES_PER_CENSUS = 25
"""Finding a process's descendants reads the whole process table, so it is done less often."""


class BenchmarkError(Exception):
    """A figure cannot be measured, or would mean nothing."""


@dataclass(frozen=True)
class Usage:
    seconds: float
    memory: int
    """The peak, in bytes, of the resident sets of a process and its descendants together."""
    output: bytes


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def warm_times(search: Callable[[str], object], queries: Sequence[str], rounds: int) -> dict[str, float]:
    """Each query's median, after a round of warming up. Queries take turns, so none follows itself."""
    times: dict[str, list[float]] = {query: [] for query in queries}
    for _ in range(1 + rounds):
        for query in queries:
            began = time.perf_counter()
            search(query)
            times[query].append(time.perf_counter() - began)
    return {query: median(seconds[1:]) for query, seconds in times.items()}


def run(command: Sequence[str | Path], settings: Mapping[str, str], given: bytes = b"") -> Usage:
    """Run a command to its end. The user's own settings for cohesive-es do not reach it."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("COHESIVE_ES_")}
    pipe = subprocess.PIPE
    began = time.perf_counter()
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=pipe, cwd=ROOT, env={**inherited, **settings}
    ) as process:
        sampler = _Sampler(process.pid)
        sampler.start()
        try:
            output, errors = process.communicate(given)
            seconds = time.perf_counter() - began
        finally:
            process.terminate()  # It is still running if this process was interrupted.
            sampler.finish()
    if process.returncode:
        raise BenchmarkError(
            f"`{' '.join(map(str, command))}` ended with status {process.returncode}:\n"
            + errors.decode(errors="replace")[-2000:]
        )
    return Usage(seconds, sampler.peak, output)


def size_on_disk(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


class _Sampler(threading.Thread):
    def __init__(self, pid: int) -> None:
        super().__init__(daemon=True)
        self._root, self._finished = psutil.Process(pid), threading.Event()
        self.peak = 0

    def run(self) -> None:
        family = [self._root]
        for sample in count(1):
            if self._finished.wait(_SAMPLE_SECONDS):
                return
            if sample % _SAMPLES_PER_CENSUS == 0:
                with suppress(psutil.Error):
                    family = [self._root, *self._root.children(recursive=True)]
            self.peak = max(self.peak, sum(map(_resident, family)))

    def finish(self) -> None:
        self._finished.set()
        self.join()


def _resident(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        return int(process.memory_info().rss)
    return 0
