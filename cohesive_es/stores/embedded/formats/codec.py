"""Arrays and strings as bytes: postings, blocks of node columns, and blocks of text."""

import json
import sys
import threading
import zlib
from array import array
from collections.abc import Sequence
from enum import IntEnum
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Ints
from cohesive_base.formats import SOURCE
from cohesive_indexer.trees.batch import POINTER_MARK

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ROW_BITS = 24
"""A node's id is its segment's number, then its row in so many bits."""
ROW = (1 << ROW_BITS) - 1
BLOCK_BITS = 12
BLOCK_ROWS = 1 << BLOCK_BITS
FREQUENCY_BITS = 4

NODE = np.dtype(
    [
        ("parent", "<u4"),  # So many rows back; 0 for a root.
        ("step", "<u4"),
        ("label", "<u4"),  # Among the segment's labels.
        ("file", "<u4"),  # Among the segment's files.
        ("depth", "<u2"),
        ("title", "<u2"),  # Its title is so many rows on; 0 for none.
        ("container", "?"),
        ("unfinished", "?"),
        # Format 1 ends here, and reads as zeros from here on.
        ("is_record", "?"),
        ("is_blank", "?"),  # Known to have no text.
        ("line", "<u4"),
        ("place", "<u4"),
    ]
)
_NODE_BYTES_WITHOUT_SOURCE = 22

_NUMBERS_AT_ONCE = 1 << 15
_LAST_BYTES = np.array([0, 0x1, 0x101, 0x10101, 0x1010101], dtype=">u4")
"""For each length, four booleans of which so many at the end are true."""

_POINTER_END = "\x04"
_COLUMN_END, _ITEM_END = b"\xff", b"\xfe"  # UTF-8 has neither.
_ENDS = b"\0", _ITEM_END, _ITEM_END
"""The byte that ends a string, for each `BlockColumn`."""
_ZSTD: dict[int, int] = {
    zstd.CompressionParameter.compression_level: 1,
    zstd.CompressionParameter.checksum_flag: 1,
}


class _PerThread(threading.local):
    """Making a compressor takes nearly half as long as compressing a block with it."""

    def __init__(self) -> None:
        self.compressor = zstd.ZstdCompressor(options=_ZSTD)


_per_thread = _PerThread()


class Damaged(Exception):
    """Stored bytes are not what was written."""


class PackedLists(NamedTuple):
    """Lists one after another."""

    stream: bytes
    bounds: Ints
    """Where each begins, and then the length of the stream."""

    def each(self) -> list[bytes]:
        return [self.stream[start:end] for start, end in pairwise(self.bounds.tolist())]


def checksum(*values: object) -> int:
    """Return a checksum of some numbers and strings, which covers their types too."""
    return zlib.crc32(ascii(values).encode())


def pack_postings(row: Ints, starts: Ints) -> PackedLists:
    """Cut `row` into lists at `starts`, and pack each as its gaps. A gap of 0 repeats a row."""
    return _pack_numbers(_gaps(row, starts), starts)


def unpack_postings(lists: Sequence[bytes], bases: Sequence[int]) -> tuple[Ints, Ints]:
    """Return the rows of several lists in one array, each plus its list's base, and where each starts."""
    gaps, starts = _unpack_numbers(lists)
    return _add_up(gaps, starts, bases), starts


def pack_frequencies(record: Ints, frequency: Ints, starts: Ints) -> PackedLists:
    """Pack lists as `pack_postings` does, with a frequency in the low bits of each gap."""
    return _pack_numbers(_gaps(record, starts) << FREQUENCY_BITS | frequency.astype(np.uint32), starts)


def unpack_frequencies(lists: Sequence[bytes], bases: Sequence[int]) -> tuple[Ints, Ints]:
    """Return records as `unpack_postings` returns rows, and the frequency of each."""
    numbers, starts = _unpack_numbers(lists)
    return _add_up(numbers >> FREQUENCY_BITS, starts, bases), numbers & (1 << FREQUENCY_BITS) - 1


def _gaps(values: Ints, starts: Ints) -> Array:
    gaps = np.empty(len(values), dtype=np.uint32)
    np.subtract(values[1:], values[:-1], out=gaps[1:], casting="unsafe")
    gaps[starts] = values[starts]
    return gaps


