"""The texts of a batch as one string of bytes, which array operations can read with no step for each text."""

from collections.abc import Iterator, Mapping, Sequence
from enum import IntFlag
from itertools import chain

import numpy as np

from cohesive_base.arrays import Bools, Ints
from cohesive_base.caching import cached_property

_TEXTS_AT_ONCE = 256
"""Texts are joined a few at a time, since one wide character makes a whole string wide."""
_PIECE_BYTES = 250_000


class Holds(IntFlag):
    """The kinds of character by which the few texts that need a closer look are picked out."""

    DIGIT = 1
    CODE_SIGN = 2
    BRACE = 4
    MARKUP_SIGN = 8
    CAPITAL = 16
    NO_PRINTABLE_ASCII = 32


_CHARACTERS = {
    Holds.DIGIT: b"0123456789",
    Holds.CODE_SIGN: b"-_:#",
    Holds.BRACE: b"{",
    Holds.MARKUP_SIGN: b"<&[",
    Holds.CAPITAL: bytes(range(ord("A"), ord("Z") + 1)),
    Holds.NO_PRINTABLE_ASCII: bytes([*range(1, 32), *range(127, 256)]),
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
        return list(chain.from_iterable(piece[:-1].decode().split("\0") for piece in self.in_pieces()))

    def between(self, start: int, stop: int) -> bytes:
        """Return the texts of a range of rows, without the zero byte after the last."""
        return self.stream[self.bounds.item(start) : self.bounds.item(stop) - 1]

    def holding(self, kinds: Holds) -> Bools:
        """Find which texts have a character of any of these kinds."""
        holding: Bools = self._kinds & int(kinds) > 0
        return holding

    @cached_property
    def _kinds(self) -> Ints:
        kinds = np.frombuffer(self.stream.translate(_KIND_OF_BYTE), dtype=np.uint8)
        return np.bitwise_or.reduceat(kinds, self.bounds[:-1])

    def rows_holding(self, kinds: Holds) -> list[int]:
        rows: list[int] = self.holding(kinds).nonzero()[0].tolist()
        return rows

    def changed(self, texts: Mapping[int, str]) -> "JoinedTexts":
        """Return a copy that has other texts in some rows."""
        if not texts:
            return self
        rows, stream, done = sorted(texts), memoryview(self.stream), 0
        pieces: list[bytes | memoryview] = []
        for row, start, stop in zip(
            rows, self.bounds[rows].tolist(), self.bounds[1:][rows].tolist(), strict=True
        ):
            pieces += stream[done:start], texts[row].encode()
            done = stop - 1
        return JoinedTexts(b"".join([*pieces, stream[done:]]))

    def in_pieces(self) -> Iterator[bytes]:
        """Cut the stream after whole texts, into pieces that the processor's cache can hold."""
        start = 0
        while start < len(self.stream):
            stop = self.stream.index(0, min(start + _PIECE_BYTES, len(self.stream) - 1)) + 1
            yield self.stream[start:stop]
            start = stop
