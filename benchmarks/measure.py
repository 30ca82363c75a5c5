"""Time and peak memory."""

import math
import os
import subprocess
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median
from typing import TypeVar

import psutil

K = TypeVar("K")

ROOT = Path(__file__).resolve().parents[1]

_ROUNDS_SECONDS = 25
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


def warm_times(
    searches: Mapping[K, Callable[[str], object]], queries: Sequence[str], rounds: int
) -> dict[K, dict[str, float]]:
    """Each search's median for each query. The first third of the rounds only warms up.

    The searches take turns, a round each, so that a change in the machine's pace meets them all. There are
    fewer rounds if they take long, but at least two.
    """
    times: dict[K, dict[str, list[float]]] = {name: {query: [] for query in queries} for name in searches}
    began = time.monotonic()
    for done in range(rounds):
        if done >= 2 and time.monotonic() - began > _ROUNDS_SECONDS:
            break
        for name, search in searches.items():
            for query in queries:
                times[name][query].append(timed(partial(search, query)))
    return {
        name: {query: median(each[math.ceil(len(each) / 3) :]) for query, each in by_query.items()}
        for name, by_query in times.items()
    }


def first_times(search: Callable[[str], object], queries: Sequence[str]) -> list[float]:
    """Time each query once. On an index that was just opened, that is before it has kept their records."""
    return [timed(partial(search, query)) for query in queries]


def percentile(values: Iterable[float], percent: int) -> float:
    """The least value that so many percent of them do not exceed."""
    ordered = sorted(values)
    return ordered[math.ceil(len(ordered) * percent / 100) - 1]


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
