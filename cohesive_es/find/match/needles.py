"""Finds any of many short strings in a long text, in one pass."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from cohesive_base.arrays import Array

LONGEST_NEEDLE = 8
"""So many bytes are one number."""
_PAIR_SHIFT = 8 * (LONGEST_NEEDLE - 2)


class Needles:
    """Read as a number, the bytes at a place begin with a needle if they lie in that needle's range."""

    def __init__(self, needles: Iterable[str]) -> None:
        """Only a needle's first bytes count, and one that is not ASCII is never found."""
        bounds: list[int] = []  # Where each range starts and stops, in order.
        self._may_begin = np.zeros(1 << 16, dtype=bool)  # By a place's first two bytes.
        pairs = set()
        for start, stop in sorted(map(_range_of, filter(str.isascii, needles))):
            if not bounds or start >= bounds[-1]:  # Otherwise it begins with the needle before it.
                bounds += start, stop
                pairs.add((start >> _PAIR_SHIFT, (stop - 1 >> _PAIR_SHIFT) + 1))
        for first, stop in pairs:
            self._may_begin[first:stop] = True
        self._bounds = np.array(bounds, dtype=np.uint64)

    def places_in(self, text: bytes) -> list[int]:
        """Where any of them begins, in order."""
        padded = text + bytes(LONGEST_NEEDLE)
        pairs: Array = np.ndarray(len(text), ">u2", padded, strides=(1,))
        numbers: Array = np.ndarray(len(text), ">u8", padded, strides=(1,))
        likely = self._may_begin.take(pairs).nonzero()[0]
        places: list[int] = likely[self._bounds.searchsorted(numbers[likely], "right") & 1 == 1].tolist()
        return places


@lru_cache(maxsize=1 << 12)
def _range_of(needle: str) -> tuple[int, int]:
    first = needle[:LONGEST_NEEDLE].encode()
    least, most = (int.from_bytes(first.ljust(LONGEST_NEEDLE, fill)) for fill in (b"\0", b"\xff"))
    return least, most + 1
