"""Gives a place back as XML or JSON."""

from collections.abc import Sequence

from cohesive_es.browsing.nodes import Place
from cohesive_es.browsing.walking import Walk, own_keys
from cohesive_es.errors import UsageError
from cohesive_es.results.source import source_text
from cohesive_es.stores.formats import check_upgraded
from cohesive_es.stores.protocol import Snapshot, StoredNode
from cohesive_indexer.trees.forms import Form


def source_at(place: Place, snapshot: Snapshot, limit: int | None, *, indent: bool) -> str:
    """A part of a subtree would look like all of it, so more than `limit` nodes are refused."""
    check_upgraded(snapshot, "the source of a node")
    walk, subtrees, is_array = place.read(snapshot, None if limit is None else limit + 1)
    if limit is not None and sum(map(len, subtrees)) > limit:
        raise UsageError(f"that has more than {limit:,} nodes; ask for a part of it, or raise the limit")
    if is_array:
        return _array(walk, subtrees, indent=indent)
    [nodes] = subtrees
    # XML inherits namespaces. JSON needs nothing from above.
    return source_text([] if nodes[0].pointer else walk.ancestors(nodes[0].dewey), nodes, indent=indent)


def _array(walk: Walk, items: Sequence[Sequence[StoredNode]], *, indent: bool) -> str:
    """An item that is an empty array has no node. The form of the next node, or of the parent, notes it."""
    texts = {int(own_keys(nodes[0])[1]): source_text([], nodes, indent=indent) for nodes in items}
    *parent, step = items[-1][0].dewey
    following, above = walk.node((*parent, step + 1)), walk.node(tuple(parent))
    assert above is not None
    empty = Form.read(following.form).before if following else Form.read(above.form).last
    key, length = own_keys(items[0][0])[0], max(texts) + 1
    while f"/{key}/{length}" in empty:
        length += 1
    values = [texts.get(index, "[]") for index in range(length)]
    if not indent:
        return f"[{', '.join(values)}]"
    return "[\n  " + ",\n".join(values).replace("\n", "\n  ") + "\n]"
