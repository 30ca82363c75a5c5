"""Finds any of many short strings in a long text, in one pass."""

from collections.abc import Iterable

import numpy as np

from cohesive_base.arrays import Array

LONGEST_NEEDLE = 8
"""So many bytes are one number."""


class Needles:
    """Read as a number, the bytes at a place begin with a needle if they lie in that needle's range."""

    def __init__(self, needles: Iterable[str]) -> None:
        """Only a needle's first bytes count, and one that is not ASCII is never found."""
        kept: list[str] = []
        for needle in sorted(filter(str.isascii, needles)):
            if not (kept and needle.startswith(kept[-1])):
                kept.append(needle[:LONGEST_NEEDLE])
        ends = "".join([each.ljust(LONGEST_NEEDLE, fill) for each in kept for fill in "\0\xff"])
        self._bounds = np.frombuffer(ends.encode("latin-1"), ">u8").astype(np.uint64)
        """Where each range starts and stops, in order."""
        self._bounds[1::2] += np.uint64(1)
        self._may_begin = np.zeros((256, 256), dtype=bool)
        """Whether a needle may begin with two bytes."""
        for first, *second in {each[:2].encode() for each in kept}:
            self._may_begin[first, second[0] if second else slice(None)] = True

    def places_in(self, text: bytes) -> list[int]:
        """Where any of them begins, in order."""
        padded = text + bytes(LONGEST_NEEDLE)
        pairs: Array = np.ndarray(len(text), ">u2", padded, strides=(1,))
        numbers: Array = np.ndarray(len(text), ">u8", padded, strides=(1,))
        likely = self._may_begin.take(pairs).nonzero()[0]
        places: list[int] = likely[self._bounds.searchsorted(numbers[likely], "right") & 1 == 1].tolist()
        return places
