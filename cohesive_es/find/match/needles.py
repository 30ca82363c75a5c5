"""Finds any of many short strings in a long text, in one pass."""

from collections.abc import Iterable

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
        for needle in sorted(each[:LONGEST_NEEDLE].encode() for each in needles if each.isascii()):
            start = int.from_bytes(needle.ljust(LONGEST_NEEDLE, b"\0"))
            if not bounds or start >= bounds[-1]:  # Otherwise it begins with the needle before it.
                last = int.from_bytes(needle.ljust(LONGEST_NEEDLE, b"\xff"))
                bounds += start, last + 1
                self._may_begin[start >> _PAIR_SHIFT : (last >> _PAIR_SHIFT) + 1] = True
        self._bounds = np.array(bounds, dtype=np.uint64)

    def places_in(self, text: bytes) -> list[int]:
        """Where any of them begins, in order."""
        padded = text + bytes(LONGEST_NEEDLE)
        pairs: Array = np.ndarray(len(text), ">u2", padded, strides=(1,))
        numbers: Array = np.ndarray(len(text), ">u8", padded, strides=(1,))
        likely = self._may_begin.take(pairs).nonzero()[0]
        places: list[int] = likely[self._bounds.searchsorted(numbers[likely], "right") & 1 == 1].tolist()
        return places