def _add_up(gaps: Ints, starts: Ints, bases: Sequence[int]) -> Ints:
    # Make each list's first gap the distance from the last value of the list before.
    jumps = np.array(bases, dtype=np.int64)
    jumps[1:] -= (jumps + np.add.reduceat(gaps, starts))[:-1]
    gaps[starts] += jumps
    return gaps.cumsum()


def _pack_numbers(numbers: Array, starts: Ints) -> PackedLists:
    """Pack seven bits a byte, highest first. The top bit is set on all but a number's last byte."""
    length = 1 + (numbers >= 1 << 7).view(np.uint8) + (numbers >= 1 << 14) + (numbers >= 1 << 21)
    pieces = []
    for start in range(0, len(numbers), _NUMBERS_AT_ONCE):
        some = numbers[start : start + _NUMBERS_AT_ONCE]
        spread = some & 0x7F | some << 1 & 0x7F00 | some << 2 & 0x7F0000 | some << 3 & 0x7F000000 | 0x80808000
        is_needed = _LAST_BYTES.take(length[start : start + _NUMBERS_AT_ONCE]).view(bool)
        pieces.append(spread.astype(">u4").view(np.uint8).compress(is_needed).data)
    return PackedLists(
        b"".join(pieces), np.append(0, np.add.reduceat(length, starts, dtype=np.int64).cumsum())
    )


def _unpack_numbers(lists: Sequence[bytes]) -> tuple[Ints, Ints]:
    """Return the numbers of all the lists, and where each list starts among them."""
    packed = np.frombuffer(b"".join(lists), dtype=np.uint8)
    is_last = packed < 128
    numbers = packed[is_last].astype(np.int64)
    # The other bytes, from the least significant up: where each stands, and the number that it is part of.
    more = (~is_last).nonzero()[0]
    at, number, shift = more, more - np.arange(len(more)), 7
    lowest = is_last[at + 1]
    at, number = at[lowest], number[lowest]
    while len(at):
        numbers[number] |= (packed[at] & 127).astype(np.int64) << shift
        goes_on = ~is_last[at - 1]
        at, number, shift = at[goes_on] - 1, number[goes_on], shift + 7
    offsets = np.array([0, *accumulate(map(len, lists))][:-1], dtype=np.int64)
    return numbers, offsets - more.searchsorted(offsets)


def _node_bytes(format: int) -> int:
    return NODE.itemsize if SOURCE.is_in(format) else _NODE_BYTES_WITHOUT_SOURCE


def pack_nodes(nodes: Array, format: int) -> bytes:
    """Compress every row's first byte, then every second, and so on: high bytes are nearly constant."""
    nodes = nodes.view(np.uint8).copy().view(NODE)  # Much quicker than field by field.
    nodes["line"][1:] = np.diff(nodes["line"])
    return compress(nodes.view(np.uint8).reshape(len(nodes), -1).T[: _node_bytes(format)].tobytes())


def unpack_nodes(data: bytes, format: int) -> Array:
    planes = np.frombuffer(decompress(data), dtype=np.uint8).reshape(_node_bytes(format), -1)
    rows = np.zeros((planes.shape[1], NODE.itemsize), dtype=np.uint8)
    for byte in np.flatnonzero(planes.any(axis=1)).tolist():  # Most are all zeros.
        rows[:, byte] = planes[byte]
    nodes = rows.view(NODE).ravel()
    nodes["line"] = nodes["line"].cumsum(dtype=np.uint32)
    return nodes


class BlockColumn(IntEnum):
    """The columns of a block of texts."""

    TEXT = 0
    """A node's text and JSON Pointer, which `split_text` takes apart."""
    FORM = 1
    CONTEXT = 2


def join_text(text: str, pointer: str) -> str:
    return f"{pointer}{_POINTER_END}{text}" if pointer else text


def split_text(stored: bytes) -> tuple[str, str]:
    """Return the text and the pointer that `join_text` joined."""
    pointer, _, text = stored.decode().rpartition(_POINTER_END)
    return text, pointer


