"""Reads dates and timestamps as people write them.

A date's key is as much ISO text as is known: `2021`, `2021-08`, `2021-08-14`, `2021-08-14T09:30:00.25`.
So a year sorts where it begins. The key of a timestamp with a zone is in UTC.

The standard library checks the calendar and reads ISO weeks, and in `keys.py` plain ISO dates. No library
reads the rest, because none says that a text has two readings, or which parts it had to supply.
"""

import re
from datetime import date, datetime, timedelta
from typing import NamedTuple

from cohesive_base.patterns import late_pattern
from cohesive_indexer.values import views
from cohesive_indexer.values.names import FILLERS, MONTHS, WEEKDAYS, ZONES
from cohesive_indexer.values.views import DAY_FIRST, MONTH_FIRST, YEAR_FIRST
from cohesive_indexer.words.folding import fold

FIRST_SHORT_YEAR = 1950
"""A year of two digits lies in the hundred years from this one, as it does in mail."""
_DISPUTED_YEARS = range(30, 69)
"""Spreadsheets put these in the 1900s, and POSIX in the 2000s."""
BUDDHIST_CENTURIES = ("24", "25")
_HIJRI_CENTURIES = ("13", "14")
BEFORE_ALL, AFTER_ALL = "0", "~"
"""Every key of a date or a number sorts between these."""
SECONDS = len("2021-08-14T09:30:00")

_OFFSET = r"(?P<sign>[-+])(?P<hours>[01]?\d|2[0-3])(?::?(?P<minutes>[0-5]\d))?"
_TIME = late_pattern(
    r"(?:(?<=\d)[t:_]|,? |^)(?P<hour>\d\d?)"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?)?|(?= ?[ap]\.?m\b))"
    r"(?: ?(?P<half>[ap])\.? ?m\b\.?)?(?: uhr)?"
    rf"(?: ?(?P<zone>[a-z]{{1,5}})(?![a-z]))?(?: ?{_OFFSET}(?!\d))?"
    r"(?: ?\([^()]+\)|\[[^\[\]]+\]| [a-z]{3,5}$)?"  # A name may follow the offset.
)
_BASIC_TIME = late_pattern(
    r"^(\d{4})-?(\d\d)-?(\d\d)[t_ ](\d\d)(?:[-.]?(\d\d)(?:[-.]?(\d\d))?)?(?=$|[-+.,z])"
)
_CAMERA_DAY = late_pattern(r"^(\d{4}):(\d\d):(\d\d)(?= |$)")
_HOURS_FROM_TO = late_pattern(r" (\d\d:\d\d)-(\d\d:\d\d)$")
_MAIL_DAY = late_pattern(r"\d [a-z]{3} \d{2,4} \d\d?:")
_CROATIAN = late_pattern(r"\d\. ?li[ps]")
"""Polish has these names for other months, and no point after the day."""
_DAYS_OF_A_MONTH = late_pattern(r"[^\W\d]\.? \d\d?(?:[-/]|, ?)\d\d$")
"""`August 29-30` has no year."""
_DAY_WITH_ZONE = late_pattern(r"(\d{4}-\d\d-\d\d)(?:z|[-+]\d\d:\d\d)")
_WEEK = late_pattern(r"\d{4}-?w\d\d(?:-?\d)?")
_YEAR_FIRST = late_pattern(
    r"(\d{4})(?:([-/.])|\. )(\d\d?)(?:\2|\. )(\d\d?)\.?"
    r"|(\d{4}) ?[年년] ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일])?"
    r"|([12]\d{3})[-/](\d\d)|(0\d{3}|[3-9]\d{3})-(\d\d)"
)
_MONTH_AND_YEAR = late_pattern(r"(\d\d?(?=/)|\d\d(?=[-.]))[-/.]((?:19|20)\d\d)")
_YEAR_LAST = late_pattern(r"(\d\d?)([-/.]|\. )(\d\d?)\2([12]\d{3}|9999|\d\d)\.?")
_FIGURES_OF_A_DATE = late_pattern(
    r"\d(?:[:h]\d\d| ?[ap]\.?m\b| ?[年년])"
    r"|^\[?(?:\d{4}(?:[-/.] ?\d\d?(?!\d)|-?w\d|-?\d\d-?\d\d[t_ ])|\d\d?[-/.](?: ?\d\d?[-/.]|\d{4}\]?$))"
)
"""Every date has these, or one of the `_NAMES`. So most codes and ids are turned away in two steps."""
_NAMES = WEEKDAYS.union(MONTHS)
_WORD = late_pattern(r"[^\W\d_]+")
_TOKEN = late_pattern(r"\d+|[^\W\d_]+|[^-/.,' °]")


