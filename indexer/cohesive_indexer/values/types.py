"""A field's type: which of its views are used, and which of their keys a comparison selects."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Literal, TypeVar

from cohesive_base.caching import cached_property
from cohesive_indexer.values import bounds, doubts, evidence, views
from cohesive_indexer.values.bounds import BOUND, Bound, Cuts
from cohesive_indexer.values.dates import AFTER_ALL, SECONDS, Date, shifted
from cohesive_indexer.values.doubts import Doubt
from cohesive_indexer.values.evidence import Kind, Style
from cohesive_indexer.values.keys import (
    NULL_KEY,
    folded_key,
    is_exact_view,
    keys_of,
    read,
    text_key,
)
from cohesive_indexer.values.numbers import Number, as_decimal, as_python, number_key, number_of
from cohesive_indexer.values.plain import EPOCH_SCALES
from cohesive_indexer.values.units import CURRENCIES, UNLISTED

__all__ = ["BOUND", "Bound", "Doubt", "FieldType", "Kind", "Purpose", "Span", "matches"]

Span = tuple[str, str, str]
"""A view, and the first and the last key that are selected in it."""
Purpose = Literal["number", "date", "order"]
_Value = TypeVar("_Value")

_LONG_NUMBER = re.compile(r"-?[0-9]{1,400}(?:\.[0-9]{1,400})?(?:E[-+][0-9]{1,4})?")


@dataclass(frozen=True)
class FieldType:
    """How one field's values are read. Its spans name only views that it was given a count for."""

    name: str
    counts: tuple[tuple[str, int], ...]
    kind: Kind
    compared_as: Kind
    """What most values are. It differs from `kind` where facets show numbers as text, as for zip codes."""
    decimal: Style
    date_order: Style

    @classmethod
    def of(
        cls, name: str, counts: Mapping[str, int], *, decimal: str | None = None, dates: str | None = None
    ) -> "FieldType":
        """The type of a field with so many records in each view, and with these settings."""
        used = tuple(sorted((view, count) for view, count in counts.items() if count > 0))
        return cls._inferred(name, used, decimal, dates)

    @classmethod
    @lru_cache(maxsize=1 << 10)
    def _inferred(
        cls, name: str, used: tuple[tuple[str, int], ...], decimal: str | None, dates: str | None
    ) -> "FieldType":
        exact = {view: count for view, count in used if is_exact_view(view)}
        commonest = evidence.commonest_kind(exact)
        kind = "text" if commonest == "number" and not evidence.do_numbers_say_all(name, exact) else commonest
        styles = evidence.decimal_style(exact, decimal), evidence.date_style(exact, dates)
        return cls(name, used, kind, commonest, *styles)

    @property
    def present(self) -> tuple[str, ...]:
        """The views of which a value is in exactly one, unless it is null or empty."""
        return tuple(self._exact)

    @cached_property
    def sort_views(self) -> tuple[str, ...]:
        """The views whose keys order the field. A value has at most one key in them."""
        if self.compared_as == "number":
            return self._number_views
        if self.compared_as == "date":
            return self._date_views + self._having(views.EXACT_YEAR, views.COMPACT_DATE)
        if self.compared_as == "boolean":
            return self._having(views.BOOLEAN)
        return self._having(views.FOLDED) + tuple(view for view in self._exact if not _has_folded_key(view))

    @property
    def facet_views(self) -> tuple[str, ...]:
        """The views whose keys a facet counts. Equal keys in two of them are one value."""
        return self.present if self.kind == "text" else self.sort_views

    def value(self, key: str) -> str | int | float | bool:
        """What a key of `facet_views` stands for. `exactly` takes it back, but for oddities like `007`."""
        if self.kind == "number":
            return as_python(number_of(key))
        if self.kind == "date":
            return key + "Z" if len(key) >= SECONDS and self.has_zones else key
        return key == "true" if self.kind == "boolean" else key

    @cached_property
    def has_zones(self) -> bool:
        """Say whether some timestamps have a zone, so that the field's keys are in UTC."""
        return any(map(views.detail_of, self._date_views))

    def between(self, least: Bound | None, most: Bound | None) -> list[Span]:
        """The numbers and dates in a range, whatever most of the field's values are."""
        numbers, days = bounds.number_cuts(least, most), bounds.date_cuts(least, most, 0)
        cuts = [(view, bounds.date_cuts(least, most, _offset_of(view))) for view in self._date_views]
        if days and (not numbers or self._counts_time):
            cuts += [(view, days) for view in self._having(views.EXACT_YEAR, views.COMPACT_DATE)]
            if self._having(views.EXACT_EPOCH):
                cuts += [(views.NUMBER, bounds.epoch_cuts(days, scale)) for scale in EPOCH_SCALES]
        else:
            cuts += [(view, numbers) for view in self._number_views]
        return _spans(cuts)

    def equal_to(self, text: str) -> list[Span]:
        """The values that `field:=text` means: the same folded text, or the same number or date."""
        if not (text := text.strip()):
            return []
        spans = _points(self._having(views.FOLDED, views.EXACT_FOLDED, views.BOOLEAN), folded_key(text))
        found = read(text)
        if isinstance(found, Number) and not (
            keys_of(text)[0][0] == views.EXACT_CODE and self.kind == "text"
        ):
            spans += self._equal_numbers(found)
            if re.fullmatch("[0-9]{4}", text):
                spans += self._within(text, None)
        elif isinstance(found, Date) and (key := _reading(found.readings, self.date_order)):
            spans += self._within(key, found.offset)
        typed = (view for view in self._exact if views.kind_of(view) in ("number", "date"))
        return spans + (_points(typed, text_key(text)) if found else [])

    def null(self) -> list[Span]:
        return _points(self._having(views.NULL), NULL_KEY)

    def exactly(self, value: str | int | float | bool | Decimal | date | None) -> list[Span]:
        """The values that `where` means: the very text, null, or the same number, boolean, day or moment."""
        if value is None:
            return self.null()
        if isinstance(value, str):
            return _points(self._exact, text_key(value)) + self._shown_as(value)
        if isinstance(value, bool):
            return _points(self._having(views.BOOLEAN), str(value).lower())
        if isinstance(value, date):
            period = Bound.of(value, inclusive=True).period
            assert period is not None
            is_day = period.stop.endswith(AFTER_ALL)
            return self._within(value.isoformat() if is_day else period.start, 0 if period.is_utc else None)
        number = as_decimal(value)
        return self._same_numbers(number) if number.is_finite() else []

    def doubts(self, purpose: Purpose) -> list[Doubt]:
        """Why comparing the field with a number or a date, or ordering it, may give a wrong answer."""
        kind, exact = self.compared_as if purpose == "order" else purpose, self._exact
        found: list[Doubt] = []
        readable = {view for view in exact if kind in ("text", views.kind_of(view))}
        if kind == "number":
            found += doubts.about_numbers(self.name, exact, self.decimal)
        elif kind == "date":
            found += doubts.about_dates(self.name, exact, self.date_order)
            readable |= {*evidence.YEARS_AND_DAYS, *([views.EXACT_EPOCH] if purpose == "date" else [])}
        unread = [view for view in exact if view not in readable]
        return [*found, *doubts.about_unread(self.name, exact, unread, kind)]

    def purpose_of(self, least: Bound | None, most: Bound | None) -> Purpose:
        """Whose `doubts` apply to a range. Years compare as dates where the field holds dates."""
        if not bounds.number_cuts(least, most):
            return "date"
        is_timely = self.compared_as == "date" or self._counts_time
        return "date" if is_timely and bounds.date_cuts(least, most, 0) else "number"

    @cached_property
    def _exact(self) -> dict[str, int]:
        return {view: count for view, count in self.counts if is_exact_view(view)}

    @property
    def _number_views(self) -> tuple[str, ...]:
        return self._having(views.NUMBER, views.NUMBER + self.decimal.chosen)

    @property
    def _date_views(self) -> tuple[str, ...]:
        return self._having(views.DATE, views.DATE + self.date_order.chosen)

    @property
    def _counts_time(self) -> bool:
        return self.compared_as == "date" or evidence.do_numbers_count_time(self.name, self._exact)

    def _having(self, *stems: str) -> tuple[str, ...]:
        return tuple(view for view, _ in self.counts if views.stem_of(view) in stems)

    def _equal_numbers(self, number: Number) -> list[Span]:
        """A number without a unit equals `21 kg` among numbers, but not `21 Grams` among titles."""
        value = _reading(number.readings, self.decimal)
        if value is None or number.unit.startswith(UNLISTED):
            return []
        held = set(map(views.detail_of, self._number_views))
        details = {number.unit} if number.unit else {"", views.CODE}
        if self.kind == "number" and not number.unit:
            details = held - {UNLISTED} if "" in held else held
        elif self.kind == "number" and number.unit in held:
            details.add("")
        return self._numbers_in(details, value)

    def _same_numbers(self, value: Decimal) -> list[Span]:
        """As a scope, 7 is not the code `007`, nor `7g` in a field that has bare numbers too."""
        held = set(map(views.detail_of, self._number_views)) - {views.CODE}
        if self.kind != "number":
            return self._numbers_in({""}, value)
        return self._numbers_in({"", *CURRENCIES.values()} if "" in held else held, value)

    def _numbers_in(self, details: set[str], value: Decimal) -> list[Span]:
        return _points(
            (view for view in self._number_views if views.detail_of(view) in details), number_key(value)
        )

    def _within(self, key: str, offset: int | None) -> list[Span]:
        """The dates that lie in a year, month, day or moment. A year does not lie in its first day."""
        is_year = len(key) == len("2021")
        bound = Bound(
            Decimal(key) if is_year else None, bounds.period_of(key, is_utc=offset is not None), True
        )
        spans = [
            (view, first if views.detail_of(view) or view == views.NUMBER else max(first, key[:10]), last)
            for view, first, last in self.between(bound, bound)
            if not is_year or self._counts_time or view in self._date_views
        ]
        return [span for span in spans if span[1] <= span[2]]

    def _shown_as(self, text: str) -> list[Span]:
        """The values that `value` shows as this text, though they may be written otherwise."""
        if self.kind == "number" and _LONG_NUMBER.fullmatch(text):
            key = number_key(Decimal(text))
            return _points(self.facet_views, key) if self.value(key) == text else []
        if self.kind != "date" or not re.fullmatch(BOUND, text) or not isinstance(found := read(text), Date):
            return []
        key, is_utc = found.readings[""], found.offset is not None
        return [
            span
            for view in self.facet_views
            for span in _points([view], key if is_utc else shifted(key, -_offset_of(view)))
        ]


def matches(spans: Iterable[Span], keys: Iterable[tuple[str, str]]) -> bool:
    """Say whether one of a value's keys lies in one of the spans, as a store would find."""
    by_view = dict(keys)
    return any(view in by_view and first <= by_view[view] <= last for view, first, last in spans)


def _reading(readings: Mapping[str, _Value], style: Style) -> _Value | None:
    return next(iter(readings.values())) if len(readings) == 1 else readings.get(style.chosen)


def _has_folded_key(exact_view: str) -> bool:
    return exact_view == views.EXACT_TEXT or views.detail_of(exact_view).startswith(UNLISTED)


def _offset_of(date_view: str) -> int:
    return int(views.detail_of(date_view) or 0)


def _points(chosen: Iterable[str], key: str) -> list[Span]:
    return [(view, key, key) for view in chosen]


def _spans(cuts: Iterable[tuple[str, Cuts | None]]) -> list[Span]:
    return [(view, ends[0], bounds.last_before(ends[1])) for view, ends in cuts if ends and ends[0] < ends[1]]
