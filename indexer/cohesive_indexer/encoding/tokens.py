"""Cuts texts into *rough* tokens, and tells the equal ones, without making an object of each.

A rough token is a run of UTF-8 bytes between characters that are never part of a word. Most are
words as they stand; the analyzer makes words of the others.
"""

import re
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints, lengths_of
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
    token: Array
    row: Array
    signed: Ints
    """The occurrences that follow a dash which may be a minus sign: it follows no ASCII letter or digit."""


class _Piece(NamedTuple):
    """The tokens of some texts. `head` and `tail` spell the distinct ones, as `_as_numbers` does."""

    head: Array
    tail: Array
    token: Array
    is_signed: Bools
    counts: Ints
    """How many tokens each text has."""


def rough_tokens(pieces: Iterable[bytes]) -> Tokens:
    """Each piece has some texts as `JoinedTexts` has them."""
    long: dict[bytes, int] = {}
    read = [_read(piece, long) for piece in chain([b""], pieces)]
    head, tail = np.concatenate([each.head for each in read]), np.concatenate([each.tail for each in read])
    chosen, number = _numbered(head, tail)
    order = head[chosen].byteswap().argsort()
    chosen, number = chosen[order], order.argsort().astype(np.int32)[number]
    distinct = np.column_stack([head[chosen], tail[chosen]]).astype("<u8").view("S16").ravel().tolist()
    distinct[: len(long)] = map(list(long).__getitem__, tail[chosen[: len(long)]].tolist())
    numbers = np.split(number, lengths_of([each.head for each in read]).cumsum()[:-1])
    token = np.concatenate([some[each.token] for some, each in zip(numbers, read, strict=True)])
    counts = np.concatenate([each.counts for each in read])
    signed = np.concatenate([each.is_signed for each in read]).nonzero()[0]
    return Tokens(distinct, token, np.arange(len(counts), dtype=np.int32).repeat(counts), signed)


def _read(piece: bytes, long: dict[bytes, int]) -> _Piece:
    spelt = _PUNCTUATION.sub(_as_ascii, _WIDE_MINUS.sub(b"-", b" \0" + piece + b" " * 16))
    stream = spelt.translate(_LOWER_OR_SPACE)
    octets = np.frombuffer(stream, dtype=np.uint8)
    edges = np.diff(octets > ord(" ")).nonzero()[0] + 1
    start, end = edges[0::2].copy(), edges[1::2]
    counts = np.diff(start.searchsorted((octets == 0).nonzero()[0]))
    is_signed = np.frombuffer(spelt, dtype=np.uint8).take(start - 1) == ord("-")
    is_signed[is_signed] = ~_IS_ALNUM[octets[start[is_signed] - 2]]
    head, tail = _as_numbers(stream, start, end, long)
    chosen, token = _numbered(head, tail)
    return _Piece(head[chosen], tail[chosen], token, is_signed, counts)


def _numbered(head: Array, tail: Array) -> tuple[Ints, Array]:
    """Return the index of one of each distinct pair, and the place of each pair among those."""
    twin = _twins(head, tail)
    chosen = (twin == np.arange(len(twin))).nonzero()[0]
    number = np.empty(len(twin), dtype=np.int32)
    number[chosen] = np.arange(len(chosen))
    return chosen, number[twin]


def _as_ascii(punctuation: re.Match[bytes]) -> bytes:
    return b"-" if punctuation[0] in _MINUS_SIGNS else b" "


def _as_numbers(stream: bytes, start: Ints, end: Ints, long: dict[bytes, int]) -> tuple[Array, Array]:
    """Spell each token as two 64-bit numbers. One of more than 16 bytes is 0 and its number in `long`."""
    eight_bytes_at: Array = np.ndarray(len(stream) - 7, dtype="<u8", buffer=stream, strides=(1,))
    length = end - start
    head = eight_bytes_at[start] & _FIRST_BYTES.take(length, mode="clip")
    tail, has_tail = np.zeros_like(head), (length > 8).nonzero()[0]
    tail[has_tail] = eight_bytes_at[start[has_tail] + 8] & _FIRST_BYTES.take(
        length[has_tail] - 8, mode="clip"
    )
    at = (length > 16).nonzero()[0]
    bounds = zip(start[at].tolist(), end[at].tolist(), strict=True)
    head[at], tail[at] = 0, [long.setdefault(stream[first:stop], len(long)) for first, stop in bounds]
    return head, tail


def _twins(head: Array, tail: Array) -> Array:
    """Give each pair of numbers the index of a pair that equals it, the same index for all that are equal.

    All write their index into a hash table, and read it back. Those that find an unequal pair there try
    again among themselves, with another hash. This is exact, and much quicker than sorting.
    """
    bits = min(len(head).bit_length(), 18) + 1
    twin, table, left = (
        np.empty(len(head), dtype=np.int64),
        np.empty(1 << bits, dtype=np.int64),
        np.arange(len(head)),
    )
    heads, tails, multiplier = head, tail, int(_MIX)
    while len(left):
        slot = ((heads * np.uint64(multiplier) + tails) * _MIX >> np.uint64(64 - bits)).view(np.int64)
        table[slot] = left
        twin[left] = found = table[slot]
        unequal = ((head[found] != heads) | (tail[found] != tails)).nonzero()[0]
        left, heads, tails = left[unequal], heads[unequal], tails[unequal]
        multiplier = multiplier * int(_MIX) % (1 << 64)
    return twin
