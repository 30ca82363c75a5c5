"""The least, the most, the sum, the mean and a histogram of a field of numbers or dates."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Context, Decimal, localcontext
from itertools import count, pairwise
from math import floor
from typing import NamedTuple

from cohesive_indexer.values.bounds import cut_before
from cohesive_indexer.values.dates import SECONDS, first_moment
from cohesive_indexer.values.numbers import EXACTLY, as_python, number_key, number_of
from cohesive_indexer.values.types import FieldType

Value = int | float | str
MAX_BUCKETS = 20

_CLOCK_STEPS = [
    *(timedelta(seconds=step) for step in (1, 2, 5, 10, 15, 30)),
    *(timedelta(minutes=step) for step in (1, 2, 5, 10, 15, 30)),
    *(timedelta(hours=step) for step in (1, 2, 3, 6, 12)),
    *(timedelta(days=step) for step in (1, 2, 7, 14)),
]
_MONTH_STEPS = [1, 2, 3, 6, *(12 * years for years in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000))]
_LAST_MOMENT = "9999-12-31T23:59:59.999999999999"


class Bucket(NamedTuple):
    """How many values are at least `start` and less than `end`."""

    start: Value
    end: Value
    count: int  # type: ignore[assignment]


@dataclass(frozen=True)
class Summary:
    least: Value
    most: Value
    histogram: tuple[Bucket, ...]
    sum: int | float | None = None
    """Numbers are added exactly, and a sum that is no integer is rounded once, to a float."""
    mean: int | float | None = None


def summarize(field: FieldType, pairs: Iterable[tuple[str, int]]) -> Summary | None:
    """Summarizes (key, count) pairs of `facet_views`, in key order. Other kinds of field give None."""
    if field.kind not in ("number", "date"):
        return None
    keys, counts = [], []
    for key, times in pairs:
        keys.append(key)
        counts.append(times)
    if not keys:
        return None
    if field.kind == "date":
        least, most = field.value(keys[0]), field.value(keys[-1])
        edges = _date_edges(keys)
        shown = [field.value(first_moment(edge)) if field.has_zones else edge for edge in edges]
        return Summary(least, most, _histogram(shown, _between(keys, counts, list(map(cut_before, edges)))))
    lowest, highest = number_of(keys[0]), number_of(keys[-1])
    with localcontext(EXACTLY):
        total, are_integers = Decimal(0), True
        for number, times in zip(map(number_of, keys), counts, strict=True):
            total += number * times
            are_integers = are_integers and number == number.to_integral_value()
        steps = number_edges(lowest, highest, are_integers)
    in_buckets = _between(keys, counts, list(map(number_key, steps)))
    return summary_of_numbers(lowest, highest, total, steps, in_buckets)


def summary_of_numbers(
    least: Decimal, most: Decimal, total: Decimal, edges: list[Decimal], counts: list[int]
) -> Summary:
    """`counts` says how many of the numbers lie between each two of their `number_edges`."""
    histogram = _histogram(list(map(as_python, edges)), counts)
    mean = Context(prec=40).divide(total, sum(counts) or 1)
    return Summary(as_python(least), as_python(most), histogram, _rounded(total), _rounded(mean))


def _between(keys: list[str], counts: list[int], cuts: list[str]) -> list[int]:
    places = [0, *(bisect_left(keys, cut) for cut in cuts[1:-1]), len(keys)]
    return [sum(counts[first:last]) for first, last in pairwise(places)]


def _histogram(edges: list[Value], counts: list[int]) -> tuple[Bucket, ...]:
    return tuple(Bucket(start, end, held) for (start, end), held in zip(pairwise(edges), counts, strict=True))


def _rounded(number: Decimal) -> int | float:
    return int(number) if number == number.to_integral_value() or number.adjusted() > 300 else float(number)


def number_edges(least: Decimal, most: Decimal, are_integers: bool) -> list[Decimal]:
    """The multiples of the smallest round step that needs no more than `MAX_BUCKETS` buckets."""
    smallest = (most - least).adjusted() - 2 if most > least else int(least.as_tuple().exponent)
    for power in count(
        max(smallest, 0) if are_integers and most > least else 0 if are_integers else smallest
    ):
        for factor, inverse in ((1, "1"), (2, "0.5"), (5, "0.2")):
            first, last = (floor(end.scaleb(-power) * Decimal(inverse)) for end in (least, most))
            if last - first < MAX_BUCKETS:
                return [Decimal(at * factor).scaleb(power) for at in range(first, last + 2)]
    raise AssertionError


def _date_edges(keys: list[str]) -> list[str]:
    """The keys at which calendar units begin. No unit is finer than the finest date."""
    least, most = (datetime.fromisoformat(first_moment(key)[:SECONDS]) for key in (keys[0], keys[-1]))
    finest = max(map(len, keys))
    return next(_calendars(least, most, finest))


def _calendars(least: datetime, most: datetime, finest: int) -> Iterator[list[str]]:
    """The edges for each unit that needs no more than `MAX_BUCKETS` buckets, the finest unit first."""
    for step in _CLOCK_STEPS:
        length = len("2021-08-14") if step.days else SECONDS
        first, last = ((end - datetime.min) // step for end in (least, most))  # The first day was a Monday.
        if length <= finest and last - first < MAX_BUCKETS:
            yield [_moment_key(at * step, length) for at in range(first, last + 2)]
    for months in _MONTH_STEPS:
        first, last = ((end.year * 12 + end.month - 1) // months for end in (least, most))
        if (months >= 12 or finest > len("2021")) and last - first < MAX_BUCKETS:
            yield [_month_key(at * months) for at in range(first, last + 2)]


def _moment_key(since_first_day: timedelta, length: int) -> str:
    if since_first_day > datetime.max - datetime.min:
        return _LAST_MOMENT
    return (datetime.min + since_first_day).isoformat()[:length]


def _month_key(months: int) -> str:
    year, month = divmod(max(months, 12), 12)
    return f"{year:04}-{month + 1:02}-01" if year <= 9999 else _LAST_MOMENT
