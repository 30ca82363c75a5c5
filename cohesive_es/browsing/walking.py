"""Goes down from a file's root to the node at a line or an XPath.

It reads single nodes on the way, so the size of the file hardly matters.
"""

from bisect import bisect_left
from typing import NamedTuple

from cohesive_base.formats import SOURCE
from cohesive_es.errors import NotFoundError
from cohesive_es.stores.formats import require
from cohesive_es.stores.protocols.nodes import Dewey, StoredNode
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_indexer.trees.xpaths import parse_xpath


class Selection(NamedTuple):
    """One node, or the items of a JSON array."""

    deweys: list[Dewey]
    array_length: int | None = None
    """An array's length also counts the items that are empty arrays, which have no node."""


NOTHING = Selection([])


class Walk:
    """One file of a snapshot. Each node is read at most once."""

    def __init__(self, snapshot: Snapshot, file: str) -> None:
        self._snapshot = snapshot
        self.file = file
        self._nodes: dict[Dewey, StoredNode | None] = {}

    def node(self, dewey: Dewey) -> StoredNode | None:
        if dewey not in self._nodes:
            self._nodes[dewey] = next(iter(self.subtree(dewey, 1)), None)
        return self._nodes[dewey]

    def subtree(self, dewey: Dewey, limit: int | None) -> list[StoredNode]:
        return self._snapshot.subtree(self.file, dewey, limit)

    def children(self, parent: Dewey, name: str, limit: int) -> list[Dewey]:
        """Return the Dewey codes of a node's first `limit` children with one label."""
        return [(*parent, step) for step in self._snapshot.children(self.file, parent, name, limit)]

    def ancestors(self, dewey: Dewey) -> list[StoredNode]:
        return [node for length in range(1, len(dewey)) if (node := self.node(dewey[:length]))]

    def to_line(self, line: int) -> Dewey:
        """Return the highest node that begins on a line, or else the one whose text runs through it."""
        require(SOURCE, self._snapshot.format, "finding a line")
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
        """Return the step of the first child that begins on a line or later; else one past the last child."""

        def is_late(step: int) -> bool:
            child = self.node((*parent, step))
            return child is None or child.line >= line

        end = 1
        while not is_late(end):
            end *= 2
        return bisect_left(range(end), True, lo=end // 2 + 1, key=is_late)

    def to_xpath(self, root: StoredNode, xpath: str) -> Selection:
        steps = parse_xpath(xpath)
        if not steps or steps[0] != (root.names[0], 1):
            return NOTHING
        dewey = root.dewey
        for name, position in steps[1:]:
            children = self.children(dewey, name, position)
            if len(children) < position:
                return NOTHING
            dewey = children[-1]
        return Selection([dewey])
