"""What the page must know of a file to show it truly: its version, and what its blank nodes stand for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from hashlib import blake2b

from cohesive_es.browsing.narrowing import narrowed
from cohesive_es.browsing.nodes import NodeRequest
from cohesive_es.index import Index
from cohesive_es.results.frozen import Serializable
from cohesive_es.results.hits import Node
from cohesive_es.results.presentation import whole
from cohesive_es.stores.protocols.catalog import Entry
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_es.stores.stamps import Stamp
from cohesive_es.web.layers import FilteredLayer
from cohesive_es.web.scopes import RequestScope
from cohesive_indexer.reading.events import ARRAY, LITERAL, OBJECT, UNKNOWN
from cohesive_indexer.trees.forms import Form
from cohesive_indexer.trees.labels import unescape

_NODES_COMPARED = 1_000
"""A document without a stamp is told from its other versions by its size, and by so many first nodes."""
_BLANKS = {LITERAL: "null", OBJECT: "{}", ARRAY: "[]"}


@dataclass(frozen=True)
class EmptyArray(Serializable):
    """An empty JSON array, which is no node."""

    label: str
    before: str
    """The Dewey code of the next sibling, or the code that one would have."""


@dataclass(frozen=True)
class Subtree(Serializable):
    """A node and those under it, in document order."""

    nodes: tuple[Node, ...]
    complete: bool
    """False when there are more nodes than the limit."""
    blanks: Mapping[str, str]
    """The JSON of each value that has neither text nor children, such as `null`, by Dewey code."""
    empty_arrays: tuple[EmptyArray, ...]


@dataclass(frozen=True)
class Versions(Serializable):
    """A short text for each file, which changes when the file does. Absent files are left out."""

    versions: Mapping[str, str]


def subtree_at(
    index: Index | FilteredLayer, file: str, dewey: str, limit: int, scope: RequestScope
) -> Subtree:
    """Return what `Index.show` does, with the values that its nodes cannot tell apart."""
    if isinstance(index, FilteredLayer):
        stored = index.subtree(file, dewey, **scope.arguments)
    else:
        place = NodeRequest(file, dewey, index._scope(scope.ids), scope.where)
        found = index._read(lambda snapshot: place.read(snapshot, limit + 1))
        stored = [node for subtree in found.subtrees for node in subtree]
    parents = {node.dewey[:-1] for node in stored}
    shown = [(node, whole(node)) for node in stored[:limit]]
    leaves = ((node, each.dewey) for node, each in shown if not (each.text or node.dewey in parents))
    return Subtree(
        nodes=tuple(each for _, each in shown),
        complete=len(stored) <= limit,
        blanks={dewey: blank for node, dewey in leaves if (blank := _blank(node))},
        empty_arrays=tuple(_empty_arrays(stored[:limit])),
    )


def _blank(node: StoredNode) -> str | None:
    """Return None for XML, and where the index does not keep JSON's types."""
    form = Form.read(node.form)
    if not (node.pointer and node.places) or form.head == UNKNOWN or form.last:
        return None
    return _BLANKS.get(form.head, f'"{"".join(form.gaps or ())}"')


def _empty_arrays(nodes: Sequence[StoredNode]) -> Iterator[EmptyArray]:
    last_child = {node.dewey[:-1]: node.dewey[-1] for node in nodes}
    forms = {node.dewey: (node, Form.read(node.form)) for node in nodes}

    def named(step: str, parent: tuple[int, ...], number: int) -> EmptyArray:
        holder, form = forms[parent]
        name = holder.names[-1] if form.head == ARRAY else step.split("/")[1]
        return EmptyArray(unescape(name), ".".join(map(str, (*parent, number))))

    for dewey, (_, form) in forms.items():
        if dewey[:-1] in forms:
            yield from (named(step, dewey[:-1], dewey[-1]) for step in form.before)
        yield from (named(step, dewey, last_child.get(dewey, 0) + 1) for step in form.last)


def versions_of(index: Index | FilteredLayer, scope: RequestScope) -> Versions:
    """Return the versions of those of the scope's files that are in the index."""
    if isinstance(index, FilteredLayer):
        return Versions(index.versions(**scope.arguments))
    names = index._scope(scope.ids) or set()

    def read(snapshot: Snapshot) -> Versions:
        shown, _ = narrowed(snapshot, scope.where)
        return Versions({each.name: _version(each, shown) for each in shown.entries(names)})

    return index._read(read)


def _version(entry: Entry, snapshot: Snapshot) -> str:
    content: object = Stamp.parse(entry.stamp).content or [
        (node.dewey, node.names[-1], node.text)
        for node in snapshot.subtree(entry.name, (1,), _NODES_COMPARED)
    ]
    return blake2b(ascii((entry.nodes, content)).encode(), digest_size=4).hexdigest()
