"""The texts of a batch as one string of bytes, which array operations can read with no step for each text."""

from collections.abc import Mapping, Sequence
from enum import IntFlag
from itertools import pairwise

import numpy as np

from cohesive_base.arrays import Bools, Ints
from cohesive_base.caching import cached_property

_TEXTS_AT_ONCE = 256
"""Texts are joined and parted a few at a time, since one wide character makes a whole string wide."""


class Holds(IntFlag):
    """The kinds of character by which the few texts that need a closer look are picked out."""

    DIGIT = 1
    CODE_SIGN = 2
    BRACE = 4
    MARKUP_SIGN = 8


_CHARACTERS = {
    Holds.DIGIT: b"0123456789",
    Holds.CODE_SIGN: b"-_:#",
    Holds.BRACE: b"{",
    Holds.MARKUP_SIGN: b"<&[",
}
_KIND_OF_BYTE = bytes(
    sum(int(kind) for kind, some in _CHARACTERS.items() if byte in some) for byte in range(256)
)


class JoinedTexts:
    def __init__(self, stream: bytes) -> None:
        self.stream = stream
        """Each text in UTF-8, and then a zero byte. No text of a node has one."""

    @classmethod
    def of(cls, texts: Sequence[str]) -> "JoinedTexts":
        starts = range(0, len(texts), _TEXTS_AT_ONCE)
        groups = ["\0".join(texts[at : at + _TEXTS_AT_ONCE]).encode() for at in starts]
        return cls(b"\0".join([*groups, b""]))

    @cached_property
    def bounds(self) -> Ints:
        """Return where each text begins, and then the length of the stream."""
        return np.append(0, (np.frombuffer(self.stream, dtype=np.uint8) == 0).nonzero()[0] + 1)

    def texts(self) -> list[str]:
        texts: list[str] = []
        for start, stop in pairwise([*self.bounds[:-1:_TEXTS_AT_ONCE].tolist(), len(self.stream)]):
            texts += self.stream[start : stop - 1].decode().split("\0")
        return texts

    def holding(self, kinds: Holds) -> Bools:
        """Find which texts have a character of any of these kinds."""
        holding: Bools = self._kinds & int(kinds) > 0
        return holding

    @cached_property
    def _kinds(self) -> Ints:
        kinds = np.frombuffer(self.stream.translate(_KIND_OF_BYTE), dtype=np.uint8)
        return np.bitwise_or.reduceat(kinds, self.bounds[:-1])

    def pieces_with(self, changed: Mapping[int, str]) -> list[bytes | memoryview]:
        """Return the pieces of a stream that has other texts in some rows."""
        rows, stream = np.array(sorted(changed), dtype=np.int64), memoryview(self.stream)
        pieces: list[bytes | memoryview] = []
        done = 0
        for row, start, stop in zip(
            *(each.tolist() for each in (rows, *self.bounds[[rows, rows + 1]])), strict=True
        ):
            pieces += stream[done:start], changed[row].encode()
            done = stop - 1
        return [*pieces, stream[done:]]