class Date(NamedTuple):
    readings: dict[str, str]
    """Its key for each order of day, month and year that can have written it, or for "" if all agree."""
    offset: int | None = None
    """Minutes ahead of UTC, if it has a time and a known zone."""
    unknown: str = ""
    """What the text leaves unsaid, as the detail of an exact view."""


class _Time(NamedTuple):
    clock: str
    days_later: int
    offset: int | None
    has_unknown_zone: bool


def may_be_a_date(folded: str) -> bool:
    """Say whether `read_date` may accept a text. Which digits it has does not matter."""
    return _FIGURES_OF_A_DATE.search(folded) is not None or not _NAMES.isdisjoint(_WORD.findall(folded))


def read_date(text: str) -> Date | None:
    """The date in a text whose digits, signs and blanks are ASCII, or None."""
    text = fold(text)
    if not may_be_a_date(text):
        return None
    if text[0] == "[" and text[-1] == "]":
        text = text[1:-1]
    if zoned := _DAY_WITH_ZONE.fullmatch(text):
        return _read_day(zoned[1])
    if (hours := _HOURS_FROM_TO.search(text)) and hours[1] < hours[2]:  # The second is hardly an offset.
        return None
    text = _BASIC_TIME.sub(_extended, _CAMERA_DAY.sub(r"\1-\2-\3", text))
    if not (found := _TIME.search(text)):
        return _read_day(text)
    time, day = _read_time(found), _read_day(f"{text[: found.start()]} {text[found.end() :]}".strip(" ,-"))
    if not time or not day or any(len(key) < len("2021-08-14") for key in day.readings.values()):
        return None
    minutes = time.days_later * 24 * 60 - (time.offset or 0)
    readings = {style: shifted(f"{key}T{time.clock}", minutes) for style, key in day.readings.items()}
    # A stand-in for "never" may leave the calendar in UTC.
    if {BEFORE_ALL, AFTER_ALL} & set(readings.values()):
        return Date({style: f"{key}T{time.clock}" for style, key in day.readings.items()})
    return Date(readings, time.offset, views.UNKNOWN_ZONE if time.has_unknown_zone else day.unknown)


def shifted(key: str, minutes: int) -> str:
    """A timestamp's key, some minutes later. Whatever follows its seconds is kept."""
    if not minutes or len(key) < SECONDS:
        return key
    try:
        return (datetime.fromisoformat(key[:SECONDS]) + timedelta(minutes=minutes)).isoformat() + key[
            SECONDS:
        ]
    except OverflowError:
        return AFTER_ALL if minutes > 0 else BEFORE_ALL


def first_moment(key: str) -> str:
    """The key of the timestamp at which a year, month or day begins."""
    return key + "0000-01-01T00:00:00"[len(key) :]


def day_key(year: str, month: str | int, day: str | None = None) -> str | None:
    """The key of a day or of a month, or None if the calendar has no such thing."""
    number = int(year) if len(year) > 2 else FIRST_SHORT_YEAR + (int(year) - FIRST_SHORT_YEAR) % 100
    try:
        key = date(number, int(month), int(day or 1)).isoformat()
    except ValueError:
        return None
    return key if day else key[:-3]


def _extended(basic: re.Match[str]) -> str:
    return "{}-{}-{}t{}:{}:{}".format(*basic.groups("00"))


