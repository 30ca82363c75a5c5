"""A record's own nodes, as `find` reads them."""

import re
from array import array
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import accumulate, compress, count
from operator import add
from typing import Any, NamedTuple

from cohesive_base.caching import cached_property
from cohesive_es.engine.budget import Budget
from cohesive_es.query.matching import SearchableText
from cohesive_es.stores.protocols.records import Memo, StoredRecord
from cohesive_indexer.fields.field import Field, kind_of, outer_fields
from cohesive_indexer.fields.naming import FieldNames
from cohesive_indexer.fields.nodes import BETWEEN_TEXTS
from cohesive_indexer.records import loose
from cohesive_indexer.records.context import KEY_IS_TITLE, MAX_USUAL, NO_TITLE, Context
from cohesive_indexer.records.names import title_keys
from cohesive_indexer.records.pairs import is_key, may_be_paired, value_of
from cohesive_indexer.records.titles import MAX_TITLE_NODES
from cohesive_indexer.trees.batch import POINTER_MARK
from cohesive_indexer.trees.labels import escape, unescape
from cohesive_indexer.values.keys import keys_of
from cohesive_indexer.values.plain import MAX_KEY, Keys
from cohesive_indexer.words import mixed

OUTER = -1
"""Stands for the node of a value that belongs to a record around this one."""

_keys_of_short = lru_cache(maxsize=1 << 14)(keys_of)
_short_context = lru_cache(maxsize=1 << 11)(Context.unpacked)  # Siblings mostly have the same.
_SHORT_CONTEXT = 2_000

_MAY_BE_JSON = re.compile(r'\{\s*"')

LabelPaths = tuple[tuple[str, ...], ...]


class FieldValue(NamedTuple):
    node: int
    field: Field
    text: str
    is_literal: bool

    @property
    def keys(self) -> Keys:
        """Its key in each view, as a store has them."""
        return (_keys_of_short if len(self.text) <= MAX_KEY else keys_of)(self.text, self.is_literal)


