"""Folding: takes from a spelling what people leave out when they type."""

import re
import unicodedata
from itertools import pairwise

from cohesive_indexer.words.characters import TranslationTable, convert_known, kinds, name_of, visible

_MOST_MARKS = 100
_MANY_MARKS = re.compile(f"m{{{_MOST_MARKS}}}")
_UNDECOMPOSED = str.maketrans(
    {"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"}
    | dict.fromkeys("\u0671\u0672\u0673", "\u0627")  # The forms of alif that are not alif and a mark.
)
_ALIFS = "\u0627\u0671\u0672\u0673"
_HAMZAS = "\u0654\u0655"
_STRESS = "\u0300\u0301\u030f\u0311"
_DIAERESIS = "\u0308"
_LATIN = re.compile("[\0-\x7f\xc0-\u024f\u2010-\u2015\u2018-\u2026]*")
"""These letters, dashes and quotes fold alike wherever they stand, so a table can do it."""


def fold(text: str) -> str:
    if text.isascii():
        return text.lower()
    return text.translate(_FOLDED) if _LATIN.fullmatch(text) else convert_known(_fold, text)


def _fold(text: str) -> str:
    decomposed = visible("".join(unicodedata.normalize("NFKD", piece) for piece in _pieces(visible(text))))
    # Marks go first, so that a Greek iota subscript goes as one before `casefold` makes it a letter.
    lower = _without_optional_marks(decomposed).casefold().translate(_UNDECOMPOSED)
    return "".join(unicodedata.normalize("NFC", piece) for piece in _pieces(lower))


def _pieces(text: str) -> list[str]:
    """Return the text, cut inside endless runs of marks: normalization sorts each run in quadratic time."""
    if len(text) <= _MOST_MARKS:
        return [text]
    cuts = [0, *(match.end() for match in _MANY_MARKS.finditer(kinds(text))), len(text)]
    return [text[start:end] for start, end in pairwise(cuts)]


def _without_optional_marks(decomposed: str) -> str:
    kept = []
    letter = " "
    for char, kind in zip(decomposed, kinds(decomposed), strict=True):
        if kind != "m":
            letter = char
        elif _is_optional(char, letter):
            continue
        kept.append(char)
    return "".join(kept)


def _is_optional(mark: str, letter: str) -> bool:
    """Say whether a letter stays the same letter without a mark."""
    name = name_of(letter)
    if name.startswith("ARABIC"):
        return mark not in _HAMZAS or letter in _ALIFS
    if name.startswith("CYRILLIC"):  # An acute makes other letters of some consonants, as in Macedonian.
        lower = letter.lower()
        return lower not in "гкзс" if mark in _STRESS else (lower, mark) == ("е", _DIAERESIS)
    return letter.isascii() or name.startswith(("LATIN", "GREEK", "HEBREW"))


_FOLDED = TranslationTable(_fold)
