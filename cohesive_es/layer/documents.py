"""Makes records of an application's hits, laid out as its mapping has them."""

from collections.abc import Mapping, Sequence, Set
from typing import Any, NamedTuple

from cohesive_es.layer.catalog import MappedFields
from cohesive_es.layer.mapping import Leaf
from cohesive_es.layer.nodes import nodes_of_source
from cohesive_es.layer.titles import contexts_of
from cohesive_es.layer.values import mapped_values
from cohesive_es.records.tree import RecordTree
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_es.stores.protocols.records import StoredRecord
from cohesive_indexer.fields.nodes import OwnNodes
from cohesive_indexer.trees.batch import POINTER_MARK

_ROOT = StoredNode((1,), ("",), "", POINTER_MARK, places=(0,))


def trees_of_hits(
    hits: Sequence[Json], catalog: MappedFields, compared: Mapping[str, Leaf]
) -> list[RecordTree]:
    """The values of the `compared` fields are typed as the server types them. No tree has a title yet."""
    trees = []
    for hit in hits:
        source = hit.get("_source", {})
        nodes = None if catalog.unreadable else nodes_of_source(source)
        if nodes is None or "." in "".join(nodes.names):
            nodes = nodes_of_source(as_mapped(source, catalog.unreadable))
        trees.append(_tree(_Origin(hit, nodes, compared), ""))
    return trees


def with_titles(trees: Sequence[RecordTree]) -> list[RecordTree]:
    """Return the same records with their titles and ids. Many at once are nearly as quick as one."""
    origins: list[_Origin] = [tree.derived[_Origin] for tree in trees]
    return list(map(_tree, origins, contexts_of([each.nodes for each in origins]))) if trees else []


class _Origin(NamedTuple):
    """What a tree is made from."""

    hit: Json
    nodes: OwnNodes
    compared: Mapping[str, Leaf]


def _tree(origin: _Origin, context: str) -> RecordTree:
    tree = RecordTree(StoredRecord(origin.hit["_id"], _ROOT, context, origin.nodes))
    tree.derived[_Origin] = origin
    if origin.compared:
        tree.values = mapped_values(tree, origin.compared)
    return tree


def hit_of(tree: RecordTree) -> Json:
    hit: Json = tree.derived[_Origin].hit
    return hit


def as_mapped(value: Any, unreadable: Set[str], path: str = "") -> Any:
    """Return a value without its vectors, and with objects in place of the keys that have dots."""
    if isinstance(value, list):
        return [as_mapped(each, unreadable, path) for each in value]
    if not isinstance(value, dict):
        return value
    mapped: Json = {}
    for key, inner in value.items():
        if (below := f"{path}.{key}" if path else key) not in unreadable:
            steps = key.split(".")
            _put(mapped, steps if all(steps) else [key], as_mapped(inner, unreadable, below))
    return mapped


def _put(holder: Json, steps: Sequence[str], value: Any) -> None:
    first, *rest = steps
    if rest and isinstance(holder.setdefault(first, {}), dict):
        _put(holder[first], rest, value)
    elif (key := ".".join(steps)) not in holder:
        holder[key] = value
    elif isinstance(holder[key], dict) and isinstance(value, dict):
        for name, inner in value.items():
            _put(holder[key], [name], inner)
    else:
        holder[key] = [
            each for some in (holder[key], value) for each in (some if isinstance(some, list) else [some])
        ]
