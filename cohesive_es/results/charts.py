"""What a chart of a facet shows, in a terminal or a notebook."""

from dataclasses import replace
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from cohesive_es.results.facets import Facet, FacetValue

_COMMONEST = 5
_FEWEST_DIGITS = 4
_GROUPED_FROM = 10_000
"""A smaller number may be a year, so it gets no comma."""


class Bar(NamedTuple):
    label: str
    number: int


class Chart(NamedTuple):
    title: str
    figures: list[str]
    """The least, the most, the sum and the mean, each with its name."""
    bars: list[Bar]
    remarks: list[str]

    def share(self, bar: Bar) -> float:
        """Return the length of a bar, where the longest has 1."""
        return bar.number / max(1, *(each.number for each in self.bars))


def chart_of(name: str, facet: Facet) -> Chart:
    """Numbers and dates stand in their own order: each value if all are known, or else the histogram."""
    values, remarks = list(facet.values), []
    if any(each.title for each in values):  # Ids have no order or sum that means anything.
        facet = replace(facet, histogram=())
    if facet.histogram and facet.has_more:
        bars = _bins(facet)
        if common := [each for each in values if each.count > 1][:_COMMONEST]:
            remarks.append("commonest: " + ", ".join(f"{spelt(v.value)} ({v.count:,})" for v in common))
    else:
        if facet.histogram:
            values.sort(key=lambda each: Decimal(each.value) if facet.type == "number" else str(each.value))
        bars = [Bar(_label(each), each.count) for each in values]
        remarks += ["and other values"] * facet.has_more
    if facet.missing:
        remarks.append(f"{facet.missing:,} without a {facet.type if facet.histogram else 'value'}")
    figures = [f"{word} {spelt(end)}" for word, end in (("least", facet.min), ("most", facet.max)) if bars]
    if facet.sum is not None and facet.mean is not None:
        figures += [f"sum {_grouped(facet.sum)}", f"mean {_grouped(_rounded(facet.mean))}"]
    title = name if facet.is_exact else f"{name} (not exact)"
    return Chart(title, figures if facet.histogram else [], bars, remarks)


def spelt(value: object) -> str:
    """Return a value as JSON spells it, but a text without quotes and on one line."""
    return str(value).lower() if isinstance(value, bool) else " ".join(str(value).split())


def _label(each: FacetValue) -> str:
    """Return the value, after its title if it is the id of a record."""
    return f"{each.title} ({spelt(each.value)})" if each.title else spelt(each.value)


def _bins(facet: Facet) -> list[Bar]:
    """Empty bins that follow each other become one."""
    bars = []
    for is_empty, group in groupby(facet.histogram, lambda each: not each.count):
        bins = list(group)
        for first, last in [(bins[0], bins[-1])] if is_empty else zip(bins, bins, strict=True):
            end = "" if facet.type == "date" else f" to <{last.end}"
            bars.append(Bar(f"{'' if end else 'from '}{first.start}{end}", first.count))
    return bars


def _rounded(mean: float) -> float:
    if isinstance(mean, int):
        return mean
    return round(mean, 2) if abs(mean) >= 10 else float(f"{mean:.{_FEWEST_DIGITS}g}")


def _grouped(number: float) -> str:
    return f"{number:,}" if abs(number) >= _GROUPED_FROM else str(number)
