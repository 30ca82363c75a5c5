"""The options of `find`, and their checks."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self, TypedDict

from cohesive_es.errors import OptionError
from cohesive_es.options import CommonOptions, Where
from cohesive_es.stores.names import several

DEFAULT_FACET_VALUES = 10
MAX_FACET_VALUES = 10_000
MAX_FACETS = 32
MAX_SORT_FIELDS = 8
AUTO = "auto"
"""As the name of a facet, this stands for those that divide the answer usefully."""

_MEANT_DESCENDING = re.compile(r"(?is)-(.+)|(.+)[ ,=]desc")
"""Other tools spell a descending order so. Names are read forgivingly, and `-price` would be `price`."""

Match = Literal["all", "any"]


class FindOptions(TypedDict, total=False):
    """The keyword arguments of `Index.find` and `find_async`."""

    limit: int | None
    """The most records; None for all. The default is 10."""
    offset: int
    """How many of the best records to skip."""
    fields: Iterable[str] | None
    """Show the whole texts of these fields, in place of a choice that fits a screen."""
    label: str | None
    """Keep the records whose root has this label, or which lie at a path: `/paths/*`, `/shop/item/.`."""
    where: Where | None
    """See only records whose fields have these values: one, any of a list, or a range like `{"lt": 5}`."""
    sort: str | Iterable[str] | None
    """Order by these fields, each perhaps with `:asc` or `:desc`."""
    facets: str | Iterable[str] | Mapping[str, int] | None
    """Count the answer's records by these fields, or by `"auto"`. A mapping says how many values to give."""
    count: bool
    """Count all the records of the answer."""
    match: Match | None
    """Whether a record needs every bare word. The default is `"all"` with `sort`, `facets` or `count`."""
    boost: Mapping[str, float] | None
    """Multiply what a match weighs in these fields."""
    synonyms: Mapping[str, Iterable[str]] | None
    """For a word of the query, others that count as it."""
    typing: bool
    """The query is half typed: its last word is a prefix, open brackets are closed, and it is never wrong."""
    explain: bool
    """Give each record an `explanation` of its score."""
    files: Iterable[str | os.PathLike[str]] | None
    """Search only these files, folders or archives."""
    ids: Iterable[str] | None
    """Search only the documents with exactly these ids."""
    timeout: float | None
    """In seconds. Past it, the answer so far is marked incomplete."""


class SortBy(NamedTuple):
    name: str
    descending: bool


@dataclass(frozen=True)
class Choices(CommonOptions):
    """`FindOptions`, checked and with their defaults."""

    fields: tuple[str, ...] | None = None
    sort: tuple[SortBy, ...] = ()
    facets: Mapping[str, int] = field(default_factory=dict)
    count: bool = False
    match: Match | None = None
    boost: Mapping[str, float] = field(default_factory=dict)
    synonyms: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    typing: bool = False
    explain: bool = False

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        checks = {
            "fields": field_names,
            "sort": _sort,
            "facets": _facets,
            "boost": _boost,
            "synonyms": _synonyms,
        }
        checked: dict[str, Any] = {
            name: check(given[name]) for name, check in checks.items() if given.get(name) is not None
        }
        if given.get("label") == "/.":
            checked["label"] = ""  # The root of JSON has this label, by which a store can count.
        return super().of({name: value for name, value in given.items() if name not in checks} | checked)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.match not in (None, "all", "any"):
            raise OptionError("match", f"must be all or any, not {self.match!r}")
        for name in ("count", "typing"):
            if getattr(self, name) not in (True, False):
                raise OptionError(name, f"must be True or False, not {getattr(self, name)!r}")

    @property
    def is_counted(self) -> bool:
        """Whether all of the answer must be known, and not only its first records."""
        return bool(self.count or self.sort or self.facets)

    @property
    def record_path(self) -> tuple[str, ...] | None:
        """The steps of `label`, if that is a path: one with `*` for any key, or one that ends in `/.`."""
        first, *steps = (self.label or "").split("/")
        if not first and steps[-1:] == ["."]:
            return tuple(steps[:-1])
        return tuple(steps) if not first and "*" in steps else None

    @property
    def field_names(self) -> list[str]:
        """The names of the fields to sort and count by."""
        return [*(each.name for each in self.sort), *(name for name in self.facets if name != AUTO)]

    @property
    def needs_every_word(self) -> bool:
        return self.match == "all" if self.match else self.is_counted


def field_names(given: Iterable[str] | None) -> tuple[str, ...] | None:
    """A string lists them with commas."""
    if given is None:
        return None
    names = several(given.split(",") if isinstance(given, str) else given)
    if not (names and all(isinstance(name, str) and name.strip() for name in names)):
        raise OptionError("fields", "must be labels or names of fields, such as title,year")
    return _names("fields", names, "title,year")


def _names(option: str, given: object, example: str) -> tuple[str, ...]:
    names = several(given)
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise OptionError(option, f"must be names of fields, such as {example}")
    return tuple(dict.fromkeys(name.strip() for name in names))


def _sort(given: object) -> tuple[SortBy, ...]:
    if isinstance(given, Mapping):
        raise OptionError("sort", "must be names of fields, such as price:desc")
    order = []
    for each in _names("sort", given, "price:desc"):
        found = re.fullmatch(r"(?is)(.+):(asc|desc)", each)
        if not found and (meant := _MEANT_DESCENDING.fullmatch(each)):
            raise OptionError(
                "sort", f"cannot read {each!r}; write {meant[1] or meant[2]}:desc or {each}:asc"
            )
        order.append(SortBy(found[1], found[2].lower() == "desc") if found else SortBy(each, False))
    if len(order) > MAX_SORT_FIELDS:
        raise OptionError("sort", f"takes at most {MAX_SORT_FIELDS} fields, not {len(order)}")
    return tuple(order)


def _facets(given: object) -> dict[str, int]:
    """`brand:50` is the same as `{"brand": 50}`."""
    sizes = {}
    for each in _names("facets", given, "brand"):
        found = None if isinstance(given, Mapping) else re.fullmatch(r"(?s)(.+):([0-9]{1,9})", each)
        sizes[found[1] if found else each] = int(found[2]) if found else DEFAULT_FACET_VALUES
    if isinstance(given, Mapping):
        sizes = {name.strip(): size for name, size in given.items()}
    if not all(type(size) is int and 0 <= size <= MAX_FACET_VALUES for size in sizes.values()):
        raise OptionError("facets", f"can each have from 0 to {MAX_FACET_VALUES:,} values")
    if len(sizes) > MAX_FACETS:
        raise OptionError("facets", f"takes at most {MAX_FACETS} fields, not {len(sizes)}")
    return sizes


def _boost(given: object) -> dict[str, float]:
    if not isinstance(given, Mapping) or not all(
        isinstance(name, str) and name and isinstance(factor, int | float) and 0 < factor < math.inf
        for name, factor in given.items()
    ):
        raise OptionError("boost", 'must give fields a number above 0, as in {"name": 3}')
    return dict(given)


def _synonyms(given: object) -> dict[str, tuple[str, ...]]:
    lists = (
        {word: tuple(several(others)) for word, others in given.items()}
        if isinstance(given, Mapping)
        else None
    )
    if lists is None or not all(
        isinstance(text, str) for word, others in lists.items() for text in (word, *others)
    ):
        raise OptionError("synonyms", 'must give words a list of others, as in {"tee": ["t-shirt"]}')
    if spaced := [word for word in lists if len(word.split()) != 1]:
        raise OptionError(
            "synonyms", f"are for single words of a query, so {spaced[0]!r} can only be among a list"
        )
    return lists
