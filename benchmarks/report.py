"""Figures, their targets, and the tables that show them."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from benchmarks.measure import BenchmarkError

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


def share(value: float) -> str:
    return f"{value:.2f}"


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

    def row(self) -> str:
        base, ratio = ("", "") if self.base is None else (self.unit(self.base), self._written(self._judged))
        target = ""
        if self.target:
            target = f"{'≤' if self.target.kind == 'at most' else '≥'} {self._written(self.target.bound)}"
        verdict = {True: "met", False: "**MISSED**", None: ""}[self.is_met]
        return f"| {self.name} | {self.unit(self.ours)} | {base} | {ratio} | {target} | {verdict} |"


def speed_ups(
    name: str, ours: Mapping[str, float], base: Mapping[str, float], *, median: float, worst: float | None
) -> list[Figure]:
    """Of the queries that `base` has, those with the median speed-up and with the least."""
    ordered = sorted(base, key=lambda query: base[query] / ours[query])
    middle, last = ordered[(len(ordered) - 1) // 2], ordered[0]
    figures = [Figure(f"{name}: median of {len(base)}", seconds, ours[middle], base[middle], faster(median))]
    if worst is not None:
        figures.append(Figure(f"{name}: worst, `{last}`", seconds, ours[last], base[last], faster(worst)))
    return figures


def table(figures: Iterable[Figure]) -> str:
    head = ["| Figure | Ours | Peer or base | Ratio | Target | |", "|---|--:|--:|--:|--:|---|"]
    return "\n".join([*head, *(figure.row() for figure in figures)])


def rewrite(page: Path, region: str, content: str) -> None:
    """Replace what stands between `<!-- region -->` and `<!-- /region -->`."""
    start, end = f"<!-- {region} -->", f"<!-- /{region} -->"
    text, found = re.subn(
        f"{start}.*?{end}", lambda _: f"{start}\n\n{content}\n\n{end}", page.read_text("utf-8"), flags=re.S
    )
    if not found:
        raise BenchmarkError(f"{page} has no place for these figures; add {start} and {end} to it")
    page.write_text(text, "utf-8")
