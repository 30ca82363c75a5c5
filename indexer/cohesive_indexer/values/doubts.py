"""Why comparing a field's values may give a wrong answer, and what to tell the user."""

import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from cohesive_indexer.values import views
from cohesive_indexer.values.dates import FIRST_SHORT_YEAR
from cohesive_indexer.values.evidence import DATE_ORDERS, Style, odd_suffix, units_of, versions
from cohesive_indexer.values.units import ALTERED

_LONGEST_EXAMPLE = 60
_FIRST = {views.DAY_FIRST: "day", views.MONTH_FIRST: "month", views.YEAR_FIRST: "year"}


@dataclass(frozen=True)
class Doubt:
    field: str
    view: str
    """Any key of this exact view is an example."""
    is_guess: bool
    """Whether the answer may be wrong. If not, it follows a firm convention, or leaves out the odd `n/a`."""
    problem: str
    """The part of the message that follows the example."""

    def message(self, example: str) -> str:
        shown = example if len(example) <= _LONGEST_EXAMPLE else example[:_LONGEST_EXAMPLE] + "…"
        return f"{self.field} has values such as {shown!r}, {self.problem}"


def about_numbers(field: str, exact: Mapping[str, int], style: Style) -> Iterator[Doubt]:
    numbers = [view for view in exact if views.kind_of(view) == "number"]
    undecided = [view for view in numbers if len(views.styles_of(view)) > 1]
    if undecided and style.basis in ("open", "conflict"):
        reason = "other values have both" if style.basis == "conflict" else "no other value tells which"
        problem = (
            f"which may have a decimal point or a decimal comma, and {reason}. The point was assumed; "
            f"decide with {_command('--decimal', field, 'comma')} (or =point)"
        )
        yield Doubt(field, undecided[0], True, problem)
    elif style.basis == "conflict":
        view = next(view for view in numbers if views.styles_of(view) == views.COMMA)
        problem = (
            "with a decimal comma, beside others with a decimal point. Each was read in the only way it can "
            f"be; confirm that with {_command('--decimal', field, 'comma')} (or =point)"
        )
        yield Doubt(field, view, False, problem)
    units = units_of(exact)
    fix = "Only the numbers as written were compared; write them all in one unit"
    if altered := [view for view in units if views.detail_of(view) == ALTERED]:
        yield Doubt(field, altered[0], True, f"whose suffix may change their size or sign. {fix}")
    elif len(units) > 1:
        yield Doubt(field, units[1], True, f"beside others in another unit or currency. {fix}")
    elif suffixed := odd_suffix(exact):
        yield Doubt(field, suffixed, True, f"beside others with no suffix. {fix}")
    if dotted := versions(field, exact):
        problem = "which were compared as decimals, so that 1.10 comes before 1.9; name the versions you want"
        yield Doubt(field, dotted, True, problem)


def about_dates(field: str, exact: Mapping[str, int], style: Style) -> Iterator[Doubt]:
    dates = [view for view in exact if views.kind_of(view) == "date"]
    undecided = [view for view in dates if len(views.styles_of(view)) > 1]
    left_out = [view for view in undecided if style.chosen not in set(views.styles_of(view))]
    if left_out:
        reason = {
            "setting": "the field's setting does not fit them",
            "conflict": "other values have both orders",
        }.get(style.basis, "no other value tells which")
        yield _about_order(field, left_out[0], f", and {reason}. They were left out")
    elif undecided and style.basis == "open":
        yield _about_order(field, undecided[0], f". The {_FIRST[style.chosen]} was assumed to be first")
    elif style.basis == "conflict":
        view = min(filter(views.styles_of, dates), key=exact.__getitem__)
        problem = (
            "beside others with day and month in another order. Each was read in the only way it can be; "
            f"confirm that with {_command('--dates', field, 'dmy')} (or =mdy)"
        )
        yield Doubt(field, view, False, problem)
    by_detail = {views.detail_of(view): view for view in dates if view not in left_out}
    if view_of_short := by_detail.get(views.UNKNOWN_CENTURY) or by_detail.get(views.SHORT_YEAR):
        years = f"{FIRST_SHORT_YEAR} to {FIRST_SHORT_YEAR + 99}"
        problem = f"whose years were assumed to be from {years}; write them with four digits"
        yield Doubt(field, view_of_short, views.UNKNOWN_CENTURY in by_detail, problem)
    if view_of_calendar := by_detail.get(views.UNKNOWN_CALENDAR):
        problem = "whose year may be Buddhist or Islamic. It was taken as Gregorian; write Gregorian dates"
        yield Doubt(field, view_of_calendar, True, problem)
    if view_of_zone := by_detail.get(views.UNKNOWN_ZONE):
        problem = (
            "whose time zone is not known. They were compared as written; write an offset such as +05:30"
        )
        yield Doubt(field, view_of_zone, True, problem)


def about_unread(field: str, exact: Mapping[str, int], unread: list[str], kind: str) -> Iterator[Doubt]:
    """The values that are not of the kind asked for. If they are the most, the answer misses the point."""
    if unread:
        is_most = 2 * sum(map(exact.__getitem__, unread)) > sum(exact.values())
        example = {"number": "1299.5", "date": "2020-06-30"}.get(kind, "true")
        outcome = "No value was compared" if len(unread) == len(exact) else "They were left out"
        problem = f"which cannot be read as {kind}s. {outcome}; to compare them, write them like {example}"
        yield Doubt(field, max(unread, key=exact.__getitem__), is_most, problem)


def _about_order(field: str, view: str, outcome: str) -> Doubt:
    styles = views.styles_of(view)
    first, *others = (name for name, style in DATE_ORDERS.items() if style in styles)
    problem = (
        f"which may have the {' or the '.join(map(_FIRST.__getitem__, styles))} first{outcome}; "
        f"decide with {_command('--dates', field, first)} (or ={' or ='.join(others)})"
    )
    return Doubt(field, view, True, problem)


def _command(flag: str, field: str, value: str) -> str:
    return f"`cohesive-es configure {flag} {shlex.quote(f'{field}={value}')}`"
