"""Which analyzer a format has, and the rules of analyzer 1. Those never change: indexes hold their words."""

import re
import unicodedata
from itertools import pairwise

from cohesive_base.formats import ANALYZER_OF_FORMAT
from cohesive_indexer.words.analyzer import LONG_WORD, NEWEST, Analyzer
from cohesive_indexer.words.characters import TranslationTable


def analyzer_of(format: int) -> Analyzer:
    return {1: _FIRST, 2: NEWEST}[ANALYZER_OF_FORMAT[format]]


_UNSPACED = ("CJK", "IDEOGRAPHIC", "HIRAGANA", "KATAKANA", "HALFWIDTH KATAKANA", "HENTAIGANA", "BOPOMOFO")
_UNDECOMPOSED = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
_MANY_MARKS = re.compile(f"m{{{LONG_WORD}}}")
_SELECTOR = re.compile("[\ufe00-\ufe0f\U000e0100-\U000e01ef]")


def _kind(char: str) -> str:
    """Classify a character: `a` for a letter or digit, `m` for a combining mark, `h` for one that is a
    word by itself.
    """
    category = unicodedata.category(char)
    plain = unicodedata.normalize("NFKC", char)
    if plain in ("+", "#"):
        return plain
    if category[0] == "M" or char in "ﾞﾟ":
        return "m"
    if "\U00020000" <= char <= "\U0003ffff":
        return "h"
    if category[0] in "LN":
        return "h" if unicodedata.name(char, "").startswith(_UNSPACED) else "a"
    return "h" if plain.isalnum() else " "


def _fold(text: str) -> str:
    if text.isascii():
        return text.lower()
    text = _SELECTOR.sub("", text)
    if len(text) > LONG_WORD:
        cuts = [0, *(match.end() for match in _MANY_MARKS.finditer(text.translate(_KINDS))), len(text)]
        text = "\u034f".join(text[start:end] for start, end in pairwise(cuts))
    lower = _without_diacritics(unicodedata.normalize("NFKD", text)).casefold()
    return unicodedata.normalize("NFC", lower.translate(_UNDECOMPOSED))


def _without_diacritics(decomposed: str) -> str:
    """Drop the marks on Latin and Greek letters."""
    kept = []
    needs_marks = False
    for char in decomposed:
        if _KINDS[ord(char)] != "m":
            needs_marks = not (char.isascii() or unicodedata.name(char, "").startswith(("LATIN", "GREEK")))
        elif not needs_marks:
            continue
        kept.append(char)
    return "".join(kept)


_KINDS = TranslationTable(_kind)
_FIRST = Analyzer(
    lambda text: text.translate(_KINDS),
    _fold,
    word=r"hm*|[am]+(?:(?:\+\+|#)(?!a))?",
    ascii_word=r"[a-z0-9]+(?:(?:\+\+|#)(?![a-z0-9]))?",
)
