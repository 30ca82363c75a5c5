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
    """The text has the marks of `cohesive_indexer.words.mixed`."""
    pointer: str
    """The pointer has `POINTER_MARK` before each step. It is empty for XML."""
    title: StoredNode | None = None
    """The title of the nearest ancestor, or self, that has one."""
    # As `Batch` has them. Format 1 has none of these.
    line: int = 0
    places: tuple[int, ...] = ()
    """These are the places from the root down, of which an XPath is made."""
    form: str = ""


class LabelPath(NamedTuple):
    names: tuple[str, ...]
    nodes: int
    records: int
    """This many of the path's nodes are the roots of records. Format 1 has none."""
    sample: str
    """This is the stored text of one of the path's first nodes that has any."""


class Census(NamedTuple):
    files: int
    nodes: int
    words: int
    paths: set[tuple[str, ...]]


class NodeReader(Protocol):
    """Reads trees back, for results and for browsing."""

    def read(self, addresses: Sequence[Address], *, titles: bool) -> list[StoredNode]:
        """Return the nodes, in the order asked for, perhaps without their forms."""

    def subtree(self, file: str, dewey: Dewey, limit: int | None) -> list[StoredNode]:
        """Return a node and those under it, in document order. Empty if there is no such node."""

    def children(self, file: str, parent: Dewey, name: str, limit: int) -> list[int]:
        """Return the last Dewey steps of a node's first children of one label, in order."""

    def outline(self) -> list[LabelPath]:
        """Return every label path of the visible nodes, in any order."""

    def census(self) -> Census: ...
