"""How a segment keeps the keys of its columns, and the records that hold each.

All keys stand in one numbered sequence, which is cut into blocks by size alone, so a rare field costs a
few bytes. The sequence begins with a *term* for each field, held by the records that have the field.
Each column's keys follow, sorted.
"""

import json
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Ints
from cohesive_es.stores.embedded.formats import codec
from cohesive_indexer.fields.field import Field, last_step
from cohesive_indexer.trees.joined import JoinedTexts

BLOCK_WEIGHT = 32_768
"""A block has about so many bytes of keys and holders together."""


class Holders(NamedTuple):
    """The records that hold some adjacent keys, by their places in `record_roots`."""

    bounds: Ints
    """Where each key's records begin, and then where the last one's end."""
    record: Array
    """Sorted for each key. A record that has a key twice is listed twice."""


def term_of(field: Field) -> str:
    """Spell a field so that those with the same last step sort together."""
    return f"{last_step(field.name)} {json.dumps(field)}"


def field_of(term: str) -> Field:
    return Field(*json.loads(term.partition(" ")[2]))


def terms_ending_in(step: str) -> tuple[str, str]:
    """Return two texts between which lie the terms of all fields with this last step, and no others."""
    return f"{step} [", f"{step} ]"


def pack_keys(keys: JoinedTexts) -> bytes:
    return codec.compress(keys.stream[:-1])


def unpack_keys(data: bytes) -> list[str]:
    return codec.decompress(data).decode().split("\0")


def pack_holders(counts: Ints, record: Ints) -> bytes:
    """Pack how many keys there are, how many holders each has, and the gaps between those, byte by byte."""
    gaps = np.diff(record, prepend=0)
    numbers = np.concatenate([[len(counts)], counts, gaps << 1 ^ gaps >> 63])  # The sign goes to the end.
    return codec.compress(numbers.astype("<u4").view(np.uint8).reshape(-1, 4).T.tobytes())


def unpack_holders(data: bytes) -> Holders:
    planes = np.frombuffer(codec.decompress(data), dtype=np.uint8).reshape(4, -1)
    numbers = planes[0].astype(np.int32)
    for byte in (1, 2, 3):
        if planes[byte].any():
            numbers |= planes[byte].astype(np.int32) << 8 * byte
    counts, gaps = np.split(numbers, [numbers[0] + 1])
    counts[0] = 0
    return Holders(counts.cumsum(dtype=np.int64), (gaps >> 1 ^ -(gaps & 1)).cumsum(dtype=np.int32))
