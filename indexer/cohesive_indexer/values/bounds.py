"""The ends of a range, and the keys that lie between them.

A *cut* is a string that parts the keys in two: those that sort before it, and the rest.
"""

import calendar
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from cohesive_indexer.values.dates import AFTER_ALL, BEFORE_ALL, SECONDS, first_moment, read_date, shifted
from cohesive_indexer.values.numbers import EXACTLY, as_decimal, number_key
from cohesive_indexer.values.plain import EPOCH_SECONDS

_DIGITS = r"(?:[0-9]{1,3}(?:,[0-9]{3})+|[0-9]+)(?:\.[0-9]+)?|\.[0-9]+"
_NUMBER = rf"[-+−]?(?:{_DIGITS})(?:[eE][-+]?[0-9]{{1,3}})?"
_DAY = r"[0-9]{4}-(?:0[1-9]|1[0-2])(?:-(?:0[1-9]|[12][0-9]|3[01]))?"
_TIME = r"[T ][0-9]{2}:[0-9:.]+(?:Z|[-+][0-9:]+)?"
BOUND = rf"{_DAY}(?:{_TIME})?|{_NUMBER}"
"""The pattern of a bound in a query. It has no groups, and needs brackets inside another pattern."""

_JUST_AFTER = "!"
"""A key with this after it is the cut between that key and the next."""
Cuts = tuple[str, str]


class Period(NamedTuple):
    """A year, month, day or moment, as the cuts before and after it."""

    start: str
    stop: str
    is_utc: bool = False


@dataclass(frozen=True)
class Bound:
    """One end of a range. A year is both a number and a period."""

    number: Decimal | None
    period: Period | None
    inclusive: bool

    @classmethod
    def parse(cls, text: str, *, inclusive: bool) -> "Bound | None":
        """The bound that a query spells, or None if the text is no number and no ISO date or time."""
        if re.fullmatch(_NUMBER, text):
            year = period_of(text) if len(text) == 4 and text.isdigit() else None
            return cls(Decimal(text.replace(",", "").replace("−", "-")), year, inclusive)
        if re.fullmatch(_DAY, text):
            return cls(None, period_of(text), inclusive)
        if re.fullmatch(BOUND, text) and (found := read_date(text)):
            return cls(None, period_of(found.readings[""], is_utc=found.offset is not None), inclusive)
        return None

    @classmethod
    def of(cls, value: object, *, inclusive: bool) -> "Bound":
        """The bound that a number, date, datetime or text stands for. Anything else is a `ValueError`."""
        if isinstance(value, datetime):
            offset = value.utcoffset()
            key = value.replace(tzinfo=None).isoformat(timespec="microseconds").rstrip("0").rstrip(".")
            key = shifted(key, -round(offset / timedelta(minutes=1)) if offset else 0)
            return cls(None, Period(key, key + _JUST_AFTER, offset is not None), inclusive)
        if isinstance(value, date):
            return cls(None, period_of(value.isoformat()), inclusive)
        if isinstance(value, str) and (bound := cls.parse(value.strip(), inclusive=inclusive)):
            return bound
        is_number = isinstance(value, int | float | Decimal) and not isinstance(value, bool)
        if is_number and not (number := as_decimal(value)).is_nan():  # type: ignore[arg-type]
            is_year = isinstance(value, int) and 1000 <= value <= 9999
            return cls(number, period_of(str(number)) if is_year else None, inclusive)
        raise ValueError(f"{value!r} cannot bound a range; give a number, or a date such as 2020-06-30")


def period_of(key: str, *, is_utc: bool = False) -> Period:
    """The period that a date's key names. A day such as 06-31 is an empty one at its month's end."""
    if len(key) >= SECONDS:
        return Period(key, key + _JUST_AFTER, is_utc)
    year, month = int(key[:4]), int(key[5:7] or 12)
    if not year:
        return Period(BEFORE_ALL, BEFORE_ALL)
    days = calendar.monthrange(year, month)[1]
    day = int(key[8:] or days)
    stop = f"{year:04}-{month:02}-{min(day, days):02}T23:59:59{AFTER_ALL}"
    return Period(first_moment(key) if day <= days else stop, stop)


def is_empty(least: Bound | None, most: Bound | None) -> bool:
    """Say whether no value could lie between two bounds, as when one is a number and the other a day."""
    cuts = [number_cuts(least, most), date_cuts(least, most, 0)]
    return not any(found and found[0] < found[1] for found in cuts)


def number_cuts(least: Bound | None, most: Bound | None) -> Cuts | None:
    """The cuts around the numbers in a range, or None if a bound is no number."""
    cuts = [BEFORE_ALL, AFTER_ALL]
    for end, bound in enumerate((least, most)):
        if bound:
            if bound.number is None:
                return None
            cuts[end] = number_key(bound.number) + (_JUST_AFTER if bound.inclusive == end else "")
    return cuts[0], cuts[1]


def date_cuts(least: Bound | None, most: Bound | None, offset: int) -> Cuts | None:
    """The cuts around the dates in a range, among those written at an offset; None if a bound is no date."""
    cuts = [BEFORE_ALL, AFTER_ALL]
    for end, bound in enumerate((least, most)):
        if bound:
            if bound.period is None:
                return None
            cut = bound.period.stop if bound.inclusive == end else bound.period.start
            cuts[end] = cut_before(cut if bound.period.is_utc else shifted(cut, -offset))
    return cuts[0], cuts[1]


def epoch_cuts(cuts: Cuts, scale: int) -> Cuts:
    """Turns cuts among dates into cuts among plausible epoch times, of which `scale` make a second."""
    first, last = (number_key(EXACTLY.multiply(end, scale)) for end in EPOCH_SECONDS)
    return max(first, _epoch_cut(cuts[0], scale)), min(last, _epoch_cut(cuts[1], scale))


def last_before(cut: str) -> str:
    """A string that sorts before a cut, and after or with every number's or date's key that does."""
    return cut[:-1] if cut[-1] == _JUST_AFTER else cut[:-1] + chr(ord(cut[-1]) - 1) + AFTER_ALL


def cut_before(moment: str) -> str:
    """The cut before a moment, and before the keys of the day, month and year that begin with it."""
    return moment.removesuffix("T00:00:00").removesuffix("-01").removesuffix("-01")


def _epoch_cut(cut: str, scale: int) -> str:
    if len(cut) < len("2021"):
        return cut[0]
    moment = datetime.fromisoformat(first_moment(cut)[:SECONDS]).replace(tzinfo=UTC)
    fraction = 1 if cut.endswith(AFTER_ALL) else Decimal("0" + cut[SECONDS:].removesuffix(_JUST_AFTER))
    key = number_key(EXACTLY.multiply(EXACTLY.add(int(moment.timestamp()), fraction), scale))
    return key + (_JUST_AFTER if cut.endswith(_JUST_AFTER) else "")
