"""Goes down from a file's root to the node at a line, an XPath or a JSON Pointer.

It reads single nodes on the way, so the size of the file hardly matters.
"""

import re
import sys
from bisect import bisect_left
from typing import NamedTuple

from cohesive_es.errors import NotFoundError
from cohesive_es.stores.formats import check_upgraded
from cohesive_es.stores.protocol import Dewey, Snapshot, StoredNode
from cohesive_indexer.trees.batch import POINTER_MARK
from cohesive_indexer.trees.xpaths import parse_xpath

_ARRAY_INDEX = re.compile("0|[1-9][0-9]{0,8}")


class Found(NamedTuple):
    """One node or none, or the items of a JSON array, which is not a node itself."""

    deweys: list[Dewey]
    is_array: bool = False


class Walk:
    """One file of a snapshot. Each node is read at most once."""

    def __init__(self, snapshot: Snapshot, file: str) -> None:
        self._snapshot = snapshot
        self.file = file
        self._nodes: dict[Dewey, StoredNode | None] = {}

    def node(self, dewey: Dewey) -> StoredNode | None:
        if dewey not in self._nodes:
            self._nodes[dewey] = next(iter(self._snapshot.subtree(self.file, dewey, 1)), None)
        return self._nodes[dewey]

    def ancestors(self, dewey: Dewey) -> list[StoredNode]:
        return [node for length in range(1, len(dewey)) if (node := self.node(dewey[:length]))]

    def to_line(self, line: int) -> Dewey:
        """The highest node that begins on a line, or else the one whose text runs through it."""
        check_upgraded(self._snapshot, "finding a line")
        if not ((root := self.node((1,))) and root.line):
            raise NotFoundError(
                f"the index does not know the lines of {self.file}; give a Dewey code, "
                "or if it is a file from before an upgrade, index it again"
            )
        before: StoredNode | None = None
        while True:
            parent = before.dewey if before else ()
            step = self._first_from(parent, line)
            if (first := self.node((*parent, step))) and first.line == line:
                return first.dewey
            if step == 1:
                break
            before = self.node((*parent, step - 1))
        if before and not before.pointer and line <= before.line + before.text.count("\n"):
            return before.dewey
        nearest = (before or root).line
        raise NotFoundError(f"no node of {self.file} begins on line {line}; one begins on line {nearest}")

    def _first_from(self, parent: Dewey, line: int) -> int:
        """The step of the first child that begins on a line or later; else one past the last child."""

        def is_late(step: int) -> bool:
            child = self.node((*parent, step))
            return child is None or child.line >= line

        end = 1
        while not is_late(end):
            end *= 2
        return bisect_left(range(end), True, lo=end // 2 + 1, key=is_late)

    def to_path(self, root: Dewey, path: str) -> Found:
        """`path` is a JSON Pointer if the document at `root` is JSON, and else an XPath."""
        top = self.node(root)
        if top is None or not path:
            return Found([root])
        if not top.pointer:
            return self._along_xpath(top, path)
        keys = path.split("/")[1:]
        found = self._along_pointer(top, keys)
        if not found.deweys and _ARRAY_INDEX.fullmatch(keys[0]):  # An item of a top-level array.
            document = self.node((int(keys[0]) + 1,))
            return self._along_pointer(document, keys[1:]) if document else found
        return found

    def _along_xpath(self, root: StoredNode, path: str) -> Found:
        steps = parse_xpath(path)
        if not steps or steps[0] != (root.names[0], 1):
            return Found([])
        dewey = root.dewey
        for name, position in steps[1:]:
            children = self._children(dewey, name, position)
            if len(children) < position:
                return Found([])
            dewey = children[-1]
        return Found([dewey])

    def _along_pointer(self, node: StoredNode, keys: list[str]) -> Found:
        while keys:
            child = self._child(node, keys)
            if child is None:
                return self._array(node, keys[0]) if len(keys) == 1 else Found([])
            node, keys = child, keys[len(own_keys(child)) :]
        return Found([node.dewey])

    def _child(self, parent: StoredNode, keys: list[str]) -> StoredNode | None:
        """The child that the first keys lead to: by `/key`, by `/key/3`, or by `/3` in an array's array."""
        return (
            self._member(parent, keys[0])
            or (self._item(parent, keys[0], keys[:2]) if len(keys) > 1 else None)
            or self._item(parent, parent.names[-1], keys[:1])
        )

    def _member(self, parent: StoredNode, key: str) -> StoredNode | None:
        nodes = map(self.node, self._children(parent.dewey, key, 1))
        return next((node for node in nodes if node and own_keys(node) == [key]), None)

    def _item(self, parent: StoredNode, name: str, keys: list[str]) -> StoredNode | None:
        """An empty array is no node, so an item may come earlier among its siblings than its index says."""
        if not _ARRAY_INDEX.fullmatch(keys[-1]):
            return None
        for dewey in reversed(self._children(parent.dewey, name, int(keys[-1]) + 1)):
            node = self.node(dewey)
            own = own_keys(node) if node else []
            if own == keys:
                return node
            if len(own) != len(keys) or not _ARRAY_INDEX.fullmatch(own[-1]) or int(own[-1]) < int(keys[-1]):
                break
        return None

    def _array(self, parent: StoredNode, key: str) -> Found:
        items = self._children(parent.dewey, key, sys.maxsize)
        first = self.node(items[0]) if items else None
        return Found(items, is_array=True) if first and len(own_keys(first)) == 2 else Found([])

    def _children(self, parent: Dewey, name: str, limit: int) -> list[Dewey]:
        return [(*parent, step) for step in self._snapshot.children(self.file, parent, name, limit)]


def own_keys(node: StoredNode) -> list[str]:
    """What a node adds to its parent's pointer."""
    return node.pointer.rpartition(POINTER_MARK)[2].split("/")[1:]