class RecordTree:
    """A node is its index in document order. The root is 0."""

    def __init__(self, stored: StoredRecord, *, opens_json: bool = True) -> None:
        """A format without `FIELDS` knows nothing of the keys in a string, so there it stays a string."""
        self.file, self.root = stored.file, stored.root
        self.context = (_short_context if len(stored.context) < _SHORT_CONTEXT else Context.unpacked)(
            stored.context
        )
        nodes, title = stored.nodes.with_earlier(self.context.earlier), self.context.title
        joined = nodes.joined_texts()
        moved: Sequence[int] = range(len(nodes.depth))
        if opens_json and "{" in joined and _MAY_BE_JSON.search(joined):
            nodes, moved = nodes.with_json_opened()
            joined, title = nodes.joined_texts(), title if title == NO_TITLE else moved[title]
        self.nodes, self.depth, self.names = nodes, nodes.depth, nodes.names
        if loose.has_markup(joined):
            joined = BETWEEN_TEXTS.join(
                [loose.as_read_with_edges(text) if loose.has_markup(text) else text for text in nodes.texts]
            )
        self._with_edges, self.searchable = joined, SearchableText(joined)
        """All its texts as one, so that a word is sought in them at once."""
        lengths = map(len, self.searchable.flat.split(BETWEEN_TEXTS))
        self.starts: Sequence[int] = array("q", map(add, accumulate(lengths, initial=0), count()))
        """Where each node's text begins in `searchable`."""
        self.title = range(0) if title == NO_TITLE else range(title, self._end_of_title(title))
        """The nodes of its title. That is the root alone where its key names it."""
        self._moved = moved
        self.derived: dict[object, Any] = {}
        """What later steps have worked out from the record alone."""

    def _end_of_title(self, top: int) -> int:
        depth, end = self.depth, top + 1
        while top and end < len(depth) and depth[end] > depth[top]:
            end += 1
        return end

    @cached_property
    def texts(self) -> Sequence[str]:
        """Each node's text as it reads, with that of inline children where it stands."""
        return tuple(self.searchable.flat.split(BETWEEN_TEXTS))

    def text(self, node: int) -> str:
        """Return one of `texts`, without making the others."""
        return self.searchable.flat[self.starts[node] : self.starts[node + 1] - 1]

    @cached_property
    def mixed_nodes(self) -> Collection[int]:
        """The nodes whose texts have inline children."""
        texts = self._with_edges.split(BETWEEN_TEXTS) if mixed.OPEN in self._with_edges else ()
        return {node for node, text in enumerate(texts) if mixed.OPEN in text} or ()

    def stored_texts(self, nodes: Sequence[int]) -> list[str]:
        """Return the texts of some sorted nodes as indexing has read them, with any markup."""
        texts = self.nodes.joined_texts().split(BETWEEN_TEXTS, nodes[-1] + 1) if nodes else ()
        return [texts[node] for node in nodes]

    @cached_property
    def name_keys(self) -> Collection[str]:
        """The keys by which a query may equal its title."""
        if self.context.title == KEY_IS_TITLE:
            return tuple(title_keys([("", unescape(self.names[0]))]))
        nodes = self.title[: 1 + MAX_TITLE_NODES]
        labelled = zip(self.names[nodes.start :], self.stored_texts(nodes), strict=False)
        return tuple(title_keys(list(labelled))) if nodes else ()

    @property
    def id(self) -> int | None:
        """The node that holds its own id, if it has one."""
        return self._moved[self.context.id] if self.context.id > 0 else None

    @cached_property
    def usual(self) -> set[int]:
        """The nodes whose values most records of its kind have too."""
        nodes = self._moved[: min(self.context.usual.bit_length(), MAX_USUAL)]
        return {node for at, node in enumerate(nodes) if self.context.is_usual(at)}

    def __len__(self) -> int:
        return len(self.depth)

    @cached_property
    def parent(self) -> Sequence[int]:
        return tuple(self.nodes.parents())

    def common_ancestor(self, first: int, second: int) -> int:
        """Return the lowest node at or above two, which are given in document order."""
        if first < second and min(self.depth[first + 1 : second + 1]) == self.depth[1]:
            return 0
        parent = self.parent
        while second > first:
            second = parent[second]
            while first > second:
                first = parent[first]
        return first

    def end(self, node: int) -> int:
        """One past the last node of its subtree."""
        if not node:
            return len(self.depth)
        is_leaf = node + 1 == len(self.depth) or self.depth[node + 1] <= self.depth[node]
        return node + 1 if is_leaf else self._ends[node]

    @cached_property
    def _ends(self) -> Sequence[int]:
        ends, parent = list(range(1, len(self) + 1)), self.parent
        for node in range(len(self) - 1, 0, -1):
            if ends[node] > ends[above := parent[node]]:
                ends[above] = ends[node]
        return tuple(ends)

    @cached_property
    def children(self) -> Sequence[Sequence[int]]:
        children: list[list[int]] = [[] for _ in self.depth]
        for node, parent in enumerate(self.parent[1:], 1):
            children[parent].append(node)
        return tuple(map(tuple, children))

    @cached_property
    def keys(self) -> dict[int, int]:
        """The key of each node that is the value of a pair."""
        if not may_be_paired(frozenset(self.names)):
            return {}
        keys = list(compress(count(), map(is_key, self.names)))
        values = (value_of(key, self.parent, self.names, self.texts) for key in keys)
        return {value: key for key, value in zip(keys, values, strict=True) if value is not None}

    def paths(self, node: int) -> LabelPaths:
        """Its labels from the root of the file's tree down; and the same with keys in place of labels."""
        way, keys = self._way(node), self.keys
        plain = (*self.root.names[:-1], *map(self.names.__getitem__, way))
        if keys.keys().isdisjoint(way):
            return (plain,)
        keyed = [
            escape(self.texts[keys[each]]) if keys.get(each, node) != node else self.names[each]
            for each in way
        ]
        return plain, (*self.root.names[:-1], *keyed)

    def lies_at(self, path: tuple[str, ...]) -> bool:
        """Whether its root has a label path, in which `*` stands for any label."""
        own = self.root.names[1:] if self.root.pointer else self.root.names
        return len(own) == len(path) and all(
            step in ("*", name) for step, name in zip(path, own, strict=True)
        )

    def _way(self, node: int) -> list[int]:
        """The nodes from the root down to this one."""
        way, parent = [node], self.parent
        while node:
            way.append(node := parent[node])
        return way[::-1]

    def place(self, node: int) -> tuple[str, str | None] | None:
        """A node's Dewey code and JSON Pointer. A key inside a string has those of the string."""
        if 0 < node <= len(self.context.earlier):
            return None
        below = self._way(node)[1:]
        dewey = (*self.root.dewey, *filter(None, map(self.nodes.step.__getitem__, below)))
        pointer = self.root.pointer.replace(POINTER_MARK, "") + "".join(
            map(self.nodes.pointers.__getitem__, below)
        )
        return ".".join(map(str, dewey)), pointer if self.root.pointer else None

    def chars(self, first: int, stop: int) -> int:
        """How many characters the texts of a range of nodes have."""
        return self.starts[stop] - self.starts[first] - (stop - first)

    @cached_property
    def attributes(self) -> set[int]:
        """The nodes that are XML attributes. In JSON, a key that begins with `@` makes none."""
        return (
            set() if self.root.pointer else {node for node, name in enumerate(self.names) if name[:1] == "@"}
        )

    @cached_property
    def values(self) -> list[FieldValue]:
        """The values of its fields, as a store keeps them: its own in document order, then outer ones."""
        nodes, outer, kind = self.nodes, self.context.outer, kind_of(self.names[0], self.root.pointer)
        named = FieldNames(
            self.parent, nodes.names, nodes.texts, nodes.forms, [self.root.pointer] * len(self)
        )
        own = [FieldValue(node, Field(kind, name), *value) for node, name, *value in named.values()]  # type: ignore[arg-type]
        fields = outer_fields(kind, [value.field.name for value in own], outer)
        return own + [
            FieldValue(OUTER, field, *value[1:]) for field, value in zip(fields, outer, strict=True)
        ]


def trees_in(records: Iterable[StoredRecord], budget: Budget, *, opens_json: bool) -> list[RecordTree]:
    """A record that its store keeps is made a tree only once. So a tree holds nothing about a query."""
    trees: list[RecordTree] = []
    for stored in records:
        if (memo := stored.memo or Memo()).value is None:
            budget.spend()
            memo.value = RecordTree(stored, opens_json=opens_json)
        trees.append(memo.value)
    return trees
