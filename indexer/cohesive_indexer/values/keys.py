"""The keys of one value. A text with two readings gets a key for each, and `types.py` chooses one."""

import hashlib
import re
import unicodedata
from functools import lru_cache

from cohesive_indexer.values import views
from cohesive_indexer.values.dates import Date, may_be_a_date, read_date
from cohesive_indexer.values.names import MONTHS, WEEKDAYS
from cohesive_indexer.values.numbers import Number, may_be_a_number, number_key, read_number
from cohesive_indexer.values.plain import MAX_KEY, MAX_TYPED, Keys, plain_keys
from cohesive_indexer.values.units import CURRENCIES, UNLISTED
from cohesive_indexer.values.views import EXACT_FOLDED, EXACT_TEXT, FOLDED, view_of
from cohesive_indexer.words.characters import TranslationTable, is_known, visible
from cohesive_indexer.words.folding import fold

NULL_KEY = "null"
ONE_DIGIT = bytes.maketrans(b"0123456789", b"2" * 10)
"""Ids and codes are many, but have few *shapes* once all digits are the same. With a 2, `m2` stays a unit."""

_UNSAFE = re.compile("[\x00-\x08\ud800-\udfff]")
_DIGEST = re.compile(r"(?=.*[a-f])[-0-9a-f]{24,}", re.IGNORECASE)
"""Ids and hashes are many and all distinct, so they are turned away early."""
_BEGINNING = 75
"""The key of a long text keeps so many characters. A cluster stores each key three times."""
_LONGEST_CACHED_WORD = 30
_has_digit = re.compile(r"\d").search
_FIRST_WORD = re.compile(r"[^\W\d_]*\$?")
_FIRST_WORDS = frozenset({"", "the", "le", "den", "cn", *MONTHS, *WEEKDAYS, *map(fold, CURRENCIES)})
_cached_fold = lru_cache(maxsize=1 << 13)(fold)
_SIGNS = str.maketrans("−–‐‑’٫٬٪", "----'.,%")


def keys_of(text: str, is_literal: bool = False) -> Keys:
    """The (view, key) pairs of a value, the exact one first. A literal is a JSON number, boolean or null.

    Blanks around the text count in the exact key, and in no other.
    """
    bare = text.strip()
    if not bare:
        return ((views.NULL, NULL_KEY),) if is_literal else ()
    if bare[0] <= "9":
        keys = plain_keys(bare, is_literal) or _spelt_keys(bare)
    elif len(bare) > MAX_TYPED or bare.isalpha() or not _has_digit(bare):
        return _text_keys(text, bare)
    else:
        keys = _spelt_keys(bare)
    if not keys:
        return _text_keys(text, bare)
    return keys if len(bare) == len(text) else _padded_keys(text, bare, keys)


def is_exact_view(view: str) -> bool:
    """Say whether a view's keys are the texts themselves.

    Each value that is not null or empty is in one such.
    """
    return view.startswith(views.EXACT)


def text_key(text: str) -> str:
    """The text, or its beginning and a digest if it is long or holds control characters. Keys stay as is."""
    if len(text) <= MAX_KEY and (text.isprintable() or not _UNSAFE.search(text)):
        return text
    digest = hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:24]
    beginning = text[:_BEGINNING]
    return f"{beginning if beginning.isprintable() else _UNSAFE.sub(chr(0xFFFD), beginning)}…{digest}"


def folded_key(text: str) -> str:
    # Folding is slow beyond ASCII, and a long text is often ASCII but for a few words.
    if not text.isascii():
        text = " ".join([word if word.isascii() else _folded_word(word) for word in text.split()])
    if "  " in text or not text.isprintable():
        text = " ".join(text.split())
    return text_key(text.strip().lower() or " ")


def read(text: str) -> Number | Date | None:
    """The number or date that a stripped text spells, if any."""
    plain = _readable(text)
    return read_number(plain) or read_date(plain) if plain and not _DIGEST.fullmatch(text) else None


def may_be_typed(text: str) -> bool:
    """Say whether a stripped text, or any other of its shape, may be a number or a date."""
    return bool(_readable(text))


def _readable(text: str) -> str:
    """The text with ASCII digits, signs and blanks, or nothing if it is surely no number or date."""
    if len(text) > MAX_TYPED or not _has_digit(text):
        return ""
    if not text.isascii():
        text = visible(text).translate(_PLAIN)
    first_word = _FIRST_WORD.match(text)
    if not first_word or fold(first_word[0]) not in _FIRST_WORDS or _UNSAFE.search(text):
        return ""
    text = " ".join(text.split())
    return text if _has_typed_shape(text.encode().translate(ONE_DIGIT)) else ""


@lru_cache(maxsize=1 << 12)
def _has_typed_shape(shape: bytes) -> bool:
    return may_be_a_number(text := shape.decode()) or may_be_a_date(fold(text))


def _plain(char: str) -> str:
    """A digit of any script as an ASCII one, and a full-width sign as the usual one."""
    if char.isdecimal():
        return str(int(char)) if is_known(char) else "?"
    return unicodedata.normalize("NFKC", char) if char >= "\uff00" or char in "µ℃℉" else char


_PLAIN = TranslationTable(lambda char: _plain(char).translate(_SIGNS))


def _folded_word(word: str) -> str:
    return _cached_fold(word) if len(word) <= _LONGEST_CACHED_WORD else fold(word)


def _text_keys(text: str, bare: str) -> Keys:
    if len(text) <= MAX_KEY and text.isascii() and text.isprintable() and "  " not in text:
        exact, folded = text, bare.lower()
    else:
        exact, folded = text_key(text), folded_key(bare)
    if folded in ("true", "false") and bare.isascii():
        return (views.EXACT_BOOLEAN, exact), (views.BOOLEAN, folded)
    return ((EXACT_FOLDED, exact),) if exact == folded else ((EXACT_TEXT, exact), (FOLDED, folded))


def _padded_keys(text: str, bare: str, keys: Keys) -> Keys:
    """Codes and years are looked up by their exact keys, so with blanks around them they need other views."""
    view = keys[0][0]
    if view == views.EXACT_CODE:
        return _text_keys(text, bare)
    return (views.EXACT_NUMBER if view == views.EXACT_YEAR else view, text_key(text)), *keys[1:]


def _spelt_keys(text: str) -> Keys:
    found = read(text)
    if found is None:
        return ()
    return _number_keys(text, found) if isinstance(found, Number) else _date_keys(text, found)


def _number_keys(text: str, number: Number) -> Keys:
    keys = {style: number_key(value) for style, value in number.readings.items()}
    if text[0] == "+" and len(text) > 8 and text[1:].isdigit():
        return (views.EXACT_CODE, text), (views.CODE_NUMBER, keys[""])
    exact = view_of(views.EXACT_NUMBER + "".join(number.readings), number.unit), text_key(text)
    if number.unit.startswith(UNLISTED):
        return exact, *_in_views(views.NUMBER, keys, UNLISTED), (FOLDED, folded_key(text))
    return exact, *_in_views(views.NUMBER, keys, number.unit)


def _date_keys(text: str, date: Date) -> Keys:
    exact = view_of(views.EXACT_DATE + "".join(date.readings), date.unknown)
    offset = "" if date.offset is None else f"{date.offset:+}"
    return (exact, text_key(text)), *_in_views(views.DATE, date.readings, offset)


def _in_views(stem: str, keys: dict[str, str], detail: str) -> Keys:
    return tuple(
        (view_of(stem + (style if len(keys) > 1 else ""), detail), key) for style, key in keys.items()
    )
