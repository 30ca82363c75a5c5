"""Quickly gives the keys of numbers and dates as programs write them, and spots integers that mean more."""

import re
from datetime import datetime, timedelta
from decimal import Decimal

from cohesive_base.patterns import late_pattern
from cohesive_indexer.values import views
from cohesive_indexer.values.dates import BUDDHIST_CENTURIES, SECONDS, day_key
from cohesive_indexer.values.numbers import digits_key, number_key
from cohesive_indexer.values.views import view_of

Keys = tuple[tuple[str, str], ...]

MAX_KEY = 200
MAX_TYPED = 80
"""A longer text is never a number or a date."""
EPOCH_SECONDS = (Decimal(10**8), Decimal(4_102_444_800))
"""A number from the first up to the second may be a time from 1973 to 2099."""
EPOCH_SCALES = (1, 1000)

_EPOCHS = [[number_key(Decimal(int(end) * scale)) for end in EPOCH_SECONDS] for scale in EPOCH_SCALES]
_JSON_NUMBER = late_pattern(r"-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,3})?")
_PLAIN_NUMBER = late_pattern(r"(-?)(0|[1-9][0-9]{0,39})(?:\.([0-9]{1,38}))?")
_ISO = late_pattern(
    r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d(?P<fraction>\.\d{1,9})?(?P<zone>Z|[-+][01]\d:[0-5]\d)?)?", re.ASCII
)
_COMPACT_TIME = late_pattern(r"((?:19|20)\d\d)(\d\d)(\d\d)([01]\d|2[0-3])([0-5]\d)?([0-5]\d)?")
_EXACT_DECIMAL, _UTC_DATE = views.EXACT_NUMBER + views.POINT, view_of(views.DATE, "+0")
_EXACT_OPEN = _EXACT_DECIMAL + views.COMMA
_WITH_POINT, _WITH_COMMA = views.NUMBER + views.POINT, views.NUMBER + views.COMMA


def plain_keys(text: str, is_literal: bool) -> Keys:
    """The keys of a stripped text, or none if it is spelt otherwise. They are those of the full readers."""
    if text.isdigit() and text.isascii() and len(text) <= MAX_TYPED:
        return _integer_keys(text)
    if found := _PLAIN_NUMBER.fullmatch(text):
        sign, whole, fraction = found.groups("")
        key = digits_key(whole + fraction, len(fraction), bool(sign))
        if len(fraction) == 3 and len(whole) <= 3 and whole != "0" and not is_literal:
            thousands = digits_key(whole + fraction, 0, bool(sign))
            return (_EXACT_OPEN, text), (_WITH_POINT, key), (_WITH_COMMA, thousands)
        view = _EXACT_DECIMAL if fraction and not is_literal else views.EXACT_NUMBER
        return (views.EXACT_EPOCH if len(whole) > 8 and _is_epoch(key) else view, text), (views.NUMBER, key)
    if is_literal and len(text) <= MAX_KEY and _JSON_NUMBER.fullmatch(text):
        key = number_key(Decimal(text))
        view = views.EXACT_EPOCH if _is_epoch(key) else views.EXACT_NUMBER
        return (view, text), (views.NUMBER, key)
    return _iso_keys(text)


def _integer_keys(text: str) -> Keys:
    key, length = digits_key(text), len(text)
    if text[0] == "0" and length > 1:
        return (views.EXACT_CODE, text), (views.CODE_NUMBER, key)
    view, moment = views.EXACT_NUMBER, None
    if length == 4 and text < "3":
        view = views.EXACT_YEAR
    elif length == 8 and "18" < text < "22":
        moment = day_key(text[:4], text[4:6], text[6:])
    elif length == 14:
        moment = _compact_time(text)
    elif (
        length > 8
        and _is_epoch(key)
        and not ("199" < text < "204" and length % 2 == 0 and _compact_time(text))
    ):
        view = views.EXACT_EPOCH  # But `202103040930` is hardly a millisecond in 1976.
    if moment:
        return (views.EXACT_COMPACT_DATE, text), (views.NUMBER, key), (views.COMPACT_DATE, moment)
    return (view, text), (views.NUMBER, key)


def _compact_time(digits: str) -> str | None:
    if not (found := _COMPACT_TIME.fullmatch(digits)) or not (day := day_key(found[1], found[2], found[3])):
        return None
    return f"{day}T{':'.join(found.groups('00')[3:])}"


def _is_epoch(key: str) -> bool:
    return key >= _EPOCHS[0][0] and any(first <= key < last for first, last in _EPOCHS)


def _iso_keys(text: str) -> Keys:
    if not (found := _ISO.fullmatch(text)) or text[11:13] == "24" or text.startswith(BUDDHIST_CENTURIES):
        return ()
    fraction, zone = found.groups("")
    view, key = _UTC_DATE if zone else views.DATE, text[:SECONDS].replace(" ", "T")
    try:
        moment = datetime.fromisoformat(key)
        if zone not in ("", "Z", "+00:00"):
            offset = int(zone[0] + "1") * (int(zone[1:3]) * 60 + int(zone[4:]))
            view, key = f"{views.DATE} {offset:+}", (moment - timedelta(minutes=offset)).isoformat()
    except (ValueError, OverflowError):
        return ()
    return (views.EXACT_DATE, text), (view, key + fraction.rstrip("0").rstrip("."))
