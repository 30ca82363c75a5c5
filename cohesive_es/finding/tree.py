"""A record's own nodes, as `find` reads them."""

from itertools import accumulate, compress, count

from cohesive_base.caching import cached_property
from cohesive_es.query.matching import SearchableText
from cohesive_es.stores.protocols.records import StoredRecord
from cohesive_indexer.records import loose
from cohesive_indexer.records.context import NO_TITLE, Context
from cohesive_indexer.records.pairs import is_key, value_of
from cohesive_indexer.trees.labels import escape
from cohesive_indexer.words import mixed

_BETWEEN_TEXTS = "\0 \0"
"""No word, and no joining over a line break, reaches across this."""
_GAP = len(_BETWEEN_TEXTS)


class RecordTree:
    """A node is its index in document order. The root is 0."""

    def __init__(self, stored: StoredRecord) -> None:
        self.file, self.root = stored.file, stored.root
        self.context = Context.unpacked(stored.context)
        columns = stored.nodes.depth, stored.nodes.names, stored.nodes.texts
        if earlier := self.context.earlier:
            rows = list(zip(*columns, strict=True))
            columns = tuple(zip(rows[0], *earlier, *rows[1:], strict=True))  # type: ignore[assignment]
        self.depth, self.names, self.stored_texts = columns
        joined = _BETWEEN_TEXTS.join(self.stored_texts)
        if loose.is_html(joined):
            self.stored_texts = [
                loose.as_read(text) if loose.is_html(text) else text for text in self.stored_texts
            ]
            joined = _BETWEEN_TEXTS.join(self.stored_texts)
        self.reading = SearchableText(joined)
        """Of all texts as one, so that a word is sought in them at once."""
        self.texts = self.reading.flat.split(_BETWEEN_TEXTS) if mixed.OPEN in joined else self.stored_texts
        """With the text of inline children where it stands."""
        self.starts = [0, *accumulate([len(text) + _GAP for text in self.texts])]
        """Of each node's text in `reading`."""
        title = self.context.title
        self.title = range(0) if title == NO_TITLE else range(title, self.end(title) if title else 1)
        """The nodes of its title. That is the root alone where its key names it."""

    def __len__(self) -> int:
        return len(self.depth)

    @cached_property
    def parent(self) -> list[int]:
        """-1 for the root."""
        parent, last_at = [], {self.depth[0] - 1: -1}
        for node, depth in enumerate(self.depth):
            parent.append(last_at[depth - 1])
            last_at[depth] = node
        return parent

    def end(self, node: int) -> int:
        """One past the last node of its subtree."""
        depth, level = self.depth, self.depth[node]
        for after in range(node + 1, len(depth)):
            if depth[after] <= level:
                return after
        return len(depth)

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.depth]
        for node, parent in enumerate(self.parent[1:], 1):
            children[parent].append(node)
        return children

    @cached_property
    def keys(self) -> dict[int, int]:
        """By the value of each pair: its key."""
        keys = list(compress(count(), map(is_key, self.names)))
        values = (value_of(key, self.parent, self.names, self.texts) for key in keys)
        return {value: key for key, value in zip(keys, values, strict=True) if value is not None}

    def paths(self, node: int) -> list[tuple[str, ...]]:
        """Its path, and for the value of a pair the same with the key as the last label."""
        path = self._path(node)
        return [path, (*path[:-1], escape(self.texts[self.keys[node]]))] if node in self.keys else [path]

    def _path(self, node: int) -> tuple[str, ...]:
        """The labels from the root of the file's tree down to the node."""
        own = []
        while node > 0:
            own.append(self.names[node])
            node = self.parent[node]
        return (*self.root.names, *reversed(own))

    def chars(self, first: int, stop: int) -> int:
        """In the texts of a range of nodes."""
        return self.starts[stop] - self.starts[first] - _GAP * (stop - first)

    @cached_property
    def attributes(self) -> set[int]:
        """In JSON, a key that begins with `@` makes none."""
        return (
            set() if self.root.pointer else {node for node, name in enumerate(self.names) if name[:1] == "@"}
        )
