"""Which fields a name means, and how their values are read."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from cohesive_base.caching import cached_property
from cohesive_es.errors import OptionError
from cohesive_es.records.tree import FieldValue
from cohesive_es.stores.protocols.records import Column, KeyRange, ViewCount
from cohesive_es.stores.protocols.settings import Settings
from cohesive_indexer.fields.field import ANY_KEY, Field, last_step
from cohesive_indexer.records.naming import label_key, label_keys
from cohesive_indexer.trees.labels import escape, local_name
from cohesive_indexer.values.types import FieldType, Purpose, Span

_MOST_CHOICES = 20

Views = Mapping[Field, Mapping[str, ViewCount]]


class Caveat(NamedTuple):
    """Something that a person should know about an answer."""

    text: str
    may_be_wrong: bool = False


class Fit(IntEnum):
    """How well a typed name spells a field's. The lower, the better."""

    EXACT = 0
    LETTERS = 1
    """`play_count` for `Play Count`."""
    STEM = 2
    """`tag` for `Tags`."""
    LAST_WORD = 3
    """`title` for `ArticleTitle`."""
    NONE = 4


@dataclass(frozen=True)
class NamedField:
    """The fields that one name means, in records of different kinds. Their values are read alike."""

    name: str
    """As the user typed it."""
    views: Views
    type: FieldType

    def columns(self, views: Collection[str]) -> list[Column]:
        return [Column(each, view) for each, held in self.views.items() for view in views if view in held]

    def key_ranges(self, spans: Iterable[Span]) -> frozenset[KeyRange]:
        return frozenset(
            KeyRange(Column(each, view), first, last)
            for view, first, last in spans
            for each, held in self.views.items()
            if view in held
        )

    def caveats(self, purpose: Purpose) -> list[Caveat]:
        """Why comparing its values may go wrong, each with an example. A mapping's field has none."""
        return [
            Caveat(doubt.message(self._example(doubt.view)) + ".", doubt.is_guess)
            for doubt in self.type.doubts(purpose)
            if self._example(doubt.view)
        ]

    def keys_in(self, values: Iterable[FieldValue], views: Collection[str]) -> list[tuple[str, FieldValue]]:
        """The keys in some views of those among a record's values that belong to this field."""
        return [
            (key, value)
            for value in values
            if value.field in self.views
            for view, key in value.keys
            if view in views
        ]

    def _example(self, view: str) -> str:
        return min(held[view].example for held in self.views.values() if view in held)


@dataclass(frozen=True)
class Schema:
    fields: Mapping[Field, int] = field(default_factory=dict)
    """Each with about how many records have it."""
    views: Views = field(default_factory=dict)
    """These are known for the fields that `may_mean` gives for the names of one call."""
    settings: Settings = field(default_factory=Settings)

    def may_mean(self, name: str) -> list[Field]:
        """All the fields that any use of a name can stand for."""
        return [each for each in self.fields if fit_of(name, each) < Fit.NONE]

    def named(self, name: str, inside: Sequence[str] = ()) -> NamedField:
        """The best spelling, then in each kind of record the shortest path. It may have no field at all."""
        found = self._best_spelt(name, inside, Fit.EXACT)
        if not found or fit_of(name, found[0], tuple(inside)) > Fit.LETTERS:
            found = self._of_a_part(name, inside, otherwise=found)
        shortest: dict[str, int] = {}
        for each in filter(_is_own, found):
            shortest[each.kind] = min(shortest.get(each.kind, _length(each)), _length(each))
        return self._as_one(name, [f for f in found if not _is_own(f) or _length(f) == shortest[f.kind]])

    def chosen(self, name: str, option: str) -> NamedField:
        """As `named`, for an option. An unknown or doubtful name is an error, unless there is no data."""
        found = self.named(name)
        if not found.views and self.fields:
            raise OptionError(option, f"names {name!r}, but {self._choices(name)}")
        by_kind = defaultdict(list)
        for each in filter(_is_own, found.views):
            by_kind[each.kind].append(each.name)
        if len(rivals := max(by_kind.values(), key=len, default=[])) > 1:
            raise OptionError(option, f"names {name!r}, which may be {_listed(sorted(rivals))}; choose one")
        return found

    def exactly_named(self, name: str) -> NamedField:
        """The fields whose whole name this is."""
        return self._as_one(name, [each for each in self.may_mean(name) if each.name == name])

    def at_any_depth(self, name: str, inside: Sequence[str]) -> list[NamedField]:
        """Every field whose name ends so. Each path has a type of its own."""
        by_name = defaultdict(list)
        for each in self._best_spelt(name, inside, Fit.LETTERS):
            by_name[each.name].append(each)
        return [self._as_one(name, fields) for fields in by_name.values()]

    def under(self, name: str, inside: Sequence[str] = ()) -> list[Field]:
        """The records' own fields that lie in a part of this name."""
        return [each for each in self.fields if _is_own(each) and _below(each, (*inside, name))]

    def outer(self, label: str) -> list[Field]:
        """The fields of outer records that `label:word` reaches: `year` or `volume` reach `volume.year`."""
        return [
            each
            for each in self.fields
            if not _is_own(each)
            and not self._gives_way(each, label)
            and (fit_of(label, each) <= Fit.STEM or _step_fit(label, each.name.partition(".")[0]) <= Fit.STEM)
            and (each.origin == "outer" or "." in each.name)
        ]

    def _of_a_part(self, name: str, inside: Sequence[str], otherwise: list[Field]) -> list[Field]:
        """A card shows a part under its label. That name means its one field, or none if it has more."""
        step = last_step(name)
        inner = [f for f in self.under(name, inside) if step in map(last_step, f.name.split(".")[:-1])]
        if not inner:
            return otherwise
        top = min(inner, key=_length).name  # What lies under a value are its attributes.
        is_one = all(f"{each.name}.".startswith(f"{top}.") for each in inner)
        return [each for each in inner if is_one and each.name == top]

    def _best_spelt(self, name: str, inside: Sequence[str], good_enough: Fit) -> list[Field]:
        fits = {each: max(fit_of(name, each, tuple(inside)), good_enough) for each in self.fields}
        best = min(fits.values(), default=Fit.NONE)
        return [
            each for each, fit in fits.items() if fit == best < Fit.NONE and not self._gives_way(each, name)
        ]

    def _gives_way(self, each: Field, name: str) -> bool:
        """A test that lacks a `time` does not take its suite's, if most tests have their own."""
        if _is_own(each) or fit_of(name, Field(each.kind, each.name.rpartition(".")[2])) == Fit.NONE:
            return False
        return self._having_their_own.get((each.kind, last_step(each.name)), 0) > self.fields[each]

    @cached_property
    def _having_their_own(self) -> Counter[tuple[str, str]]:
        """How many records of each kind have a field that ends in each way."""
        counts: Counter[tuple[str, str]] = Counter()
        for each in filter(_is_own, self.fields):
            counts[each.kind, last_step(each.name)] += self.fields[each]
        return counts

    def _as_one(self, name: str, fields: Sequence[Field]) -> NamedField:
        counts: Counter[str] = Counter()
        for each in fields:
            counts.update({view: held.records for view, held in self.views[each].items()})
        decimal, dates = (
            next(
                (style for typed, style in setting.items() for f in fields if fit_of(typed, f) <= Fit.STEM),
                None,
            )
            for setting in (self.settings.decimal, self.settings.dates)
        )
        spelt = max(fields, key=self.fields.__getitem__).name if fields else name
        found = FieldType.of(spelt, counts, decimal=decimal, dates=dates)
        return NamedField(name, {each: self.views[each] for each in fields}, found)

    def _choices(self, name: str) -> str:
        if inner := list(dict.fromkeys(each.name for each in self.under(name))):
            return f"that is a part with fields of its own; choose {_listed(inner)}"
        usable = (
            each
            for each in sorted(self.fields, key=lambda f: (-self.fields[f], f))
            if each.origin != "shadowed"
        )
        names = list(dict.fromkeys(each.name for each in usable))
        by_end = {last_step(each): each for each in reversed(names)}
        near = [by_end[each] for each in get_close_matches(last_step(name), by_end)]
        return f"no record has such a field; choose {_listed(list(dict.fromkeys([*near, *names])))}"


