"""What the counts of a field's exact views prove about how its values were written."""

from collections import Counter
from collections.abc import Mapping
from typing import Literal, NamedTuple

from cohesive_base.patterns import late_pattern
from cohesive_indexer.values import views
from cohesive_indexer.values.units import ALTERED, UNLISTED

Kind = Literal["text", "number", "date", "boolean", "null"]

DECIMALS = {"comma": views.COMMA, "point": views.POINT}
DATE_ORDERS = {"dmy": views.DAY_FIRST, "mdy": views.MONTH_FIRST, "ymd": views.YEAR_FIRST}
YEARS_AND_DAYS = (views.EXACT_YEAR, views.EXACT_COMPACT_DATE)
"""The exact views of integers that count as dates among dates."""
_KINDS: tuple[Kind, ...] = ("number", "date", "boolean", "text")
_CODES_SHARE = 0.01
"""If this share of a field's numbers have leading zeros, all are taken for codes."""
_VERSION_NAME = late_pattern(r"(?i:(?:^|[\W_])version)$|[a-z]Version$")
_TIME_NAME = late_pattern(r"(?i:time|date|stamp|epoch|created|modified|(?:^|[\W_])(?:ts|at|day))|[a-z]At$")
_DATE_NAME = late_pattern(r"(?i:(?:^|[\W_])date(?:$|[\W_]))|[a-z]Date$")


class Style(NamedTuple):
    """The decimal mark, or the order of day, month and year, that a field's open values are read with."""

    chosen: str
    """This is empty where open values are not read at all."""
    basis: Literal["setting", "proof", "open", "conflict"]


def decimal_style(exact: Mapping[str, int], setting: str | None) -> Style:
    if setting:
        return Style(_setting(DECIMALS, setting), "setting")
    possible = _possible(exact, "number", DECIMALS)
    if len(possible) == 1:
        return Style(possible.pop(), "proof")
    return Style(views.POINT, "open" if possible else "conflict")


def date_style(exact: Mapping[str, int], setting: str | None) -> Style:
    if setting:
        return Style(_setting(DATE_ORDERS, setting), "setting")
    possible = _possible(exact, "date", DATE_ORDERS)
    if len(possible) == 1:
        return Style(possible.pop(), "proof")
    # Hardly any date like 31/12/20 rules out that the year is first, though it seldom is.
    likely = possible - {views.YEAR_FIRST}
    return Style(likely.pop() if len(likely) == 1 else "", "open" if possible else "conflict")


def commonest_kind(exact: Mapping[str, int]) -> Kind:
    has_dates = any(views.kind_of(view) == "date" for view in exact)
    votes: Counter[str] = Counter()
    for view, count in exact.items():
        votes["date" if has_dates and view in YEARS_AND_DAYS else views.kind_of(view)] += count
    return max(_KINDS, key=votes.__getitem__) if exact else "null"


def units_of(exact: Mapping[str, int]) -> list[str]:
    """An exact view for each unit, commonest first. Beside percentages, having no unit counts as one."""
    found: dict[str, str] = {}
    for view in sorted(exact, key=exact.__getitem__, reverse=True):
        if views.kind_of(view) == "number":
            found.setdefault(views.detail_of(view), view)
    return [view for unit, view in found.items() if unit or "%" in found]


def odd_suffix(exact: Mapping[str, int]) -> str | None:
    """An exact view of numbers such as `12a` or `3 dozen`, if the field has bare numbers too."""
    details = {views.detail_of(view): view for view in exact if views.kind_of(view) == "number"}
    unlisted = (view for detail, view in details.items() if detail.startswith(UNLISTED))
    return next(unlisted, None) if "" in details else None


def versions(name: str, exact: Mapping[str, int]) -> str | None:
    """An exact view of texts such as `1.10`, if the field's name says that they are versions."""
    dotted = (view for view in exact if view.startswith(views.EXACT_NUMBER + views.POINT))
    return next(dotted, None) if _VERSION_NAME.search(name) else None


def do_numbers_count_time(name: str, exact: Mapping[str, int]) -> bool:
    """Say whether a year is a date to a field's numbers. It is not to a population of 1,400,000,000."""
    numbers = {view: count for view, count in exact.items() if views.kind_of(view) == "number"}
    label = name.rpartition(".")[2]
    if numbers and views.EXACT_YEAR not in numbers and _DATE_NAME.search(label):
        return True  # They may be a spreadsheet's serial days, which are then said to be unread.
    times = numbers.get(views.EXACT_EPOCH, 0) + numbers.get(views.EXACT_COMPACT_DATE, 0)
    return 2 * times > sum(numbers.values()) and _TIME_NAME.search(label) is not None


def do_numbers_say_all(name: str, exact: Mapping[str, int]) -> bool:
    """Say whether the numbers stand for the values. They do not for zip codes, or for `5 kg` beside `5 g`."""
    if exact.get(views.EXACT_CODE, 0) >= _CODES_SHARE * sum(exact.values()) or versions(name, exact):
        return False
    units = units_of(exact)
    return len(units) < 2 and ALTERED not in map(views.detail_of, units)


def _possible(exact: Mapping[str, int], kind: Kind, styles: Mapping[str, str]) -> set[str]:
    """The styles that can have written all the values of a kind."""
    marked = (views.styles_of(view) for view in exact if views.kind_of(view) == kind)
    return set(styles.values()).intersection(*filter(None, marked))


def _setting(styles: Mapping[str, str], name: str) -> str:
    if name not in styles:
        raise ValueError(f"expected one of {', '.join(styles)}, not {name!r}")
    return styles[name]
