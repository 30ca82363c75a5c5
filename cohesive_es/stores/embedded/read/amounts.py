"""Summarizes a field of numbers from arrays of integers, which is exact, and needs few of its keys."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, localcontext
from math import ceil

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints
from cohesive_indexer.values.numbers import EXACTLY, digits_and_power
from cohesive_indexer.values.summaries import Summary, number_edges, summary_of_numbers

_MOST_DIGITS = 60
_BYTES_PER_INTEGER = 64
_LARGEST = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Amounts:
    """Some distinct numbers in order, each as a multiple of ten to one `power`."""

    multiples: Array
    """These are Python's integers if one needs over 64 bits."""
    power: int
    is_integer: Bools

    @property
    def size(self) -> int:
        return len(self.multiples) * (_BYTES_PER_INTEGER if self.multiples.dtype == object else 9)

    def summary(self, found: Ints, times: Ints) -> Summary:
        """Summarize the numbers at two or more sorted places, each of which occurs so many times."""
        multiples, before = self.multiples[found], np.append(0, times.cumsum())
        ends = int(multiples[0]), int(multiples[-1])
        if max(map(abs, ends)) * int(before[-1]) > _LARGEST:
            multiples = multiples.astype(object)
        with localcontext(EXACTLY):
            least, most, total = (
                Decimal(each).scaleb(self.power) for each in (*ends, int(multiples @ times))
            )
            least, most = least.normalize(), most.normalize()
            edges = number_edges(least, most, bool(self.is_integer[found].all()))
            cuts = np.array([ceil(edge.scaleb(-self.power)) for edge in edges[1:-1]], dtype=multiples.dtype)
        counts = np.diff(before[[0, *multiples.searchsorted(cuts), len(found)]])
        return summary_of_numbers(least, most, total, edges, counts.tolist())


def amounts_of(stretches: Iterable[list[str]]) -> Amounts | None:
    """Read the sorted keys of some numbers. Return None if one scale for them all takes too many digits."""
    parts = [np.array(list(map(digits_and_power, keys)), dtype=object) for keys in stretches]
    digits = np.concatenate([each[:, 0] for each in parts])
    powers = np.concatenate([each[:, 1].astype(np.int16) for each in parts])
    del parts
    power = int(powers.min())
    largest = max(abs(digits[at]) * 10 ** (powers.item(at) - power) for at in (0, -1))
    if largest >= 10**_MOST_DIGITS:
        return None
    kind = np.int64 if largest <= _LARGEST else object
    multiples = digits.astype(kind) * 10 ** (powers - power).astype(kind)
    return Amounts(multiples, power, powers >= 0)
