"""Numbers and dates in texts, and the features by which a store finds those in a range.

A value becomes a key of 24 bits that sorts as the values do. A record has a feature for the key's first 6,
12, 18 and 24 bits, so a few hundred features cover any range.
"""

import math
import re
import struct
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Literal, NamedTuple

from cohesive_base.patterns import late_pattern
from cohesive_indexer.values.bounds import Bound

Kind = Literal["n", "d"]

_DIGITS = r"(?:[0-9]{1,3}(?:,[0-9]{3})+|[0-9]+)(?:\.[0-9]+)?|\.[0-9]+"
NUMBER = rf"[-+−]?(?:{_DIGITS})(?:[eE][-+]?[0-9]{{1,3}})?"
DATE = r"[0-9]{4}-(?:0[1-9]|1[0-2])(?:-(?:0[1-9]|[12][0-9]|3[01]))?"
TIME = r"[T ][0-9]{2}:[0-9:.]+(?:Z|[-+][0-9:]+)?"
MAX_LENGTH = 60
_QUANTITY = late_pattern(
    rf"\s*(?:(?P<date>{DATE})(?P<time>{TIME})?"
    rf"|[$€£¥]? ?(?P<number>(?>{NUMBER}))(?: [^\d\s]{{1,10}}|[^\d\s]{{1,3}})?)\s*"
)
_BITS, _STEP = 24, 6


class Quantity(NamedTuple):
    kind: Kind
    value: float
    """A date is the number yyyymmdd, with a time as its fraction: yyyymmdd.hhmmss."""


def quantity(text: str) -> Quantity | None:
    """What a text is, if it is an ISO date or a number, perhaps with a currency sign or a unit."""
    if len(text) > MAX_LENGTH or not (match := _QUANTITY.fullmatch(text)):
        return None
    if match["number"]:
        return Quantity("n", float(match["number"].replace(",", "").replace("−", "-")))
    clock = re.match(r"[0-9:]*", (match["time"] or " ")[1:])
    assert clock is not None
    day = (match["date"].replace("-", "") + "01")[:8]
    return Quantity("d", float(f"{day}.{clock[0].replace(':', '')}"))


def among(texts: Sequence[str]) -> list[int]:
    """Find which texts are quantities. One that begins with a letter is passed over at a glance."""
    likely = [at for at, text in enumerate(texts) if text and not "A" <= text < "£"]
    candidates = set(map(texts.__getitem__, likely))
    found = {text for text in candidates if len(text) <= MAX_LENGTH and _QUANTITY.fullmatch(text)}
    return [at for at in likely if texts[at] in found]


def buckets(found: Quantity) -> list[str]:
    """Return the buckets that hold a value."""
    key = _key(*found)
    return [_bucket(found.kind, key >> shift, shift) for shift in range(0, _BITS, _STEP)]


def covering_bounds(least: Bound | None, most: Bound | None) -> list[str]:
    """Buckets that hold all the numbers and dates between two bounds, and a few just outside them."""
    given = [bound for bound in (least, most) if bound]
    found = []
    if all(bound.number is not None for bound in given):
        ends = (float(b.number or 0) if b else end for b, end in ((least, -math.inf), (most, math.inf)))
        found += covering("n", *ends)
    if all(bound.period for bound in given):
        first = _day_beside(least.period.start, -1) if least and least.period else 0
        last = _day_beside(most.period.stop, 1) if most and most.period else math.inf
        found += covering("d", first, last)
    return found


def _day_beside(moment: str, days: int) -> float:
    """A bucket goes by the day as it is written, which a time zone can move by one."""
    try:
        day = date.fromisoformat(moment[:10]) + timedelta(days)
    except (ValueError, OverflowError):
        return days * math.inf
    return day.year * 10_000 + day.month * 100 + day.day


def covering(kind: Kind, least: float, most: float) -> list[str]:
    """Return buckets that hold all the values of a range, and a few just outside it."""
    start, stop = _key(kind, least), _key(kind, most) + 1
    found = []
    while start < stop:
        shift = max(s for s in range(0, _BITS, _STEP) if start % (1 << s) == 0 and start + (1 << s) <= stop)
        found.append(_bucket(kind, start >> shift, shift))
        start += 1 << shift
    return found


def _bucket(kind: Kind, number: int, shift: int) -> str:
    return f"{kind}{shift // _STEP}{number:x}"


def _key(kind: Kind, value: float) -> int:
    if kind == "d":
        day = int(min(max(value, 0), 9999_12_31))
        return day // 10_000 << 9 | min(day // 100 % 100, 15) << 5 | min(day % 100, 31)
    # The bits of a single-precision float sort as it does, once those of a negative one are inverted.
    bits: int = struct.unpack(">I", struct.pack(">f", min(max(value + 0.0, -3e38), 3e38)))[0]
    return (bits ^ (0xFFFFFFFF if bits >> 31 else 1 << 31)) >> 32 - _BITS
