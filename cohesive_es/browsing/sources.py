"""Gives a place back as XML or JSON."""

from collections.abc import Sequence

from cohesive_base.formats import SOURCE
from cohesive_es.browsing.nodes import NodeRequest
from cohesive_es.browsing.pointers import own_keys
from cohesive_es.errors import UsageError
from cohesive_es.results.source import source_text
from cohesive_es.stores.formats import require
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_es.stores.protocols.store import Snapshot


def source_at(place: NodeRequest, snapshot: Snapshot, limit: int | None, *, indent: bool) -> str:
    """Return the source at a place.

    Over `limit` nodes are refused, since a part would look like the whole.
    """
    require(SOURCE, snapshot.format, "the source of a node")
    walk, subtrees, array_length, is_narrowed = place.read(snapshot, None if limit is None else limit + 1)
    if limit is not None and sum(map(len, subtrees)) > limit:
        raise UsageError(f"that has more than {limit:,} nodes, which is the limit; ask for a part of it")
    if array_length is not None:
        return _array(subtrees, None if is_narrowed else array_length, indent=indent)
    [nodes] = subtrees
    # XML inherits namespaces. JSON needs nothing from above.
    return source_text([] if nodes[0].pointer else walk.ancestors(nodes[0].dewey), nodes, indent=indent)


def _array(items: Sequence[Sequence[StoredNode]], length: int | None, *, indent: bool) -> str:
    """Write a JSON array of these items. Up to `length`, an index that none of them has is an empty array."""
    texts = {int(own_keys(nodes[0])[1]): source_text([], nodes, indent=indent) for nodes in items}
    values = [texts.get(index, "[]") for index in (texts if length is None else range(length))]
    if not (indent and values):
        return f"[{', '.join(values)}]"
    return "[\n  " + ",\n".join(values).replace("\n", "\n  ") + "\n]"
