"""What kind each character is, on every version of Python alike.

Python's tables follow the newest Unicode, so they are asked only about the characters of Unicode 14, which
the oldest supported Python has. A later character is a symbol, an ideograph or a letter according to its
block, and never folds.
"""

import unicodedata
from bisect import bisect_right
from collections.abc import Callable
from itertools import groupby

from cohesive_base.patterns import late_pattern
from cohesive_indexer.words.unicode14 import EDGES

MINUS_SIGNS = "-\u2010\u2011\u2012\u2013\u2212\ufe63\uff0d"


class TranslationTable(dict[int, str]):
    """A table for `str.translate` that fills itself."""

    def __init__(self, translate: Callable[[str], str]) -> None:
        self._translate = translate

    def __missing__(self, code: int) -> str:
        self[code] = found = self._translate(chr(code))
        return found


def kinds(text: str) -> str:
    """Return a copy of a text with each character's kind in its place.

    a  a letter                     h  a character of a script without spaces: a word by itself
    t  the letter T                 k  a Korean syllable or its first letter: also a word by itself
    d  a digit                      v  a later letter of a Korean syllable
    m  a combining mark             i  what a reader cannot see

    `+` and `#` stand for themselves, and a space for all that parts words.
    """
    return text.translate(_KINDS)


def visible(text: str) -> str:
    return text.translate(_VISIBLE)


def with_stand_ins(text: str) -> str:
    """Return a copy for regular expressions: an old character of the same kind takes the place of each
    new one.
    """
    return text.translate(_STAND_INS)


def convert_known(convert: Callable[[str], str], text: str) -> str:
    """Convert the stretches that Unicode 14 knows, and leave the rest as it is."""
    if with_stand_ins(text) == text:
        return convert(text)
    return "".join(convert("".join(run)) if known else "".join(run) for known, run in groupby(text, is_known))


def is_known(char: str) -> bool:
    return bisect_right(EDGES, ord(char)) % 2 == 1


def name_of(char: str) -> str:
    return unicodedata.name(char, "") if is_known(char) else ""


_UNSPACED = (
    *("CJK", "IDEOGRAPHIC", "HIRAGANA", "KATAKANA", "HALFWIDTH KATAKANA", "HENTAIGANA", "BOPOMOFO", "YI "),
    *("THAI", "LAO", "KHMER", "MYANMAR", "TAI ", "NEW TAI LUE", "JAVANESE", "BALINESE"),
)
_VOWEL_OR_FINAL = ("HANGUL JUNGSEONG", "HANGUL JONGSEONG")
# Letters that fold to a mark: the voicing of half-width kana, and the vowel "am" of Thai and Lao.
_MARKS = "\uff9e\uff9f\u0e33\u0eb3"
# The tatweel, and what Unicode calls default ignorable but for the Korean fillers, which show as blanks.
_INVISIBLE = late_pattern(
    "[\u0640\u00ad\u034f\u061c\u17b4\u17b5\u180b-\u180f\u200b-\u200f\u202a-\u202e\u2060-\u206f\ufe00-\ufe0f"
    "\ufeff\U0001bca0-\U0001bca3\U0001d173-\U0001d17a\U000e0000-\U000e0fff]"
)
_FILLERS = "\u115f\u1160\u3164\uffa0"
_LATER_IDEOGRAPH = late_pattern("[\uf900-\ufaff\U0001aff0-\U0001b16f\U00020000-\U0003ffff]")
_LATER_SYMBOL = late_pattern(
    "[\u2000-\u2bff\u2e00-\u33ff\ufdd0-\ufdef\ufff0-\uffff\U0001cc00-\U0001d3ff\U0001f000-\U0001ffff"
    "\U00040000-\U0010ffff]"
)


def _kind(char: str) -> str:
    if _INVISIBLE.match(char):
        return "i"
    if not is_known(char):
        return "h" if _LATER_IDEOGRAPH.match(char) else " " if _LATER_SYMBOL.match(char) else "a"
    category, name = unicodedata.category(char), name_of(char)
    plain = unicodedata.normalize("NFKC", char)
    if plain in ("+", "#", "t", "T"):
        return plain.lower()
    if category[0] == "M" or char in _MARKS:
        return "m"
    if category == "Nd":
        return "d"
    if char in _FILLERS:
        return " "
    if category[0] not in "LN":
        return "h" if plain.isalnum() else " "  # `㎏` is a word, but `Java™` is still `java`.
    if "HANGUL" in name:
        return "v" if name.startswith(_VOWEL_OR_FINAL) else "k"
    return "h" if name.startswith(_UNSPACED) else "a"


_KINDS = TranslationTable(_kind)
_VISIBLE = TranslationTable(lambda char: "" if _INVISIBLE.match(char) else char)
_STAND_INS = TranslationTable(
    lambda char: char if is_known(char) else "\u4e00" if _kind(char) in "ah" else "\ufffd"
)
