"""The nodes of one label path in a batch, and the counts by which records are told from fields."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from cohesive_base.caching import cached_property
from cohesive_indexer.records.shape import Shape
from cohesive_indexer.records.standards import OPERATIONS
from cohesive_indexer.records.titles import is_name, is_title
from cohesive_indexer.records.wording import word_count

ANY_KEY = "/"
"""The label of all the values of a map. No label has a bare slash."""
LOOSE = "//"
"""The label of all the values of a node whose labels are data: there are hundreds, or they are numbers."""

Route = tuple["Group", ...]
"""The groups on the way down from a record to one of its parts, which is the last."""

_ITEM_LABELS = ("item", "entry", "record")
_MAX_REACH = 5
_LOOSE_VALUES, _LOOSE_LABELS = 200, 20
_SAMPLE = 64
_SAMPLED_NODES = 60
_NO_IDENTIFIER = re.compile(r"~1|^[0-9]")  # A path, or a number.


class Group:
    """Some nodes of one label path."""

    def __init__(self, shape: Shape, rows: list[int], label: str = "", parents: Sequence[int] = ()) -> None:
        self.shape, self.rows, self.label = shape, rows, label
        self.parents = parents
        """The rows of the group above. The group itself would make a cycle, and keep the batch alive."""

    def __len__(self) -> int:
        return len(self.rows)

    def keep_as(self, *, is_map: bool, has_loose_values: bool) -> None:
        """As it was judged, in this batch or an earlier one."""
        if (is_map, has_loose_values) != (self.is_map, self.has_loose_values):
            self.is_map, self.has_loose_values = is_map, has_loose_values
            for name in ("children", "reached", "usual_labels"):
                vars(self).pop(name, None)

    @property
    def sample(self) -> list[int]:
        return self.rows[:: -(-len(self) // _SAMPLE)]

    @cached_property
    def longest_text(self) -> float:
        """The words of the longest text in a subtree, on average."""
        return self._counted(max, with_attributes=True)

    @cached_property
    def counted_prose(self) -> float:
        """The same as `mean_prose`, but counted in a sample, so that a long hash is one word."""
        return self._counted(sum, with_attributes=False)

    def _counted(self, combine: Callable[[list[int]], int], *, with_attributes: bool) -> float:
        shape, texts, total = self.shape, self.shape.batch.texts, 0
        for top in self.sample:
            rows = range(top, shape.end[top])[:_SAMPLED_NODES]
            counted = (row for row in rows if texts[row] and (with_attributes or shape.name[row][:1] != "@"))
            total += combine([0, *(word_count(texts[row]) for row in counted)])
        return total / len(self.sample)

    @cached_property
    def has_loose_values(self) -> bool:
        """Say whether the values just below are one group, `LOOSE`.

        Those of a few labels are lists instead.
        """
        shape, first = self.shape, self.rows[0]
        if not shape.has_finer_records or shape.end[first] == first + 1:
            return False
        if len(self) > 1:
            return shape.name[first + 1].isdigit() and all(
                shape.name[row].isdigit() for row in self._values()
            )
        if shape.end[first] - first < _LOOSE_VALUES:
            return False
        labels = [shape.name[row] for row in self._values()]
        return len(labels) >= _LOOSE_VALUES and len(set(labels)) >= _LOOSE_LABELS

    def _values(self) -> list[int]:
        """Return the children that have a text of their own, but for attributes and the parent's title."""
        name, texts = self.shape.name, self.shape.batch.texts
        rows = self.shape.children(*self.rows)
        return [row for row in rows if texts[row] and name[row][:1] != "@" and name[row] != "title"]

    @cached_property
    def words(self) -> int:
        """Count the words in all these subtrees: at least one a node, so that shares of the count can be
        taken.
        """
        return max(self._total(self.shape.words[0]), len(self))

    @cached_property
    def mean_prose(self) -> float:
        """Return the mean number of words in one of these subtrees, without those of attributes."""
        return self._total(self.shape.words[1]) / len(self)

    def _total(self, of_rows: Sequence[int]) -> int:
        return sum(map(of_rows.__getitem__, self.rows))

    @cached_property
    def children(self) -> dict[str, Group]:
        shape, name = self.shape, self.shape.name
        by_label = defaultdict(list)
        loose = set(self._values()) if self.has_loose_values else None
        for child in shape.children(*self.rows):
            by_label[LOOSE if loose and child in loose else name[child]].append(child)
        if self.is_map:
            keyed = [label for label, rows in by_label.items() if self._is_object(rows[0])]
            by_label[ANY_KEY] = sorted(row for label in keyed for row in by_label.pop(label))
        return {label: Group(shape, rows, label, self.rows) for label, rows in by_label.items() if rows}

    @cached_property
    def is_map(self) -> bool:
        """Say whether these are JSON objects whose keys are data: like or oddly named objects are under
        them.
        """
        shape = self.shape
        if not shape.batch.pointers[self.rows[0]]:
            return False
        if shape.has_finer_records and self.label == ANY_KEY and self._are_paths():
            return True
        largest = max(self.rows, key=lambda row: shape.end[row] - row)
        children = list(shape.children(largest))
        keys = [{shape.name[row] for row in shape.children(c)} for c in children if self._is_object(c)]
        users = Counter(key for some in keys for key in some)
        alike = sum(2 * sum(users[key] > 1 for key in some) >= len(some) for some in keys)
        odd_keys = sum(_NO_IDENTIFIER.search(shape.name[child]) is not None for child in children)
        return max(alike, min(odd_keys, len(keys))) >= max(2, 0.7 * len(children))

    def _are_paths(self) -> bool:
        """Say whether these are the paths of an API: the objects in them are all operations."""
        shape = self.shape
        keys = {shape.name[row] for row in shape.children(*self.sample) if self._is_object(row)}
        keys = {key for key in keys if not key.startswith("x-")}
        return bool(keys) and keys <= OPERATIONS

    @cached_property
    def are_operations(self) -> bool:
        return self.label == ANY_KEY and 2 * sum(
            self.shape.name[row] in OPERATIONS for row in self.rows
        ) > len(self)

    def _is_object(self, row: int) -> bool:
        return self.shape.end[row] > row + 1 and not self.shape.is_array_item(row)

    @cached_property
    def repeats(self) -> bool:
        """Say whether a parent usually has several, or could have: as the items of an array or a feed."""
        return (
            len(self) > 1.5 * len(self.parents)
            or self.label == ANY_KEY
            or self.shape.is_array_item(self.rows[0])
            or (self.label in _ITEM_LABELS and len(self.parents) == 1)
        )

    @cached_property
    def may_repeat(self) -> bool:
        """Say whether any parent has several."""
        return self.repeats or bool(self.shape.has_twin[self.rows].any())

    @cached_property
    def is_structured(self) -> bool:
        """Say whether most have children and no text of their own: they are neither values nor prose."""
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
    def reached(self) -> list[Route]:
        """Return the routes from here to each group that lies below only unrepeated ones.

        A route ends with it.
        """
        routes: list[Route] = [(child,) for child in self.children.values()]
        for route in routes:
            if len(route) < _MAX_REACH and not route[-1].repeats and route[-1].is_structured:
                routes += ((*route, child) for child in route[-1].children.values())
        return routes
