"""Cuts texts into *rough* tokens, and tells the equal ones, without making an object of each.

A rough token is a run of UTF-8 bytes between characters that are never part of a word. Most are
words as they stand; the analyzer makes words of the others.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Ints
from cohesive_indexer.words.characters import MINUS_SIGNS

_LOWER_OR_SPACE = bytes(
    byte if byte > 127 or byte in b"+#\0" else ord(chr(byte).lower() if chr(byte).isalnum() else " ")
    for byte in range(256)
)
# What can be seen of U+2000 to U+203F (dashes, curly quotes and the like), and the other minus signs.
_PUNCTUATION = re.compile(rb"\xe2(?:\x80[^\x8b-\x8f\xaa-\xae]|\x88\x92)")
_WIDE_MINUS = re.compile(rb"\xef(?:\xb9\xa3|\xbc\x8d)")
_MINUS_SIGNS = {sign.encode() for sign in MINUS_SIGNS}
_IS_ALNUM = np.array([bytes([byte]).isalnum() for byte in range(256)])
_FIRST_BYTES = np.array([(1 << 8 * length) - 1 for length in range(9)], dtype=np.uint64)
_MIX = np.uint64(0x9E3779B97F4A7C15)


class Tokens(NamedTuple):
    distinct: list[bytes]
    """These are the distinct tokens, mostly in order."""
    # One entry per occurrence, in order:
    token: Ints
    row: Ints
    signed: Ints
    """The occurrences that follow a dash which may be a minus sign: it follows no ASCII letter or digit."""


def rough_tokens(texts: Sequence[str]) -> Tokens:
    spelt = in_utf8([" ", *texts, " " * 16], "\0")
    spelt = _PUNCTUATION.sub(_as_ascii, _WIDE_MINUS.sub(b"-", spelt))
    stream = spelt.translate(_LOWER_OR_SPACE)
    octets = np.frombuffer(stream, dtype=np.uint8)
    edges = np.diff(octets > ord(" ")).nonzero()[0] + 1
    start, end = edges[0::2], edges[1::2]
    row = np.arange(len(texts)).repeat(np.diff(start.searchsorted((octets == 0).nonzero()[0])))
    dashed = (np.frombuffer(spelt, dtype=np.uint8)[start - 1] == ord("-")).nonzero()[0]
    signed = dashed[~_IS_ALNUM[octets[start[dashed] - 2]]]
    del spelt

    head, tail = _as_numbers(stream, start, end)
    twin = _twins(head, tail)
    chosen = (twin == np.arange(len(twin))).nonzero()[0]
    chosen = chosen[head[chosen].byteswap().argsort()]
    number = np.empty(len(twin), dtype=np.int64)
    number[chosen] = np.arange(len(chosen))
    return Tokens(_cut(stream, start[chosen], end[chosen]), number[twin], row, signed)


def in_utf8(texts: Sequence[str], separator: str) -> bytes:
    """Join texts as UTF-8, a few at a time, since one wide character would make the whole string wide."""
    groups = (separator.join(texts[at : at + 256]).encode() for at in range(0, len(texts), 256))
    return separator.encode().join(groups)


def _as_ascii(punctuation: re.Match[bytes]) -> bytes:
    return b"-" if punctuation[0] in _MINUS_SIGNS else b" "


def _as_numbers(stream: bytes, start: Ints, end: Ints) -> tuple[Array, Array]:
    """Spell each token as two 64-bit numbers. One of more than 16 bytes is numbered in a dictionary."""
    eight_bytes_at: Array = np.ndarray(len(stream) - 7, dtype="<u8", buffer=stream, strides=(1,))
    length = end - start
    head = eight_bytes_at[start] & _FIRST_BYTES[np.minimum(length, 8)]
    tail, has_tail = np.zeros_like(head), (length > 8).nonzero()[0]
    tail[has_tail] = eight_bytes_at[start[has_tail] + 8] & _FIRST_BYTES[np.minimum(length[has_tail] - 8, 8)]
    long = (length > 16).nonzero()[0]
    numbers: dict[bytes, int] = {}
    head[long] = 0
    tail[long] = [numbers.setdefault(token, len(numbers)) for token in _cut(stream, start[long], end[long])]
    return head, tail


def _cut(stream: bytes, start: Ints, end: Ints) -> list[bytes]:
    return [stream[at:stop] for at, stop in zip(start.tolist(), end.tolist(), strict=True)]


def _twins(head: Array, tail: Array) -> Array:
    """Give each pair of numbers the index of a pair that equals it, the same index for all that are equal.

    All write their index into a hash table, and read it back. Those that find an unequal pair there try
    again among themselves, with another hash. This is exact, and much quicker than sorting.
    """
    twin = np.empty(len(head), dtype=np.int32)
    table = np.empty(1 << 18, dtype=np.int32)
    left = np.arange(len(head), dtype=np.int32)
    heads, tails, multiplier = head, tail, int(_MIX)
    while len(left):
        slot = ((heads * np.uint64(multiplier) + tails) * _MIX >> np.uint64(64 - 18)).view(np.int64)
        table[slot] = left
        twin[left] = found = table[slot]
        unequal = ((head[found] != heads) | (tail[found] != tails)).nonzero()[0]
        left, heads, tails = left[unequal], heads[unequal], tails[unequal]
        multiplier = multiplier * int(_MIX) % (1 << 64)
    return twin
