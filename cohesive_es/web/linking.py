"""Finds the records that the values of an open record refer to, so that the page can make links of them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cohesive_base.formats import FIELDS
from cohesive_es.browsing.nodes import NodeRequest
from cohesive_es.find.options import Choices
from cohesive_es.find.present.references import reference_to
from cohesive_es.find.referrers import MOST_NODES, target_at
from cohesive_es.find.retrieve.scope import scope_of
from cohesive_es.find.retrieve.store import StoreSource
from cohesive_es.index import Index
from cohesive_es.query.question import Question
from cohesive_es.results.frozen import Serializable
from cohesive_es.results.records import Reference
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_es.web.scopes import RequestScope
from cohesive_indexer.records.references.keys import MAX_LIST, Pointer
from cohesive_indexer.records.references.links import Root, TextNode, links_of

MOST_RESOLVED = 500


@dataclass(frozen=True)
class References(Serializable):
    title: str
    """The node's own title, if it is a record that others can refer to."""
    references: Mapping[str, tuple[Reference, ...]]
    """The records in scope that each node's text names, by the node's Dewey code."""


NO_REFERENCES = References("", {})


def references_at(index: Index, file: str, dewey: str, scope: RequestScope) -> References:
    """Return the first references in a subtree. They may lead to any file of the scope."""
    place = NodeRequest(file, dewey, index._scope(scope.narrowed([file]).ids), scope.where)

    def read(snapshot: Snapshot) -> References:
        subtrees = place.read(snapshot, MOST_NODES).subtrees
        if not (subtrees and FIELDS.is_in(snapshot.format)):
            return NO_REFERENCES
        nodes = subtrees[0]
        targets = StoreSource(Question("*"), Choices(), scope_of(snapshot, scope.where)).targets()
        pointers = [each for each in _pointers(file, nodes) if targets.may_resolve(each.key)][:MOST_RESOLVED]
        found = defaultdict(list)
        for pointer, target in zip(pointers, targets.resolve([(file, p) for p in pointers]), strict=True):
            node = nodes[pointer.node].dewey
            if target and target.place != (file, node[:-1]):  # That would be an inner record's own id.
                found[".".join(map(str, node))].append(reference_to(pointer, target))
        own = target_at(file, nodes, targets)
        return References(own.title if own else "", {node: tuple(some) for node, some in found.items()})

    return index._read(read, index._scope(scope.ids))


def _pointers(file: str, nodes: Sequence[StoredNode]) -> list[Pointer]:
    top = nodes[0]
    leaves = [
        TextNode(
            at, node.names[-1], node.names[-2] if len(node.dewey) > len(top.dewey) + 1 else None, node.text
        )
        for at, node in enumerate(nodes)
        if at and 0 < len(node.text) <= MAX_LIST
    ]
    above = top.names[-2] if len(top.names) > 1 else None
    return links_of(Root(file, top.names[-1], above, top.pointer, bool(top.text), -1), leaves).pointers
