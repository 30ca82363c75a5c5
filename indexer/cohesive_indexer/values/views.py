"""The names of views. A view is one way to look at a field's values, with at most one key for each value.

A name is a stem, and perhaps a blank and a detail: a number's unit, or a timestamp's offset from UTC.

    =n kg    The exact view of numbers such as `5 kg`. Its keys are their texts.
    n kg     Their keys as numbers.
    =dDM     The exact view of dates that may have the day or the month first, such as `03/04/2021`.
    dD, dM   Their keys as dates, with the day first and with the month first.
    d +120   The instants of timestamps that were written two hours ahead of UTC.

The stem of a number or date ends with *styles*. In an exact view they are those that can have written the
text, and there are none if any can. In a typed view it is the one assumed, and none if none had to be.
"""

EXACT = "="

NULL = "0"
FOLDED = "f"
BOOLEAN = "b"
NUMBER = "n"
DATE = "d"
COMPACT_DATE = "c"
"""Integers such as 20210304, as dates."""

EXACT_TEXT = "=t"
"""Text that has another key in `FOLDED`."""
EXACT_FOLDED = "=f"
"""Text that folding leaves as it is, so that this one key serves for both."""
EXACT_BOOLEAN = "=b"
EXACT_NUMBER = EXACT + NUMBER
EXACT_DATE = EXACT + DATE
EXACT_CODE = "=z"
"""Integers whose spelling matters: those with leading zeros, and telephone numbers."""
EXACT_YEAR = "=y"
"""Integers that may be years. Their text is also their key as a date."""
EXACT_EPOCH = "=e"
EXACT_COMPACT_DATE = EXACT + COMPACT_DATE

POINT, COMMA = "P", "C"
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "D", "M", "Y"

# The details of a date's exact view, which say what its text leaves unsaid:
SHORT_YEAR = "yy"
"""It has no century, but spreadsheets, mail and POSIX all supply the same one."""
UNKNOWN_CENTURY, UNKNOWN_ZONE, UNKNOWN_CALENDAR = "century", "zone", "calendar"

CODE = "z"
"""The detail of the view in which the values of `EXACT_CODE` are numbers."""
CODE_NUMBER = f"{NUMBER} {CODE}"


def view_of(stem: str, detail: str) -> str:
    return f"{stem} {detail}" if detail else stem


def stem_of(view: str) -> str:
    return view.partition(" ")[0]


def detail_of(view: str) -> str:
    return view.partition(" ")[2]


def styles_of(exact_view: str) -> str:
    return stem_of(exact_view)[2:]


def kind_of(exact_view: str) -> str:
    """What the values of an exact view are, each taken by itself."""
    return {"t": "text", "f": "text", "b": "boolean", "d": "date"}.get(exact_view[1], "number")
