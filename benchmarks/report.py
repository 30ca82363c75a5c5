"""Figures, their targets, and the tables that show them."""

import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

Unit = Callable[[float], str]


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def seconds(value: float) -> str:
    for name, scale in (("s", 1), ("ms", 1e3)):
        if value * scale >= 1:
            return f"{number(value * scale)} {name}"
    return f"{number(value * 1e6)} µs"


def megabytes(value: float) -> str:
    return f"{number(value / 1e6)} MB"


def percent(value: float) -> str:
    return f"{value:.0%}"


def share(value: float) -> str:
    return f"{value:.3f}"


@dataclass(frozen=True)
class Target:
    """A bound on a figure's ratio, or on the figure itself when it has no base."""

    kind: Literal["at most", "at least", "faster"]
    bound: float


def at_most(bound: float) -> Target:
    return Target("at most", bound)


def at_least(bound: float) -> Target:
    return Target("at least", bound)


def faster(times: float) -> Target:
    return Target("faster", times)


BOUNDED_MEMORY = at_most(500e6)


@dataclass(frozen=True)
class Figure:
    name: str
    unit: Unit
    ours: float
    base: float | None = None
    target: Target | None = None
    on_page: bool = True
    """False for a check that would not help a user to choose or size."""

    @property
    def is_met(self) -> bool | None:
        if self.target is None:
            return None
        bound = self.target.bound
        return self._judged <= bound if self.target.kind == "at most" else self._judged >= bound

    @property
    def _is_speed_up(self) -> bool:
        return self.target is not None and self.target.kind == "faster"

    @property
    def _judged(self) -> float:
        if self.base is None:
            return self.ours
        return self.base / self.ours if self._is_speed_up else self.ours / self.base

    def _written(self, judged: float) -> str:
        if self.base is None:
            return self.unit(judged)
        return f"{number(judged)}x" + (" as fast" if self._is_speed_up else "")

    def cells(self) -> list[str]:
        base, ratio = ("", "") if self.base is None else (self.unit(self.base), self._written(self._judged))
        return [self.name, self.unit(self.ours), base, ratio]

    def judged_cells(self) -> list[str]:
        if self.target is None:
            return [*self.cells(), "", ""]
        target = f"{'≤' if self.target.kind == 'at most' else '≥'} {self._written(self.target.bound)}"
        return [*self.cells(), target, "met" if self.is_met else "**MISSED**"]


@dataclass(frozen=True)
class Grid:
    """Scores from 0 to 1: by row, then by column."""

    corner: str
    scores: Mapping[str, Mapping[str, float]]

    def table(self) -> str:
        columns = list(next(iter(self.scores.values())))
        rows = ([name, *(share(row[column]) for column in columns)] for name, row in self.scores.items())
        return _table([self.corner, *columns], rows)


def median_and_worst(
    name: str, ours: Mapping[str, float], base: Mapping[str, float], *, median: Target, worst: Target
) -> list[Figure]:
    """Each side's median time for the queries that `base` has, and the query on which we compare worst."""
    our_middle, base_middle = (statistics.median(times[query] for query in base) for times in (ours, base))
    last = max(base, key=lambda query: ours[query] / base[query])
    return [
        Figure(f"{name}: median of {len(base)} queries", seconds, our_middle, base_middle, median),
        Figure(f"{name}: our worst query, `{last}`", seconds, ours[last], base[last], worst),
    ]


_HEAD = ("Figure", "Ours", "Peer or base", "Ratio")


def judged_table(figures: Iterable[Figure]) -> str:
    """For the benchmark's own output: every figure, with its target."""
    return _table([*_HEAD, "Target", ""], (figure.judged_cells() for figure in figures))


def page_table(figures: Iterable[Figure]) -> str:
    """For users. Columns that no figure fills are left out."""
    rows = [figure.cells() for figure in figures if figure.on_page]
    width = len(_HEAD) if any(row[-1] for row in rows) else 2
    return _table(_HEAD[:width], (row[:width] for row in rows)) if rows else ""


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |" for cells in (head, *rows)]
    return "\n".join([lines[0], "|---|" + "--:|" * (len(head) - 1), *lines[1:]])
