"""The nodes of one label path in a batch, and the counts by which records are told from fields."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from cohesive_base.caching import cached_property
from cohesive_indexer.records.shape import Shape
from cohesive_indexer.records.titles import is_name, is_title

ANY_KEY = "/"
"""The label of all the values of a map. No label has a bare slash."""

_ITEM_LABELS = ("item", "entry", "record")
_MAX_REACH = 5
_NO_IDENTIFIER = re.compile(r"~1|^[0-9]")  # A path, or a number.


class Group:
    """Some nodes of one label path."""

    def __init__(self, shape: Shape, rows: list[int], label: str = "", parents: Sequence[int] = ()) -> None:
        self.shape, self.rows, self.label = shape, rows, label
        self.parents = parents
        """The rows of the group above. The group itself would make a cycle, and keep the batch alive."""

    def __len__(self) -> int:
        return len(self.rows)

    def keep_as(self, *, is_map: bool) -> None:
        """As an earlier batch was judged."""
        if is_map != self.is_map:
            self.is_map = is_map
            vars(self).pop("children", None)

    @cached_property
    def words(self) -> int:
        """In all their subtrees. At least one a node, so that shares of it can be taken."""
        return max(self._total(self.shape.words[0]), len(self))

    @cached_property
    def mean_prose(self) -> float:
        """The words of one subtree, without those of attributes."""
        return self._total(self.shape.words[1]) / len(self)

    def _total(self, of_rows: Sequence[int]) -> int:
        return sum(map(of_rows.__getitem__, self.rows))

    @cached_property
    def children(self) -> dict[str, Group]:
        shape, name = self.shape, self.shape.name
        by_label = defaultdict(list)
        for child in shape.children(*self.rows):
            by_label[name[child]].append(child)
        if self.is_map:
            keyed = [label for label, rows in by_label.items() if self._is_object(rows[0])]
            by_label[ANY_KEY] = sorted(row for label in keyed for row in by_label.pop(label))
        return {label: Group(shape, rows, label, self.rows) for label, rows in by_label.items() if rows}

    @cached_property
    def is_map(self) -> bool:
        """Whether these are JSON objects whose keys are data: like or oddly named objects are under them."""
        shape = self.shape
        if not shape.batch.pointers[self.rows[0]]:
            return False
        largest = max(self.rows, key=lambda row: shape.end[row] - row)
        children = list(shape.children(largest))
        keys = [{shape.name[row] for row in shape.children(c)} for c in children if self._is_object(c)]
        users = Counter(key for some in keys for key in some)
        alike = sum(2 * sum(users[key] > 1 for key in some) >= len(some) for some in keys)
        odd_keys = sum(_NO_IDENTIFIER.search(shape.name[child]) is not None for child in children)
        return max(alike, min(odd_keys, len(keys))) >= max(2, 0.7 * len(children))

    def _is_object(self, row: int) -> bool:
        return self.shape.end[row] > row + 1 and not self.shape.is_array_item(row)

    @cached_property
    def repeats(self) -> bool:
        """Whether a parent usually has several, or could have: as the items of an array or a feed."""
        return (
            len(self) > 1.5 * len(self.parents)
            or self.label == ANY_KEY
            or self.shape.is_array_item(self.rows[0])
            or (self.label in _ITEM_LABELS and len(self.parents) == 1)
        )

    @cached_property
    def is_structured(self) -> bool:
        """Whether most have children and no text of their own: they are neither values nor prose."""
        return 2 * self._total(self.shape.is_structured) > len(self)

    @cached_property
    def usual_labels(self) -> set[str]:
        return {label for label, child in self.children.items() if 5 * len(child) >= len(self)}

    @cached_property
    def has_title(self) -> bool:
        return self.label == ANY_KEY or any(map(is_title, self.usual_labels))

    @cached_property
    def has_name(self) -> bool:
        return self.has_title or any(map(is_name, self.usual_labels))

    @cached_property
    def reached(self) -> list[tuple[Group, ...]]:
        """The routes from here to each group that lies below only unrepeated ones. A route ends with it."""
        routes: list[tuple[Group, ...]] = [(child,) for child in self.children.values()]
        for route in routes:
            if len(route) < _MAX_REACH and not route[-1].repeats and route[-1].is_structured:
                routes += ((*route, child) for child in route[-1].children.values())
        return routes