def _read_time(found: re.Match[str]) -> _Time | None:
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    fraction = (found["fraction"] or "")[:12].rstrip("0")
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    if (hour, minute, second, fraction) > (24, 0, 0, "") or minute > 59 or second > 60:
        return None
    clock = f"{hour % 24:02}:{minute:02}:{min(second, 59):02}" + (f".{fraction}" if fraction else "")
    is_china_too = found["zone"] == "cst" and not _MAIL_DAY.search(found.string)
    offset = None if is_china_too else ZONES.get(found["zone"])
    if found["sign"]:
        offset = int(found["sign"] + "1") * (int(found["hours"]) * 60 + int(found["minutes"] or 0))
    is_named = found["zone"] or found[0][-1] in ")]"
    return _Time(clock, hour // 24, offset, bool(is_named) and offset is None)


def _read_day(text: str) -> Date | None:
    if found := _YEAR_FIRST.fullmatch(text):
        year, *rest = (part for part in found.groups() if part and part.isdigit())
        return _certain(day_key(year, *rest), _unsaid_by(year, has_slashes="/" in text))
    if found := _YEAR_LAST.fullmatch(text):
        return _read_in_any_order(*found.groups())
    if found := _MONTH_AND_YEAR.fullmatch(text):
        return _certain(day_key(found[2], found[1]))
    if _WEEK.fullmatch(text):
        try:
            return _certain(date.fromisoformat(text.upper()).isoformat())
        except ValueError:
            return None
    return _read_words(text)


def _read_in_any_order(first: str, separator: str, second: str, last: str) -> Date | None:
    is_short = len(last) == 2
    if is_short and separator != "/" and len(first + second) < 4:  # A version, such as 3.10.12.
        return None
    keys = {DAY_FIRST: day_key(last, second, first), MONTH_FIRST: day_key(last, first, second)}
    if is_short and len(first) == 2:
        keys[YEAR_FIRST] = day_key(first, second, last)
    readings = {style: key for style, key in keys.items() if key}
    if len(readings) == len(keys) and len(set(readings.values())) == 1:
        readings = {"": readings[DAY_FIRST]}
    year = first if list(readings) == [YEAR_FIRST] else last
    return Date(readings, unknown=_unsaid_by(year, has_slashes=separator == "/")) if readings else None


def _unsaid_by(year: str, *, has_slashes: bool = False) -> str:
    """Spreadsheets in Thailand, Iran and Saudi Arabia write the years of their own calendars."""
    if len(year) == 2:
        return views.UNKNOWN_CENTURY if int(year) in _DISPUTED_YEARS else views.SHORT_YEAR
    is_foreign = year[:2] in BUDDHIST_CENTURIES or (has_slashes and year[:2] in _HIJRI_CENTURIES)
    return views.UNKNOWN_CALENDAR if is_foreign else ""


def _read_words(text: str) -> Date | None:
    tokens = [token for token in _TOKEN.findall(text) if token not in FILLERS]
    # `mar` is March in English and Tuesday in Spanish.
    if len(tokens) > 3 and tokens[0] in WEEKDAYS:
        del tokens[0]
        if all(map(str.isdecimal, tokens)):
            return _read_day(text[text.index(tokens[0]) :].strip(" ,"))
    shape = "".join(map(_shape_of, tokens))
    order = _SHAPES.get(shape)
    if not order or _CROATIAN.search(text) or _DAYS_OF_A_MONTH.search(text):
        return None
    parts = dict(zip(order, tokens, strict=True))
    key = day_key(parts["y"], MONTHS[parts["m"]], parts.get("d"))
    return _certain(key, _unsaid_by(parts["y"]))


_SHAPES = {
    **dict.fromkeys(("1m4", "2m4", "1m2", "2m2"), "dmy"),
    **dict.fromkeys(("m14", "m24", "m12", "m22"), "mdy"),
    **dict.fromkeys(("4m1", "4m2"), "ymd"),
    "m4": "my",
    "4m": "ym",
}
"""What each token is, where `m` stands for a month's name and a digit for a number of that length."""


def _shape_of(token: str) -> str:
    if token in MONTHS:
        return "m"
    return str(len(token)) if token.isdecimal() and len(token) <= 4 else "?"


def _certain(key: str | None, unknown: str = "") -> Date | None:
    return Date({"": key}, unknown=unknown) if key else None
