"""Finds `loose.other_forms` in all the texts of a batch.

Few places have any. Array operations pick out the stretches that might, and Python reads each distinct one.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Ints, distinct, runs
from cohesive_indexer.records import loose
from cohesive_indexer.words.analyzer import Span

_MAY_BE_IN_A_NUMBER = np.array([byte > 127 or chr(byte) in "0123456789-,./ ')" for byte in range(256)])
_SEPARATOR_BYTES = 3
_BETWEEN_TEXTS = b"\0" + b" " * _SEPARATOR_BYTES
_ENDING_BYTES = 6
"""Enough for the `-X` of an ISBN, and the character after it."""
_FEWEST_DIGITS = 4


class Spellings(NamedTuple):
    """The text of `row[i]` has the words `words[which[i]]`."""

    words: list[list[str]]
    which: Ints
    row: Ints


def other_forms_in(texts: Sequence[str]) -> list[Spellings]:
    stream = _BETWEEN_TEXTS.join([b"", *map(str.encode, texts), b""])
    octets = np.frombuffer(stream, dtype=np.uint8)
    text_starts = (octets == 0).nonzero()[0]

    def read(forms: Callable[[str], Iterable[Span]], start: Ints, end: Ints) -> Spellings:
        numbers: dict[bytes, int] = {}
        bounds = zip(start.tolist(), end.tolist(), strict=True)
        which = [numbers.setdefault(stream[at:stop], len(numbers)) for at, stop in bounds]
        words = [[span.word for span in forms(stretch.decode(errors="ignore"))] for stretch in numbers]
        return Spellings(words, np.array(which, dtype=np.int64), text_starts.searchsorted(start, "right") - 1)

    return [read(loose.respellings, *_odd_stretches(octets)), read(loose.grouped_digits, *_numbers(octets))]


def _odd_stretches(octets: Array) -> tuple[Ints, Ints]:
    """The starts and ends of what stands between spaces, and has a hump, an apostrophe or an umlaut."""
    capitals = _between(octets, "A", "Z").nonzero()[0]
    before, after = octets[capitals - 1], octets[capitals + 1]
    is_hump = _between(before, "a", "z") | (_between(before, "A", "Z") & _between(after, "a", "z"))
    # In UTF-8 an umlaut begins with 0xC3, and a curly apostrophe with 0xE2.
    others = ((octets == ord("'")) | (octets == 0xC3) | (octets == 0xE2)).nonzero()[0]
    spaces = (octets == ord(" ")).nonzero()[0]
    following = distinct(spaces.searchsorted(np.append(capitals[is_hump], others)))
    return spaces[following - 1] + 1, spaces[following]


def _numbers(octets: Array) -> tuple[Ints, Ints]:
    """The starts and ends of the stretches that may be digits in groups."""
    digits = _between(octets, "0", "9").nonzero()[0]
    previous = np.roll(digits, 1)
    goes_on = digits - previous <= 1 + _SEPARATOR_BYTES
    goes_on &= _MAY_BE_IN_A_NUMBER[octets[previous + 1]] & _MAY_BE_IN_A_NUMBER[octets[digits - 1]]
    first, count = runs((~goes_on).cumsum())
    start, end = digits[first], digits[first + count - 1] + 1
    is_grouped = (count >= _FEWEST_DIGITS) & (end - start > count)
    end += _ENDING_BYTES
    end[:-1] = np.minimum(end[:-1], start[1:] + 1)  # No further than one digit into the next number.
    return start[is_grouped], end[is_grouped]


def _between(octets: Array, first: str, last: str) -> Array:
    return octets - ord(first) <= ord(last) - ord(first)  # A lower byte wraps round to a high one.
