"""Facets for people, as bar charts, and for programs, as rows."""

import sys
from collections.abc import Iterator, Mapping
from typing import Any

from cohesive_es.cli.output.terminal import BOLD, DIM, LABEL, PLAIN, Screen, cells, clipped
from cohesive_es.results.charts import Chart, chart_of
from cohesive_es.results.facets import Facet

CSV_COLUMNS = ("field", "value", "count", "kind", "exact")

_MARGIN = "   "
_USUAL_COLUMNS = 100
_LONGEST_BAR = 30
_SHORTEST_BAR = 8
_EIGHTHS = " ▏▎▍▌▋▊▉"


def print_charts(facets: Mapping[str, Facet]) -> None:
    screen = Screen.of(sys.stdout)
    for name, facet in facets.items():
        chart = chart_of(name, facet)
        figures = (" · " if screen.unicode else " | ").join(chart.figures)
        screen.print([(chart.title, BOLD), (f"  {figures}", PLAIN)], later=_MARGIN)
        _print_bars(chart, screen)
        for remark in chart.remarks:
            screen.print([(f"({remark})", DIM)], _MARGIN, _MARGIN)
        print()


def _print_bars(chart: Chart, screen: Screen) -> None:
    digits = max((len(f"{bar.number:,}") for bar in chart.bars), default=0)
    room = min(screen.width or _USUAL_COLUMNS, _USUAL_COLUMNS) - len(_MARGIN) - digits - 4
    # An ellipsis may become three dots.
    labels = [screen.shown(clipped(screen.shown(bar.label), room - _SHORTEST_BAR - 2)) for bar in chart.bars]
    width = max(map(cells, labels), default=0)
    length = max(min(room - width, _LONGEST_BAR), 1)
    for label, bar in zip(labels, chart.bars, strict=True):
        numbered = f"{label}{' ' * (width - cells(label))}  {bar.number:>{digits},}  "
        screen.print([(numbered, PLAIN), (_bar(chart.share(bar) * length, screen), LABEL)], _MARGIN, _MARGIN)


def _bar(length: float, screen: Screen) -> str:
    """Any count above 0 gets a mark."""
    if not screen.unicode:
        return "#" * max(round(length), length > 0)
    whole, rest = divmod(max(round(length * 8), length > 0), 8)
    return "█" * whole + _EIGHTHS[rest].strip()


def csv_rows(facets: Mapping[str, Facet]) -> Iterator[dict[str, Any]]:
    """Yield a row for each value, then one each for the other values, the missing, and the figures."""
    for name, facet in facets.items():
        for each in facet.values:
            yield {"field": name, **vars(each), "kind": "value", "exact": facet.is_exact}
        rows: list[tuple[str, object, int | None]] = [("more", None, None)] * facet.has_more
        rows += [("missing", None, facet.missing)] * bool(facet.missing)
        figures = ((kind, getattr(facet, kind)) for kind in ("min", "max", "sum", "mean"))
        rows += ((kind, figure, None) for kind, figure in figures if figure is not None)
        for kind, value, count in rows:
            yield {"field": name, "value": value, "count": count, "kind": kind, "exact": facet.is_exact}
