"""Many short texts as slices of one string of bytes, so that arrays pick, sort and compare them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints, firsts, ranges
from cohesive_indexer.trees.joined import JoinedTexts

_TEXTS_AT_ONCE = 2_048
"""Copying takes 8 bytes of memory for each byte, so few texts are copied at a time."""
_FIRST_BYTES = np.array([(1 << 64) - (1 << 64 - 8 * length) for length in range(9)], dtype=np.uint64)


@dataclass(frozen=True)
class TextSlices:
    stream: bytes
    """A zero byte follows each text, as in `JoinedTexts`."""
    start: Ints
    length: Ints

    @classmethod
    def of(cls, texts: JoinedTexts | Sequence[str]) -> "TextSlices":
        joined = texts if isinstance(texts, JoinedTexts) else JoinedTexts.of(texts)
        return cls(joined.stream, joined.bounds[:-1], np.diff(joined.bounds) - 1)

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, at: int) -> str:
        start = self.start.item(at)
        return self.stream[start : start + self.length.item(at)].decode()

    def __iter__(self) -> Iterator[str]:
        stream, bounds = (
            self.stream,
            zip(self.start.tolist(), (self.start + self.length).tolist(), strict=True),
        )
        return (stream[start:stop].decode() for start, stop in bounds)

    def __add__(self, other: "TextSlices") -> "TextSlices":
        start = np.append(self.start, other.start + len(self.stream))
        return TextSlices(self.stream + other.stream, start, np.append(self.length, other.length))

    def take(self, which: Ints | Bools | slice) -> "TextSlices":
        return TextSlices(self.stream, self.start[which], self.length[which])

    def changed(self, which: Ints | list[int], texts: Sequence[str]) -> "TextSlices":
        """Return a copy that has other texts in some places."""
        source = np.arange(len(self))
        source[which] = np.arange(len(self), len(self) + len(texts))
        return (self + TextSlices.of(texts)).take(source)

    def edges(self) -> tuple[Array, Array]:
        """Return the first and the last byte of each text. Both are 0 for an empty one."""
        octets = np.frombuffer(self.stream, dtype=np.uint8)
        return octets[self.start], octets[self.start + self.length - 1]

    def joined(self) -> JoinedTexts:
        """Copy the texts one after another."""
        octets = np.frombuffer(self.stream, dtype=np.uint8)
        parts = (self.take(slice(at, at + _TEXTS_AT_ONCE)) for at in range(0, len(self), _TEXTS_AT_ONCE))
        return JoinedTexts(b"".join(octets.take(ranges(part.start, part.length + 1)).data for part in parts))

    def ranked(self, group: Ints) -> tuple[Ints, Ints]:
        """Sort by group and then text. Return the index of one of each distinct pair, and each pair's place.

        Each round sorts by the next few bytes, among the texts that are still tied.
        """
        eight_bytes_at: Array = np.ndarray(len(self.stream) + 1, ">u8", self.stream + bytes(8), strides=(1,))
        order, is_new = np.arange(len(self)), np.zeros(len(self), dtype=bool)
        slots, tie, done = order.copy(), group.astype(np.uint64), 0
        while len(slots):
            rows, width = order[slots], min(64 - int(tie.max()).bit_length(), 56) // 8
            following = _FIRST_BYTES.take(self.length[rows] - done, mode="clip")
            following &= eight_bytes_at[self.start[rows] + done]
            key = tie << np.uint64(8 * width) | following >> np.uint64(64 - 8 * width)
            by_key = key.argsort()
            key, order[slots] = key[by_key], rows[by_key]
            is_new[slots] = first = firsts(key)
            tied = (~(first & np.roll(first, -1)) & (key.astype(np.uint8) > 0)).nonzero()[0]
            slots, tie, done = slots[tied], first[tied].cumsum(dtype=np.uint64), done + width
        place = np.empty_like(order)
        place[order] = is_new.cumsum() - 1
        return order[is_new], place
