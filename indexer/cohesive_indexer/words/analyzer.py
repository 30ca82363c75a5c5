"""The analyzer: what a word is. It serves index and query alike, on every store."""

import hashlib
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

ANALYZER_VERSION = 1
"""Recorded in every index. A change to the words of any text needs a new one, and a migration."""

LONG_WORD = 100
"""A longer word is stored as its first `MAX_PREFIX` characters and a digest of the whole."""
MAX_PREFIX = 64

# Pseudo-words let a store answer "is there such a node?" as it does for words. No text can hold one.
PSEUDO = "<"
CONTAINER_WORD = PSEUDO + "container"


class Span(NamedTuple):
    """A word, and where its original spelling stands in a text."""

    start: int
    end: int
    word: str


def spans(text: str) -> Iterator[Span]:
    """The words of a text, in order."""
    for match in _WORD.finditer(text.translate(_KINDS)):
        start, end = match.span()
        for word in _analyze(text[start:end]):
            yield Span(start, end, word)


def words(text: str) -> list[str]:
    """The words of a text, in order, without their places."""
    if text.isascii() and max(map(len, found := _ASCII_WORD.findall(text.lower())), default=0) <= LONG_WORD:
        return found
    return [span.word for span in spans(text)]


def label_word(label: str) -> str:
    """The pseudo-word that the nodes of one label hold, whatever its case and diacritics."""
    name = label.removeprefix("@").encode(errors="replace").decode()  # A user's may hold lone surrogates.
    return _shorten(f"{PSEUDO}label:" + "_".join(_fold(name).split()))


# Words are found in a copy of the text that has each character's kind in its place:
# `a` a letter or digit, `m` a combining mark, `h` a character that is a word by itself.
_WORD = re.compile(r"hm*|[am]+(?:(?:\+\+|#)(?!a))?")
_ASCII_WORD = re.compile(r"[a-z0-9]+(?:(?:\+\+|#)(?![a-z0-9]))?")
_UNSPACED = ("CJK", "IDEOGRAPHIC", "HIRAGANA", "KATAKANA", "HALFWIDTH KATAKANA", "HENTAIGANA", "BOPOMOFO")


class _Kinds(dict[int, str]):
    """A table for `str.translate` that fills itself."""

    def __missing__(self, code: int) -> str:
        self[code] = kind = _kind(chr(code))
        return kind


def _kind(char: str) -> str:
    category = unicodedata.category(char)
    plain = unicodedata.normalize("NFKC", char)
    if plain in ("+", "#"):
        return plain
    if category[0] == "M" or char in "ﾞﾟ":
        return "m"
    if "\U00020000" <= char <= "\U0003ffff":  # Ideographs, also those newer than this Python.
        return "h"
    if category[0] in "LN":
        return "h" if unicodedata.name(char, "").startswith(_UNSPACED) else "a"
    return "h" if plain.isalnum() else " "  # `㎏` is a word, but `Java™` is still `java`.


_KINDS = _Kinds()
_UNDECOMPOSED = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
_MANY_MARKS = re.compile(f"m{{{LONG_WORD}}}")
_SELECTOR = re.compile("[\ufe00-\ufe0f\U000e0100-\U000e01ef]")


@lru_cache(maxsize=1 << 14)
def _analyze_short(spelling: str) -> tuple[str, ...]:
    return _split(_fold(spelling))


def _analyze(spelling: str) -> tuple[str, ...]:
    """The word that a spelling stands for; several where folding splits it, as it does `½`."""
    return _analyze_short(spelling) if len(spelling) <= LONG_WORD else _split(_fold(spelling))


def _split(folded: str) -> tuple[str, ...]:
    return tuple(_shorten(folded[slice(*match.span())]) for match in _WORD.finditer(folded.translate(_KINDS)))


def _fold(text: str) -> str:
    if text.isascii():
        return text.lower()
    text = _SELECTOR.sub("", text)
    if len(text) > LONG_WORD:
        text = _stream_safe(text)
    # Decomposed first, so that a Greek iota subscript goes as a mark before `casefold` makes it a letter.
    lower = _without_diacritics(unicodedata.normalize("NFKD", text)).casefold()
    return unicodedata.normalize("NFC", lower.translate(_UNDECOMPOSED))


def _stream_safe(text: str) -> str:
    """Put a grapheme joiner in endless runs of marks: normalization sorts each run in quadratic time."""
    cuts = [0, *(match.end() for match in _MANY_MARKS.finditer(text.translate(_KINDS))), len(text)]
    return "\u034f".join(text[start:end] for start, end in pairwise(cuts))


def _without_diacritics(decomposed: str) -> str:
    """Drop the marks on Latin and Greek letters. Other scripts need theirs."""
    kept = []
    needs_marks = False
    for char in decomposed:
        if _KINDS[ord(char)] != "m":
            needs_marks = not (char.isascii() or unicodedata.name(char, "").startswith(("LATIN", "GREEK")))
        elif not needs_marks:
            continue
        kept.append(char)
    return "".join(kept)


def _shorten(word: str) -> str:
    if len(word) <= LONG_WORD:
        return word
    return f"{word[:MAX_PREFIX]}={hashlib.blake2b(word.encode(), digest_size=16).hexdigest()}"
