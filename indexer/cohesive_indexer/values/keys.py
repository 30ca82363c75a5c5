"""The keys of one value. A text with two readings gets a key for each, and `types.py` chooses one."""

import hashlib
import re
import unicodedata
from datetime import datetime
from decimal import Decimal

from cohesive_indexer.values import views
from cohesive_indexer.values.dates import SECONDS, Date, day_key, read_date
from cohesive_indexer.values.names import MONTHS, WEEKDAYS
from cohesive_indexer.values.numbers import Number, digits_key, number_key, read_number
from cohesive_indexer.values.units import CURRENCIES, UNLISTED
from cohesive_indexer.values.views import EXACT_FOLDED, EXACT_TEXT, FOLDED, view_of
from cohesive_indexer.words.characters import is_known, visible
from cohesive_indexer.words.folding import fold

Keys = tuple[tuple[str, str], ...]

MAX_KEY = 200
MAX_TYPED = 80
"""A longer text is never a number or a date."""
NULL_KEY = "null"
EPOCH_SECONDS = (Decimal(10**8), Decimal(4_102_444_800))
"""A number from the first up to the second may be a time from 1973 to 2099."""
EPOCH_SCALES = (1, 1000)

_EPOCHS = [[number_key(Decimal(int(end) * scale)) for end in EPOCH_SECONDS] for scale in EPOCH_SCALES]
_UNSAFE = re.compile("[\x00-\x08\ud800-\udfff]")
_JSON_NUMBER = re.compile(r"-?[0-9]{1,400}(?:\.[0-9]{1,400})?(?:[eE][-+]?[0-9]{1,3})?")
_DECIMAL = re.compile(r"(?:0|[1-9][0-9]*)\.(?:[0-9]{1,2}|[0-9]{4,})")
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]{1,9})?(Z|\+00:00)?)?")
_has_digit = re.compile(r"\d").search
_FIRST_WORD = re.compile(r"[^\W\d_]*\$?")
_FIRST_WORDS = frozenset({"", "the", "le", "den", "cn", *MONTHS, *WEEKDAYS, *map(fold, CURRENCIES)})
_SIGNS = str.maketrans("−–‐‑’٫٬٪", "----'.,%")


def keys_of(text: str, is_literal: bool = False) -> Keys:
    """The (view, key) pairs of a value, the exact one first. A literal is a JSON number, boolean or null."""
    text = text.strip()
    if not text:
        return ((views.NULL, NULL_KEY),) if is_literal else ()
    if not text.isalpha() and (keys := _typed_keys(text, is_literal)):
        return keys
    is_simple = len(text) <= MAX_KEY and text.isascii() and text.isprintable() and "  " not in text
    exact, folded = (text, text.lower()) if is_simple else (text_key(text), folded_key(text))
    if folded in ("true", "false"):
        return (views.EXACT_BOOLEAN, exact), (views.BOOLEAN, folded)
    return ((EXACT_FOLDED, exact),) if exact == folded else ((EXACT_TEXT, exact), (FOLDED, folded))


def is_exact_view(view: str) -> bool:
    """Whether a view's keys are the texts themselves. Each value that is not null or empty is in one such."""
    return view.startswith(views.EXACT)


def text_key(text: str) -> str:
    """The text, or its beginning and a digest if it is long or holds control characters. Keys stay as is."""
    if len(text) <= MAX_KEY and not _UNSAFE.search(text):
        return text
    digest = hashlib.blake2b(text.encode(errors="surrogatepass"), digest_size=12).hexdigest()
    beginning = _UNSAFE.sub("\ufffd", text[: MAX_KEY - len(digest) - 1])
    return f"{beginning}…{digest}"


def folded_key(text: str) -> str:
    # Folding is slow beyond ASCII, and a long text is often ASCII but for a few words.
    words = text.lower().split() if text.isascii() else " ".join(map(fold, text.split())).split()
    return text_key(" ".join(words) or " ")