def lies_in(each: Field, parts: Sequence[str]) -> bool:
    """Whether a field is, or lies in, the part that some names lead to."""
    return _is_own(each) and _below(each, tuple(parts)) is not None


def _listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_CHOICES:
        return f"{', '.join(names[:_MOST_CHOICES])}, or another that `cohesive-es outline` shows"
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _is_own(each: Field) -> bool:
    return each.origin == "own"


def _length(each: Field) -> int:
    return each.name.count(".")


@lru_cache(maxsize=1 << 14)
def fit_of(name: str, each: Field, inside: tuple[str, ...] = ()) -> Fit:
    """How well a name spells the end of a field's. Inside braces, only the steps below their part count."""
    typed = name.split(".")
    steps: Sequence[str] = each.name.split(".")
    if inside:
        steps = (_below(each, inside) if _is_own(each) else None) or []
    elif each.origin == "shadowed" and (len(typed) == 1 or len(steps) == 1):
        return Fit.NONE
    elif len(typed) > len(steps) and each.kind not in ("", ANY_KEY):
        typed, steps = (
            typed[-len(steps) - 1 :],
            [each.kind, *steps],
        )  # `article.year`, or `dblp.article.year`.
    if len(typed) > len(steps):
        return Fit.NONE
    return max(map(_step_fit, typed, steps[-len(typed) :]))


@lru_cache(maxsize=1 << 14)
def _below(each: Field, parts: tuple[str, ...]) -> Sequence[str] | None:
    """The steps of a field's name that follow those of some parts, or None if it lies elsewhere."""
    steps = [each.kind, *each.name.split(".")]
    for part in parts:
        typed = part.split(".")
        starts = (
            at
            for at in range(len(steps) - len(typed) + 1)
            if max(map(_step_fit, typed, steps[at : at + len(typed)])) < Fit.NONE
        )
        if (start := next(starts, None)) is None:
            return None
        steps = steps[start + len(typed) :]
    return steps


@lru_cache(maxsize=1 << 14)
def _step_fit(typed: str, step: str) -> Fit:
    if typed == step:
        return Fit.EXACT
    if not last_step(typed):
        return Fit.NONE
    if last_step(typed) == last_step(step):
        return Fit.LETTERS
    whole, endings = label_keys(escape(step))
    if not whole.isdisjoint((label_key(typed), label_key(local_name(typed)))):
        return Fit.STEM
    return Fit.LAST_WORD if label_key(typed) in endings else Fit.NONE
