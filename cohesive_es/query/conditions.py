"""What a query of `find` may hold beside keywords and terms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cohesive_es.query.terms import Keyword, Term
from cohesive_indexer.values.bounds import Bound

Item = Keyword | Term


@dataclass(frozen=True)
class Either(Keyword):
    """`italy OR peru`. It stands where a keyword may, with the instances of all its options."""

    options: tuple[Item, ...] = ()

    def __str__(self) -> str:
        return " OR ".join(map(str, self.options))


@dataclass(frozen=True)
class Unfinished(Keyword):
    """The word that is being typed. It matches as a prefix, and as a whole word does."""


@dataclass(frozen=True)
class Condition(Keyword):
    """A test of a field's value. Its instances are the nodes whose values pass."""

    name: str = ""


@dataclass(frozen=True)
class Range(Condition):
    """`rating:>4.8` or `year:2015..2020`."""

    least: Bound | None = None
    most: Bound | None = None


@dataclass(frozen=True)
class Equals(Condition):
    """`tenant:=acme`. The value of `owner:=null` is None."""

    value: str | None = None


@dataclass(frozen=True)
class HasValue(Condition):
    """`alert:*`."""


@dataclass(frozen=True)
class Braces(Keyword):
    """`variants:{red large -stock:=0}`. Its instances are the nodes of that name which meet all of it."""

    name: str = ""
    items: tuple[Item, ...] = ()
    excluded: tuple[Item, ...] = ()

    @property
    def scope(self) -> tuple[str, ...]:
        """The `inside` of the keywords in it."""
        return (*self.inside, self.name)


@dataclass(frozen=True)
class TermWithout(Term):
    """`(blue -stock:0)`. The smallest node with children that holds the term must hold nothing excluded."""

    excluded: tuple[Item, ...] = ()

    def __str__(self) -> str:
        return f"({' '.join([*map(str, self.items), *map(_as_excluded, self.excluded)])})"


class Request(NamedTuple):
    """A whole query."""

    items: tuple[Item, ...]
    """What is wanted or required, in the order typed."""
    required: tuple[Item, ...]
    excluded: tuple[Item, ...]
    unknown_labels: tuple[str, ...]
    """The names before a colon that no node has."""

    def __str__(self) -> str:
        shown = [
            f"({item})" if item in self.required and not is_strict(item) else str(item) for item in self.items
        ]
        return " ".join([*shown, *map(_as_excluded, self.excluded)]) or "*"


def _as_excluded(item: Item) -> str:
    return f"-({item})" if isinstance(item, Either) else f"-{item}"


def is_strict(item: Item) -> bool:
    """Whether it is required by its very form: anything but a bare word, or a choice with one."""
    if isinstance(item, Either):
        return all(map(is_strict, item.options))
    return isinstance(item, Term | Condition | Braces) or bool(item.labels) or item.phrase


def walk(item: Item, *, excluded: bool = False) -> Iterator[Item]:
    """An item and all those in it, in the order typed. What they exclude comes only with `excluded`."""
    yield item
    inner = (
        item.items if isinstance(item, Term | Braces) else item.options if isinstance(item, Either) else ()
    )
    if excluded and isinstance(item, TermWithout | Braces):
        inner += item.excluded
    for each in inner:
        yield from walk(each, excluded=excluded)


def leaves(item: Item, *, excluded: bool = False) -> Iterator[Keyword]:
    """The words and conditions among the items that `walk` gives."""
    return (each for each in walk(item, excluded=excluded) if not isinstance(each, Term | Either | Braces))
