"""Finds `loose.other_forms` in all the texts of a batch.

Few places have any. Array operations pick out the stretches that might, and Python reads each distinct one.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Ints, distinct, numbered, runs
from cohesive_indexer.records import loose
from cohesive_indexer.trees.joined import JoinedTexts
from cohesive_indexer.words.analyzer import LONG_WORD, Span

_ENDS_ODD_CHARACTER = np.isin(np.arange(256), [char.encode()[-1] for char in loose.ODD_CHARACTERS])
_MAY_BE_IN_A_NUMBER = np.array([byte in "0123456789-,./ ')\xa0\u202f’".encode() for byte in range(256)])
_IS_X = np.isin(np.arange(256), list(b"xX"))
_SEPARATOR_BYTES = 3
_BETWEEN_TEXTS = b"\0" + b" " * _SEPARATOR_BYTES
_ENDING_BYTES = 6
"""This many bytes are enough for the `-X` of an ISBN, and the character after it."""
_FEWEST_IN_THOUSANDS = 4
_MORE_THAN_JOINING_MARKS = re.compile(rb"[%&'A-Z\x80-\xff](?<![^A-Za-z0-9][A-Z])(?<!^[A-Z])")
"""Finds a sign, a character beyond ASCII, or a capital inside a word."""

_Forms = Callable[[str], Iterable[Span]]


class WordLists(NamedTuple):
    """`row[i]` has the words `words[which[i]]`."""

    words: Sequence[Sequence[str]]
    which: Ints
    row: Ints


class _Stretches:
    """Gathers some stretches of the texts, and the row of each."""

    def __init__(self) -> None:
        self._stretches: list[bytes] = []
        self._rows = [np.empty(0, dtype=np.int64)]

    def add(self, stream: bytes, start: Ints, end: Ints, row: Ints) -> None:
        self._stretches += map(stream.__getitem__, map(slice, start.tolist(), end.tolist()))
        self._rows.append(row)

    def read(self, words_in: Callable[[bytes], Sequence[str]]) -> WordLists:
        stretches, which = numbered(self._stretches)
        return WordLists(list(map(words_in, stretches)), which, np.concatenate(self._rows))


def other_forms_in(texts: JoinedTexts) -> list[WordLists]:
    odd, numbers, rows = _Stretches(), _Stretches(), 0
    for piece in texts.in_pieces():
        stream = _BETWEEN_TEXTS + piece.replace(b"\0", _BETWEEN_TEXTS)
        octets = np.frombuffer(stream, dtype=np.uint8)
        text_starts = (octets == 0).nonzero()[0]
        for stretches, (start, end) in ((odd, _odd_stretches(octets)), (numbers, _numbers(octets))):
            stretches.add(stream, start, end, text_starts.searchsorted(start, "right") + rows - 1)
        rows += len(text_starts) - 1
    return [odd.read(_respellings_in), numbers.read(_digits_in)]


def _respellings_in(stretch: bytes) -> Sequence[str]:
    """Most stretches have nothing odd but hyphens, and many of those are ids that never come again."""
    if len(stretch) > LONG_WORD:
        return _words_in(loose.respellings, stretch)
    if _MORE_THAN_JOINING_MARKS.search(stretch):
        return _words_in_short(loose.respellings, stretch)
    return tuple(map(loose.in_one_piece, loose.IN_PIECES.findall(stretch.decode())))


def _digits_in(stretch: bytes) -> Sequence[str]:
    return _words_in(loose.grouped_digits, stretch)


def _words_in(forms: _Forms, stretch: bytes) -> tuple[str, ...]:
    return tuple([span.word for span in forms(stretch.decode(errors="ignore"))])


_words_in_short = lru_cache(maxsize=1 << 14)(_words_in)


def _odd_stretches(octets: Array) -> tuple[Ints, Ints]:
    """Return the starts and ends of what stands between spaces, and has a hump, an apostrophe or an
    umlaut.
    """
    capitals = _between(octets, "A", "Z").nonzero()[0]
    before = octets[capitals - 1]
    begins_word = _between(octets[capitals + 1], "a", "z") & _between(octets[capitals + 2], "a", "z")
    is_hump = _between(before, "a", "z") | (_between(before, "A", "Z") & begins_word)
    others = ((octets == ord("'")) | (octets > 127)).nonzero()[0]
    others = others[_ENDS_ODD_CHARACTER[octets[others]]]
    others = np.concatenate([others, _joining_marks(octets), _signs(octets)])
    spaces = (octets == ord(" ")).nonzero()[0]
    following = distinct(spaces.searchsorted(np.append(capitals[is_hump], others)))
    return spaces[following - 1] + 1, spaces[following]


def _joining_marks(octets: Array) -> Ints:
    """Find the hyphens between letters, and the dots between a letter and a single one."""
    marks = _between(octets, "-", ".").nonzero()[0]
    before, after, next_after = (_between(octets[marks + by] | 32, "a", "z") for by in (-1, 1, 2))
    joining: Ints = marks[before & after & ((octets[marks] == ord("-")) | ~next_after)]
    return joining


def _signs(octets: Array) -> Ints:
    """Find each `%` and `&`, and the first byte of what may be an emoji."""
    wide = (octets >= 0xE2).nonzero()[0]
    first, second = octets[wide], octets[wide + 1]
    is_picture = (first == 0xF0) | ((first == 0xE2) & (second >= 0x98) & (second <= 0x9E))
    return np.append(_between(octets, "%", "&").nonzero()[0], wide[is_picture])


def _numbers(octets: Array) -> tuple[Ints, Ints]:
    """Return the starts and ends of the stretches that may be digits in groups."""
    digits = _between(octets, "0", "9").nonzero()[0]
    previous = np.roll(digits, 1)
    goes_on = digits - previous <= 1 + _SEPARATOR_BYTES
    goes_on &= _MAY_BE_IN_A_NUMBER[octets[previous + 1]] & _MAY_BE_IN_A_NUMBER[octets[digits - 1]]
    stretch = (~goes_on).cumsum()
    first, count = runs(stretch)
    start, end = digits[first], digits[first + count - 1] + 1
    # Most are pages or ids, with a hyphen and too few digits.
    follows_mark = goes_on & (digits - previous > 1) & (octets[digits - 1] != ord("-"))
    may_be_thousands = np.isin(stretch[first], stretch[follows_mark]) & (count >= _FEWEST_IN_THOUSANDS)
    has_x = _IS_X[octets[end]] | _IS_X[octets[end + 1]]
    is_grouped = (end - start > count) & (may_be_thousands | (count + has_x >= loose.LONG_NUMBER))
    end += _ENDING_BYTES * has_x
    end[:-1] = np.minimum(end[:-1], start[1:] + 1)  # No further than one digit into the next number.
    return start[is_grouped], end[is_grouped]


def _between(octets: Array, first: str, last: str) -> Array:
    return octets - ord(first) <= ord(last) - ord(first)  # A lower byte wraps round to a high one.
