"""Sorted terms with their lists, in small blocks that are searched without being decoded.

A block is a row of 16-bit offsets, then its terms between marks, then their lists. The first offset says
where the terms start, the second where they end, and each other where a list ends.
"""

import struct
from collections.abc import Mapping
from itertools import accumulate

from cohesive_base.arrays import firsts, lengths_of

BLOCK_BYTES = 2_048
_LONG_LIST = 400
"""A list of more bytes is kept apart, so that looking for its neighbours does not read it."""
_MARK = b"\0"
_ELSEWHERE = b"\x80"  # No list begins so.
_SPAN = struct.Struct("<QQ")
_TWO_OFFSETS = struct.Struct("<HH")


def pack(lists: Mapping[str, bytes]) -> tuple[dict[str, bytes], bytes]:
    """Return the blocks by their first terms, and the long lists one after another."""
    names, terms, bodies = list(lists), list(map(str.encode, lists)), list(lists.values())
    long = bytearray()
    sizes = lengths_of(bodies)
    for at in (sizes > _LONG_LIST).nonzero()[0].tolist():
        start = len(long)
        long += bodies[at]
        bodies[at] = _ELSEWHERE + _SPAN.pack(start, len(long))
        sizes[at] = len(bodies[at])
    sizes += lengths_of(terms) + 3
    starts = firsts((sizes.cumsum() - sizes) // BLOCK_BYTES).nonzero()[0].tolist()
    blocks = {
        names[start]: _block(terms[start:stop], bodies[start:stop])
        for start, stop in zip(starts, [*starts[1:], None], strict=False)
    }
    return blocks, bytes(long)


def _block(terms: list[bytes], bodies: list[bytes]) -> bytes:
    parts = [_MARK.join([b"", *terms, b""]), *bodies]
    offsets = accumulate(map(len, parts), initial=2 * (len(parts) + 1))
    return struct.pack(f"<{len(parts) + 1}H", *offsets) + b"".join(parts)


def look_up(block: bytes, term: str) -> bytes | tuple[int, int] | None:
    """Return the term's list, or where that starts and stops among the long lists."""
    start, stop = _TWO_OFFSETS.unpack_from(block)
    at = block.find(_MARK + term.encode() + _MARK, start, stop)
    if at < 0:
        return None
    start, stop = _TWO_OFFSETS.unpack_from(block, 2 + 2 * block.count(_MARK, start, at))
    return _SPAN.unpack_from(block, start + 1) if block.startswith(_ELSEWHERE, start) else block[start:stop]


def terms_of(block: bytes) -> list[str]:
    start, stop = _TWO_OFFSETS.unpack_from(block)
    return block[start + 1 : stop - 1].decode().split("\0")
