"""Plots. Matplotlib is imported only to draw one."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Series = Mapping[str, Mapping[Any, float]]
"""By the name in the legend: y by x."""


@dataclass(frozen=True)
class Lines:
    """Panels side by side. Time is on a logarithmic axis, so that far slower peers fit in."""

    name: str
    caption: str
    x_label: str
    panels: Mapping[str, Series]
    logarithmic_x: bool = False

    def save(self, path: Path) -> None:
        with _panels(path, len(self.panels)) as row:
            for axes, (title, series) in zip(row, self.panels.items(), strict=True):
                for label, points in series.items():
                    milliseconds = [1000 * seconds for seconds in points.values()]
                    axes.plot(list(points), milliseconds, marker="o", markersize=3, label=label)
                axes.set(title=title, xlabel=self.x_label, yscale="log")
                axes.set_xscale("log" if self.logarithmic_x else "linear")
                if self.logarithmic_x:
                    axes.xaxis.get_major_locator().set_params(subs=(1, 3))
                else:
                    axes.xaxis.get_major_locator().set_params(integer=True)
                axes.yaxis.get_major_locator().set_params(subs=(1, 2, 5))
                axes.minorticks_off()
                axes.grid(alpha=0.3)
                axes.xaxis.set_major_formatter("{x:,.0f}")
                axes.yaxis.set_major_formatter("{x:,g}")
            row[0].set_ylabel("time (ms)")


@dataclass(frozen=True)
class Bars:
    """Shares from 0 to 1, in a group for each x."""

    name: str
    caption: str
    series: Series
    y_label: str = ""

    def save(self, path: Path) -> None:
        width = 0.8 / len(self.series)
        with _panels(path, 1) as [axes]:
            for place, (label, heights) in enumerate(self.series.items()):
                lefts = [group - 0.4 + place * width for group in range(len(heights))]
                bars = axes.bar(lefts, list(heights.values()), width, align="edge", label=label)
                axes.bar_label(bars, fmt="%.2f", fontsize=6.5)
                axes.set_xticks(range(len(heights)), list(heights))
            axes.set(ylim=(0, 1.1), ylabel=self.y_label)


@dataclass(frozen=True)
class Latencies:
    """For each search, the share of the queries that it answers within a time."""

    name: str
    caption: str
    series: Series

    def save(self, path: Path) -> None:
        with _panels(path, 1) as [axes]:
            for label, times in self.series.items():
                axes.ecdf([1000 * seconds for seconds in times.values()], label=label)
            axes.set(xscale="log", xlabel="time (ms)", ylabel="queries answered")
            axes.grid(alpha=0.3)
            axes.xaxis.set_major_formatter("{x:,g}")
            axes.yaxis.set_major_formatter("{x:.0%}")


Plot = Lines | Bars | Latencies


@contextmanager
def _panels(path: Path, count: int) -> Iterator[list[Any]]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8 + count, 3.4), layout="constrained")
    row = list(figure.subplots(1, count, sharey=True, squeeze=False)[0])
    yield row
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=90)