def read(text: str) -> Number | Date | None:
    """The number or date that a stripped text spells, if any."""
    if len(text) > MAX_TYPED or not _has_digit(text):
        return None
    if not text.isascii():
        text = "".join(map(_plain, visible(text))).translate(_SIGNS)
    first_word = _FIRST_WORD.match(text)
    if not first_word or fold(first_word[0]) not in _FIRST_WORDS or _UNSAFE.search(text):
        return None
    text = " ".join(text.split())
    return read_number(text) or read_date(text)


def _plain(char: str) -> str:
    """A digit of any script as an ASCII one, and a full-width sign as the usual one."""
    if char.isdecimal():
        return str(int(char)) if is_known(char) else "?"
    return unicodedata.normalize("NFKC", char) if char >= "\uff00" or char in "µ℃℉" else char


def _typed_keys(text: str, is_literal: bool) -> Keys:
    if text[0] <= "9":
        if text.isdigit() and text.isascii() and len(text) <= MAX_TYPED:
            return _integer_keys(text)
        if (
            _JSON_NUMBER.fullmatch(text)
            if is_literal
            else len(text) <= MAX_TYPED and _DECIMAL.fullmatch(text)
        ):
            key = number_key(Decimal(text))
            view = views.EXACT_NUMBER + ("" if is_literal else views.POINT)
            return (views.EXACT_EPOCH if _is_epoch(key) else view, text_key(text)), (views.NUMBER, key)
        if keys := _iso_keys(text):
            return keys
    found = read(text)
    if found is None:
        return ()
    return _number_keys(text, found) if isinstance(found, Number) else _date_keys(text, found)


def _integer_keys(text: str) -> Keys:
    key, length = digits_key(text), len(text)
    view = views.EXACT_NUMBER
    if text[0] == "0" and length > 1:
        view = views.EXACT_CODE
    elif length == 4 and text < "3":
        view = views.EXACT_YEAR
    elif length > 8 and _is_epoch(key):
        view = views.EXACT_EPOCH
    elif length == 8 and "18" < text < "22" and (day := day_key(text[:4], text[4:6], text[6:])):
        return (views.EXACT_COMPACT_DATE, text), (views.NUMBER, key), (views.COMPACT_DATE, day)
    return (view, text), (views.NUMBER, key)


def _is_epoch(key: str) -> bool:
    return key >= _EPOCHS[0][0] and any(first <= key < last for first, last in _EPOCHS)


def _iso_keys(text: str) -> Keys:
    if not (found := _ISO.fullmatch(text)) or text[11:13] == "24":
        return ()
    try:
        datetime.fromisoformat(text[:SECONDS])
    except ValueError:
        return ()
    key = text[:SECONDS].replace(" ", "T") + (found[1] or "").rstrip("0").rstrip(".")
    return (views.EXACT_DATE, text), (f"{views.DATE} +0" if found[2] else views.DATE, key)


def _number_keys(text: str, number: Number) -> Keys:
    exact = view_of(views.EXACT_NUMBER + "".join(number.readings), number.unit)
    if text[0] == "+" and len(text) > 8 and text[1:].isdigit():
        exact = views.EXACT_CODE
    is_listed = not number.unit.startswith(UNLISTED)
    keys = {style: number_key(value) for style, value in number.readings.items()}
    typed = _in_views(views.NUMBER, keys, number.unit if is_listed else UNLISTED)
    return (
        ((exact, text), *typed)
        if is_listed
        else ((exact, text_key(text)), *typed, (FOLDED, folded_key(text)))
    )


def _date_keys(text: str, date: Date) -> Keys:
    exact = view_of(views.EXACT_DATE + "".join(date.readings), date.unknown)
    offset = "" if date.offset is None else f"{date.offset:+}"
    return (exact, text), *_in_views(views.DATE, date.readings, offset)


def _in_views(stem: str, keys: dict[str, str], detail: str) -> Keys:
    return tuple(
        (view_of(stem + (style if len(keys) > 1 else ""), detail), key) for style, key in keys.items()
    )
