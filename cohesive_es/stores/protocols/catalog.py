"""Which files an index has."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple, Protocol


class Entry(NamedTuple):
    """A file in the index."""

    name: str
    stamp: str
    origin: str
    nodes: int


class Catalog(Protocol):
    def entries(self, names: Collection[str]) -> list[Entry]:
        """Return those of these files that are in the index."""

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        """Yield the files whose names have this prefix, in order of name."""
