"""Makes records of an application's hits, laid out as its mapping has them."""

from collections.abc import Mapping, Sequence, Set
from typing import Any

from cohesive_es.layer.catalog import MappedFields
from cohesive_es.layer.mapping import Leaf
from cohesive_es.layer.values import mapped_values
from cohesive_es.records.documents import trees_of
from cohesive_es.records.tree import RecordTree
from cohesive_es.stores.elastic.transport.clients import Json


def trees_of_hits(
    hits: Sequence[Json], catalog: MappedFields, compared: Mapping[str, Leaf]
) -> list[RecordTree]:
    """The values of the `compared` fields are typed as the server types them."""
    trees = [] if catalog.unreadable else trees_of((hit["_id"], hit.get("_source", {})) for hit in hits)
    if catalog.unreadable or any("." in "".join(tree.names) for tree in trees):
        trees = trees_of((hit["_id"], as_mapped(hit.get("_source", {}), catalog.unreadable)) for hit in hits)
    for tree, hit in zip(trees, hits, strict=True):
        tree.derived[hit_of] = hit
        if compared:
            tree.values = mapped_values(tree, compared)
    return trees


def hit_of(tree: RecordTree) -> Json:
    hit: Json = tree.derived[hit_of]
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
