"""The outline of an index: its label paths as a tree."""

import dataclasses
from dataclasses import dataclass

from cohesive_es.results.frozen import Serializable, Series


@dataclass(frozen=True)
class OutlineField(Serializable):
    """A field that no label path spells: a key names it, or it lies in a JSON string or an outer record."""

    name: str
    type: str
    records: int
    """About how many records have it."""
    is_outer: bool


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
    field: str | None = dataclasses.field(default=None, compare=False)
    """The name by which `sort`, `facets` and `where` take its values. Formats 1 and 2 have no fields."""
    type: str | None = dataclasses.field(default=None, compare=False)
    """`text`, `number`, `date` or `boolean`. Under a `*` that stands for many fields, the commonest."""
    other_fields: tuple[OutlineField, ...] = dataclasses.field(default=(), compare=False)


@dataclass(frozen=True)
class Outline(Series[OutlinePath]):
    """A sequence of paths, each followed by those under it: attributes first, then the most frequent."""

    paths: tuple[OutlinePath, ...]
    total: int
    """How many label paths there are when no map is folded."""

    @property
    def _items(self) -> tuple[OutlinePath, ...]:
        return self.paths
