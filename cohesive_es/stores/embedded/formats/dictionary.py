"""Sorted terms with their lists, in small blocks that are searched without being decoded.

A block is a row of 16-bit offsets, then its terms between marks, then their lists. The first offset says
where the terms start, the second where they end, and each other where a list ends.
"""

import struct
from collections.abc import Sequence

import numpy as np

from cohesive_base.arrays import runs
from cohesive_es.stores.embedded.formats.codec import PackedLists
from cohesive_indexer.trees.joined import JoinedTexts

BLOCK_BYTES = 2_048
_LONG_LIST = 400
"""A list of more bytes is kept apart, so that looking for its neighbours does not read it."""
_MARK = b"\0"
_ELSEWHERE = b"\x80"  # No list begins so.
_SPAN = struct.Struct("<QQ")
_TWO_OFFSETS = struct.Struct("<HH")


def pack(terms: Sequence[str], lists: PackedLists) -> tuple[dict[str, bytes], bytes]:
    """Return the blocks by their first terms, and the long lists one after another."""
    (bodies, body_bounds), long = _without_long(lists)
    spelt = JoinedTexts.of(terms)
    term_bounds, marked = spelt.bounds, _MARK + spelt.stream
    before = (term_bounds + body_bounds + 2 * np.arange(len(term_bounds)))[:-1]
    start, count = runs(before // BLOCK_BYTES)
    stop, terms_start = start + count, 2 * count + 4
    terms_end = terms_start + term_bounds[stop] - term_bounds[start] + 1
    ends = (body_bounds[1:] + (terms_end - body_bounds[start]).repeat(count)).astype("<u2").tobytes()
    term_at, body_at = term_bounds.item, body_bounds.item
    rows = zip(*(each.tolist() for each in (start, stop, terms_start, terms_end)), strict=True)
    blocks = {
        terms[first]: _TWO_OFFSETS.pack(*offsets)
        + ends[2 * first : 2 * after]
        + marked[term_at(first) : term_at(after) + 1]
        + bodies[body_at(first) : body_at(after)]
        for first, after, *offsets in rows
    }
    return blocks, long


def _without_long(lists: PackedLists) -> tuple[PackedLists, bytes]:
    """Take out the long lists, and leave in the place of each where it stands among them."""
    stream, sizes = memoryview(lists.stream), np.diff(lists.bounds)
    at = (sizes > _LONG_LIST).nonzero()[0]
    kept, long, done = bytearray(), bytearray(), 0
    for start, stop in zip(lists.bounds[at].tolist(), lists.bounds[at + 1].tolist(), strict=True):
        kept += stream[done:start]
        kept += _ELSEWHERE + _SPAN.pack(len(long), len(long) + stop - start)
        long += stream[start:stop]
        done = stop
    sizes[at] = len(_ELSEWHERE) + _SPAN.size
    return PackedLists(bytes(kept + stream[done:]), np.append(0, sizes.cumsum())), bytes(long)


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
