"""Finds the node that a person names: by Dewey code, JSON Pointer, XPath or line."""

from collections.abc import Collection
from dataclasses import dataclass

from cohesive_es.browsing.files import file_and_line
from cohesive_es.errors import NotFoundError
from cohesive_es.planner.filters import read_dewey
from cohesive_es.stores.protocol import Snapshot, StoredNode


@dataclass(frozen=True)
class Place:
    """A file and a node, as they were given."""

    file: object
    node: str
    scope: Collection[str] | None

    def __post_init__(self) -> None:
        read_dewey(self.node)

    def nodes(self, snapshot: Snapshot, limit: int | None) -> list[StoredNode]:
        file, _ = file_and_line(self.file, snapshot, self.scope)
        if nodes := snapshot.subtree(file, read_dewey(self.node), limit):
            return nodes
        raise NotFoundError(f"{file} has no node {self.node}; take a Dewey code from a fresh search")