def texts_and_steps(stored: Sequence[bytes]) -> tuple[str, tuple[str, ...]]:
    """Decode some stored texts. Return them with zeros between, and the last step of each one's pointer."""
    joined = b"\0".join(stored).decode()
    if _POINTER_END not in joined:
        return joined, ("",) * len(stored)
    pointers, _, texts = zip(*[each.rpartition(_POINTER_END) for each in joined.split("\0")], strict=True)
    return "\0".join(texts), tuple([each.rpartition(POINTER_MARK)[2] for each in pointers])


def pack_texts(texts: bytes, forms: Sequence[str], contexts: Sequence[str]) -> bytes:
    """Pack one column after another. Without forms and contexts, this is a block of format 1.

    `texts` has zero bytes between its texts.
    """
    others = [
        "\0".join(column).encode().replace(b"\0", _ITEM_END) if any(column) else b""
        for column in (forms, contexts)
    ]
    return compress(_COLUMN_END.join([texts, *others]).rstrip(_COLUMN_END))


class TextBlock:
    """The strings of some adjacent rows. An object for each would take long to make, and to free."""

    def __init__(self, data: bytes) -> None:
        content = decompress(data)
        self._columns = [*content.split(_COLUMN_END), b"", b""]
        self._ends: dict[BlockColumn, Sequence[int]] = {}
        self.rows = self._columns[BlockColumn.TEXT].count(_ENDS[BlockColumn.TEXT]) + 1
        self.size = len(content) + 16 * self.rows + 1_000
        """About how many bytes of memory it takes."""

    def strings(self, column: BlockColumn, start: int, stop: int) -> list[bytes]:
        """Return a column's strings for a range of rows, in UTF-8."""
        if not self._columns[column]:
            return [b""] * (stop - start)
        if column not in self._ends:  # Most blocks are read only once, which this does quickest.
            self._ends[column] = ()
            return self._columns[column].split(_ENDS[column], stop)[start:stop]
        ends = self._ends[column] or self._find_ends(column)
        return self._columns[column][start and ends[start - 1] + 1 : ends[stop - 1]].split(_ENDS[column])

    def _find_ends(self, column: BlockColumn) -> Sequence[int]:
        end = _ENDS[column]
        is_end = np.frombuffer(self._columns[column] + end, dtype=np.uint8) == ord(end)
        ends = self._ends[column] = array("q", is_end.nonzero()[0].astype(np.int64, copy=False).tobytes())
        return ends


def pack_ranges(starts: Ints, stops: Ints) -> bytes:
    return compress(np.diff(np.column_stack([starts, stops]).ravel(), prepend=0).astype("<u4").tobytes())


def unpack_ranges(data: bytes) -> Ints:
    """Return a row of starts and a row of stops. An empty range at 0 is added, so searches find one."""
    edges = np.frombuffer(bytes(8) + decompress(data), dtype="<u4").cumsum(dtype=np.int64)
    return edges.reshape(-1, 2).T.copy()


def pack_columns(*columns: Ints | Sequence[int]) -> bytes:
    """Pack equally long columns of integers as the differences between neighbours, byte by byte."""
    differences = np.diff(np.array(columns, dtype=np.int64), prepend=0).astype("<i8")
    return compress(bytes([len(columns)]) + differences.view(np.uint8).reshape(-1, 8).T.tobytes())


def unpack_columns(data: bytes) -> Ints:
    """Return an array with a row for each packed column."""
    content = decompress(data)
    planes = np.frombuffer(content, dtype=np.uint8, offset=1).reshape(8, -1)
    return planes.T.copy().view("<i8").reshape(content[0], -1).cumsum(axis=1, dtype=np.int64)


def pack_strings(strings: Sequence[str]) -> bytes:
    return compress(json.dumps(strings).encode())


def unpack_strings(data: bytes) -> list[str]:
    strings: list[str] = json.loads(decompress(data))
    return strings


def compress(data: bytes) -> bytes:
    return _per_thread.compressor.compress(data, zstd.ZstdCompressor.FLUSH_FRAME)


def decompress(data: bytes) -> bytes:
    decompressor = zstd.ZstdDecompressor()
    try:
        content = decompressor.decompress(data)
    except (zstd.ZstdError, TypeError):
        raise Damaged from None
    if not decompressor.eof:
        raise Damaged
    return content
