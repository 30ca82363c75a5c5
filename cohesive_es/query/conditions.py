"""What a query of `find` may hold beside keywords and terms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cohesive_es.query.terms import Keyword, Term
from cohesive_indexer.records.quantities import Quantity

Item = Keyword | Term


@dataclass(frozen=True)
class Either(Keyword):
    """`italy OR peru`. It stands where a keyword may, with the instances of all its options."""

    options: tuple[Item, ...] = ()

    def __str__(self) -> str:
        return " OR ".join(map(str, self.options))


@dataclass(frozen=True)
class Range(Keyword):
    """`rating:>4.8`. Its instances are the nodes of that label which hold a value from `least` to `most`."""

    label: str = ""
    intervals: tuple[tuple[Quantity, Quantity], ...] = ()
    """The least and most value. A year is both a number and a span of dates, so it gives two."""

    def holds(self, found: Quantity) -> bool:
        return any(least <= found <= most for least, most in self.intervals)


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
        return " ".join(
            shown + [f"-({item})" if isinstance(item, Either) else f"-{item}" for item in self.excluded]
        )


def is_strict(item: Item) -> bool:
    """Whether it is required by its very form: anything but a bare word, or a choice with one."""
    if isinstance(item, Either):
        return all(map(is_strict, item.options))
    return isinstance(item, Term | Range) or bool(item.labels) or item.phrase


def leaves(item: Item) -> Iterator[Keyword]:
    """The keywords and ranges in an item, in the order typed."""
    if isinstance(item, Term | Either):
        for inner in item.items if isinstance(item, Term) else item.options:
            yield from leaves(inner)
    else:
        yield item
