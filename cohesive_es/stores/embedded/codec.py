"""The bytes of the embedded format: postings, blocks of node columns, and blocks of text.

Each list and block carries a checksum, so that damage to it is an error, not a wrong answer.
"""

import json
import sys
import zlib
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import Literal

import numpy as np

from cohesive_base.arrays import Array, Ints

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ROW_BITS = 24
"""A node's id is its segment's number, then its row in so many bits."""
ROW = (1 << ROW_BITS) - 1
BLOCK_BITS = 12
BLOCK_ROWS = 1 << BLOCK_BITS

Table = Literal["labels", "file_names", "records"]
"""What a segment has one of."""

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
    ]
)

_CHECKSUM = 4
_ZSTD: dict[int, int] = {
    zstd.CompressionParameter.compression_level: 3,
    zstd.CompressionParameter.checksum_flag: 1,
}


class Damaged(Exception):
    """Stored bytes are not what was written."""


def pack_postings(row: Ints, starts: Ints) -> list[bytes]:
    """One list for each run of `row` from one of `starts` to the next.

    A list is its CRC-32, then the gaps between its rows at seven bits a byte, most significant first.
    The high bit is set on all but the last byte of a gap. A gap of 0 repeats a row.
    """
    gaps = np.diff(row, prepend=0).astype(np.uint32)
    gaps[starts] = row[starts]
    length = 1 + (gaps >> 7 > 0).astype(np.uint8) + (gaps >> 14 > 0) + (gaps >> 21 > 0)
    ends = length.cumsum(dtype=np.int64)
    packed = np.empty(ends[-1] if len(ends) else 0, dtype=np.uint8)
    packed[ends - 1] = gaps & 127
    for byte in (1, 2, 3):
        long = (length > byte).nonzero()[0]
        packed[ends[long] - 1 - byte] = gaps[long] >> 7 * byte & 127 | 128
    stream = packed.tobytes()
    lists = [stream[start:end] for start, end in pairwise([*(ends[starts] - length[starts]).tolist(), None])]
    return [_checksum(body) + body for body in lists]


def unpack_postings(lists: Sequence[tuple[int, bytes]]) -> tuple[Ints, Ints]:
    """The node ids of several (segment, list), one list after another; and where each list starts."""
    if not lists:
        return np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)
    bodies = [_checked(data) for _, data in lists]
    packed = np.frombuffer(b"".join(bodies), dtype=np.uint8)
    is_last = packed < 128
    gaps = packed[is_last].astype(np.int64)
    # The other bytes, from the least significant up: where each stands, and the gap that it is part of.
    more = (~is_last).nonzero()[0]
    at, gap, shift = more, more - np.arange(len(more)), 7
    lowest = is_last[at + 1]
    at, gap = at[lowest], gap[lowest]
    while len(at):
        gaps[gap] |= (packed[at] & 127).astype(np.int64) << shift
        goes_on = ~is_last[at - 1]
        at, gap, shift = at[goes_on] - 1, gap[goes_on], shift + 7
    offsets = np.array([0, *accumulate(map(len, bodies[:-1]))])
    starts = offsets - more.searchsorted(offsets)
    # Make each list's first gap the distance from the last id of the list before.
    bases = np.array([segment << ROW_BITS for segment, _ in lists])
    lasts = bases + np.add.reduceat(gaps, starts)
    bases[1:] -= lasts[:-1]
    gaps[starts] += bases
    return gaps.cumsum(), starts


def _checked(data: object) -> bytes:
    if isinstance(data, bytes) and (body := data[_CHECKSUM:]) and _checksum(body) == data[:_CHECKSUM]:
        return body
    raise Damaged


def _checksum(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(_CHECKSUM)


def pack_nodes(nodes: Array) -> bytes:
    """Byte by byte across the rows: a column's high bytes are nearly constant, and compress to nothing."""
    return compress(nodes.view(np.uint8).reshape(len(nodes), NODE.itemsize).T.tobytes())


def unpack_nodes(data: bytes) -> Array:
    planes = np.frombuffer(decompress(data), dtype=np.uint8).reshape(NODE.itemsize, -1)
    return np.ascontiguousarray(planes.T).view(NODE).ravel()


def pack_ranges(starts: Ints, stops: Ints) -> bytes:
    return compress(np.diff(np.column_stack([starts, stops]).ravel(), prepend=0).astype("<u4").tobytes())


def unpack_ranges(data: bytes) -> Ints:
    """Starts and stops, in turn."""
    return np.frombuffer(decompress(data), dtype="<u4").cumsum(dtype=np.int64)


def pack_strings(strings: Sequence[str]) -> bytes:
    return compress(json.dumps(strings).encode())


def unpack_strings(data: bytes) -> list[str]:
    strings: list[str] = json.loads(decompress(data))
    return strings


def compress(data: bytes) -> bytes:
    return zstd.compress(data, options=_ZSTD)


def decompress(data: bytes) -> bytes:
    decompressor = zstd.ZstdDecompressor()
    with suppress(zstd.ZstdError, TypeError):
        content = decompressor.decompress(data)
        if decompressor.eof:
            return content
    raise Damaged
