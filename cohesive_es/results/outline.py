"""The outline of an index: its label paths as a tree."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import overload

from cohesive_es.results.frozen import Serializable


@dataclass(frozen=True)
class OutlinePath(Serializable):
    """All the nodes that have the same labels from the root down."""

    path: str
    label: str
    """Empty for the root of JSON, and `*` for the keys of a map."""
    depth: int
    """A root has depth 0."""
    is_attribute: bool
    nodes: int
    records: int
    """How many of the nodes are records, the answers of `find`."""
    sample: str
    """The beginning of one node's text. Empty if none has any."""
    keys: int = 0
    """How many distinct keys a `*` stands for; 0 for an ordinary label."""
    example_keys: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outline(Serializable, Sequence[OutlinePath]):
    """A sequence of paths, each followed by those under it: attributes first, then the most frequent."""

    paths: tuple[OutlinePath, ...]
    total: int
    """How many label paths there are when no map is folded."""

    def __len__(self) -> int:
        return len(self.paths)

    def __iter__(self) -> Iterator[OutlinePath]:
        return iter(self.paths)

    @overload
    def __getitem__(self, index: int) -> OutlinePath: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[OutlinePath]: ...
    def __getitem__(self, index: int | slice) -> OutlinePath | Sequence[OutlinePath]:
        return self.paths[index]
