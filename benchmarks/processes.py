"""Running cohesive-es in new processes."""

import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, ParamSpec, TypeVar

from benchmarks.measure import Usage, run
from benchmarks.place import Place

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Build:
    place: Place
    usage: Usage
    nodes: int

    @property
    def seconds_per_node(self) -> float:
        return self.usage.seconds / self.nodes


@dataclass(frozen=True)
class Load(Generic[T]):
    """An index of documents, and what adding them took."""

    index: T
    seconds: float
    memory: int = 0


def command_line(place: Place, *arguments: str | Path) -> Usage:
    return run([sys.executable, "-m", "cohesive_es", *arguments, "--index", place.name], place.settings())


def build(place: Place, *paths: Path) -> Build:
    usage = command_line(place, "index", *paths)
    with place.open() as index:
        return Build(place, usage, sum(file.nodes for file in index.list()))


def in_child(job: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> tuple[T, int]:
    """The result of one of `benchmarks.jobs`, and its peak memory."""
    usage = run([sys.executable, "-m", "benchmarks.jobs"], {}, pickle.dumps((job, arguments, keywords)))
    return pickle.loads(usage.output), usage.memory
