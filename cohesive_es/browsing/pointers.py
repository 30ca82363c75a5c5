"""Follows a JSON Pointer. An array is not a node: its items are children of the object that has it."""

import re
import sys
from bisect import bisect_left

from cohesive_es.browsing.walking import NOTHING, Selection, Walk
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_indexer.trees.batch import POINTER_MARK
from cohesive_indexer.trees.forms import Form

_ARRAY_INDEX = re.compile("0|[1-9][0-9]{0,8}")
_NODES_SEARCHED = 10_000
"""How far into an object an empty array is sought. A mistyped key must not cost a read of the whole file."""


def follow(walk: Walk, root: StoredNode, pointer: str) -> Selection:
    """Follow a pointer from `root`, or failing that from the file as a top-level array of its documents."""
    keys = pointer.split("/")[1:]
    found = _along(walk, root, keys)
    if found == NOTHING and _ARRAY_INDEX.fullmatch(keys[0]):
        return _from_document(walk, int(keys[0]), keys[1:])
    return found


def _from_document(walk: Walk, index: int, keys: list[str]) -> Selection:
    """Follow keys from the file's item with this index. An empty array has an index, but is no document."""

    def index_of(number: int) -> int:
        if (root := walk.node((number,))) is None:
            return sys.maxsize
        step = Form.read(root.form).step
        return int(step[1:]) if step else number - 1

    number = index + 1
    if index_of(number) != index:
        number = bisect_left(range(number), index, lo=1, key=index_of)
    if (document := walk.node((number,))) is None:
        return NOTHING
    if index_of(number) > index:
        return NOTHING if keys else Selection([], array_length=0)
    return _along(walk, document, keys)


def own_keys(node: StoredNode) -> list[str]:
    """Return the keys that a node adds to its parent's pointer."""
    return node.pointer.rpartition(POINTER_MARK)[2].split("/")[1:]


def _along(walk: Walk, node: StoredNode, keys: list[str]) -> Selection:
    while keys:
        # A child adds `/key`, or `/key/3`, or in an array's array just `/3`.
        child = (
            _member(walk, node, keys[0])
            or (_item(walk, node, keys[0], keys[:2]) if len(keys) > 1 else None)
            or _item(walk, node, node.names[-1], keys[:1])
        )
        if child is None:
            return _array(walk, node, keys)
        node, keys = child, keys[len(own_keys(child)) :]
    return Selection([node.dewey])


def _member(walk: Walk, parent: StoredNode, key: str) -> StoredNode | None:
    nodes = map(walk.node, walk.children(parent.dewey, key, 1))
    return next((node for node in nodes if node and own_keys(node) == [key]), None)


def _item(walk: Walk, parent: StoredNode, name: str, keys: list[str]) -> StoredNode | None:
    """Find an array's item. It may stand earlier than its index says, since an empty array is no node."""
    if not _ARRAY_INDEX.fullmatch(keys[-1]):
        return None
    for dewey in reversed(walk.children(parent.dewey, name, int(keys[-1]) + 1)):
        node = walk.node(dewey)
        own = own_keys(node) if node else []
        if own == keys:
            return node
        if len(own) != len(keys) or not _ARRAY_INDEX.fullmatch(own[-1]) or int(own[-1]) < int(keys[-1]):
            break
    return None


def _array(walk: Walk, parent: StoredNode, keys: list[str]) -> Selection:
    """Find the items of an array. Empty arrays are noted in the form of the next sibling or the parent."""
    step = "/" + "/".join(keys)
    items = walk.children(parent.dewey, keys[0], sys.maxsize) if len(keys) == 1 else []
    if items and (last := walk.node(items[-1])) and len(own := own_keys(last)) == 2:
        length = int(own[1]) + 1
        following = walk.node((*parent.dewey, last.dewey[-1] + 1))
        siblings = [following] if following else []
    else:
        items, length = [], 0
        below = walk.subtree(parent.dewey, _NODES_SEARCHED)
        siblings = [node for node in below if node.dewey[:-1] == parent.dewey]
    empty = set(Form.read(parent.form).last).union(*(Form.read(node.form).before for node in siblings))
    while f"{step}/{length}" in empty:
        length += 1
    return Selection(items, length) if length or step in empty else NOTHING
