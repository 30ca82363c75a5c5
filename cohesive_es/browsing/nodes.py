"""Reads the nodes at a place that a person names."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from cohesive_es.browsing.files import file_and_line
from cohesive_es.browsing.narrowing import narrowed
from cohesive_es.browsing.pointers import follow
from cohesive_es.browsing.walking import NOTHING, Selection, Walk
from cohesive_es.errors import NotFoundError, UsageError
from cohesive_es.options import Where
from cohesive_es.search.filters import is_dewey, read_dewey
from cohesive_es.stores.protocols.nodes import Dewey, StoredNode
from cohesive_es.stores.protocols.store import Snapshot

FIRST_ROOT = "1"


def names_a_node(text: object) -> bool:
    """Say whether a text has the form of a Dewey code, a JSON Pointer or an XPath."""
    return isinstance(text, str) and (is_dewey(text) or text[:1] in ("/", ""))


class Subtrees(NamedTuple):
    walk: Walk
    """This also reaches the nodes that `where` hides."""
    subtrees: list[list[StoredNode]]
    """Each subtree is in document order. There is just one, unless they are the items of a JSON array."""
    array_length: int | None
    is_narrowed: bool
    """Whether `where` may have left nodes out. An array then has just the items that are given."""


@dataclass(frozen=True)
class NodeRequest:
    """A file and a node, as they were given, and which files and records may be seen."""

    file: object
    node: str
    scope: Collection[str] | None
    where: Where | None = None

    def __post_init__(self) -> None:
        if not names_a_node(self.node):
            raise UsageError(
                f"{self.node!r} is not a Dewey code, JSON Pointer or XPath; "
                "give one as a hit has it, such as 1.4.2, /tags/0 or /dblp/article[3]"
            )

    def read(self, snapshot: Snapshot, limit: int | None) -> Subtrees:
        """Read the subtrees at this place, up to `limit` nodes in all."""
        shown, _ = narrowed(snapshot, self.where)
        file, line = file_and_line(self.file, shown, self.scope)
        walk, is_narrowed = Walk(snapshot, file), shown is not snapshot
        try:  # Pointers and XPaths count hidden nodes too, so that those of results stay right.
            found = self._find(walk, line)
        except NotFoundError:
            if not is_narrowed:
                raise
            found = NOTHING  # The error may tell of a hidden node.
        subtree = partial(_connected, Walk(shown, file)) if is_narrowed else walk.subtree
        subtrees = []
        for dewey in found.deweys:
            if limit != 0 and (nodes := subtree(dewey, limit)):
                subtrees.append(nodes)
                limit = None if limit is None else limit - len(nodes)
        if not subtrees and (found.array_length is None or is_narrowed):
            kind = "Dewey code" if is_dewey(self.node) else "pointer or XPath"
            raise NotFoundError(f"{file} has no node {self.node}; take a {kind} from a fresh search")
        return Subtrees(walk, subtrees, found.array_length, is_narrowed)

    def _find(self, walk: Walk, line: int | None) -> Selection:
        """Find the node. A line chooses the document in which a path begins, or with no path the node."""
        if is_dewey(self.node):
            return Selection(
                [walk.to_line(line) if line and self.node == FIRST_ROOT else read_dewey(self.node)]
            )
        root = walk.node((1,) if line is None else walk.to_line(line)[:1])
        assert root is not None
        if not self.node:
            return Selection([root.dewey])
        return follow(walk, root, self.node) if root.pointer else walk.to_xpath(root, self.node)


def _connected(walk: Walk, top: Dewey, limit: int | None) -> list[StoredNode]:
    """Return a subtree without the records that lie inside a hidden one, since they have no parent in it."""
    wanted = limit
    while True:
        nodes, kept = walk.subtree(top, wanted), dict[Dewey, StoredNode]()
        for node in nodes:
            if node.dewey == top or node.dewey[:-1] in kept:
                kept[node.dewey] = node
        if limit is None or wanted is None or len(kept) >= limit or len(nodes) < wanted:
            return list(kept.values())[:limit]
        wanted *= 4
