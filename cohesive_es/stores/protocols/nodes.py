"""Stored nodes, and how to read them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

Dewey = tuple[int, ...]


class Address(NamedTuple):
    file: str
    dewey: Dewey
    handle: int
    """The store's own way to find the node again, within one snapshot."""


class StoredNode(NamedTuple):
    dewey: Dewey
    names: tuple[str, ...]
    """The labels from the root down, as steps of a path."""
    text: str
    """With the marks of `cohesive_indexer.words.mixed`."""
    pointer: str
    """With `POINTER_MARK` before each step. Empty for XML."""
    title: StoredNode | None = None
    """The title of the nearest ancestor, or self, that has one."""
    # As `Batch` has them. Format 1 has none of these.
    line: int = 0
    places: tuple[int, ...] = ()
    """From the root down."""
    form: str = ""


class LabelPath(NamedTuple):
    names: tuple[str, ...]
    nodes: int
    records: int
    """How many of those are the roots of records; none in format 1."""
    sample: str
    """The stored text of one of the first that has any."""


class Census(NamedTuple):
    files: int
    nodes: int
    words: int
    paths: set[tuple[str, ...]]


class NodeReader(Protocol):
    """Reads trees back, for results and for browsing."""

    def read(self, addresses: Sequence[Address], *, titles: bool) -> list[StoredNode]:
        """The nodes, in the order asked for, perhaps without their forms."""

    def subtree(self, file: str, dewey: Dewey, limit: int | None) -> list[StoredNode]:
        """A node and those under it, in document order. Empty if there is no such node."""

    def children(self, file: str, parent: Dewey, name: str, limit: int) -> list[int]:
        """The last Dewey steps of a node's first children of one label, in order."""

    def outline(self) -> list[LabelPath]:
        """Every label path of the visible nodes, in any order."""

    def census(self) -> Census: ...
