"""Reads the nodes at a place that a person names."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from cohesive_es.browsing.files import file_and_line
from cohesive_es.browsing.pointers import follow
from cohesive_es.browsing.walking import Selection, Walk
from cohesive_es.errors import NotFoundError, UsageError
from cohesive_es.search.filters import is_dewey, read_dewey
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_es.stores.protocols.store import Snapshot

FIRST_ROOT = "1"


def names_a_node(text: object) -> bool:
    """Say whether a text has the form of a Dewey code, a JSON Pointer or an XPath."""
    return isinstance(text, str) and (is_dewey(text) or text[:1] in ("/", ""))


class Subtrees(NamedTuple):
    walk: Walk
    subtrees: list[list[StoredNode]]
    """Each subtree is in document order. There is just one, unless they are the items of a JSON array."""
    array_length: int | None


@dataclass(frozen=True)
class NodeRequest:
    """A file and a node, as they were given, and the names of the files that may be seen."""

    file: object
    node: str
    scope: Collection[str] | None

    def __post_init__(self) -> None:
        if not names_a_node(self.node):
            raise UsageError(
                f"{self.node!r} is not a Dewey code, JSON Pointer or XPath; "
                "give one as a hit has it, such as 1.4.2, /tags/0 or /dblp/article[3]"
            )

    def read(self, snapshot: Snapshot, limit: int | None) -> Subtrees:
        """Read the subtrees at this place, up to `limit` nodes in all."""
        file, line = file_and_line(self.file, snapshot, self.scope)
        walk = Walk(snapshot, file)
        found = self._find(walk, line)
        subtrees = []
        for dewey in found.deweys:
            if limit != 0 and (nodes := walk.subtree(dewey, limit)):
                subtrees.append(nodes)
                limit = None if limit is None else limit - len(nodes)
        if not subtrees and found.array_length is None:
            kind = "Dewey code" if is_dewey(self.node) else "pointer or XPath"
            raise NotFoundError(f"{file} has no node {self.node}; take a {kind} from a fresh search")
        return Subtrees(walk, subtrees, found.array_length)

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
