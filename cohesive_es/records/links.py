"""What a record is known by, and which other records its values may name."""

from functools import lru_cache
from itertools import compress, count
from typing import NamedTuple

from cohesive_es.records.tree import RecordTree
from cohesive_es.stores.protocols.nodes import Dewey
from cohesive_indexer.records.context import KEY_IS_TITLE
from cohesive_indexer.records.naming import label_features
from cohesive_indexer.records.references.keys import MAX_LIST, Key, Pointer
from cohesive_indexer.records.references.links import Links, Root, TextNode, is_identifying, links_of
from cohesive_indexer.records.titles import MAX_TITLE_NODES, spelt_out
from cohesive_indexer.trees.labels import unescape

MAX_TITLE = 200

Place = tuple[str, Dewey]
"""A record's file, and the Dewey code of its root."""


class Target(NamedTuple):
    """A record that others may refer to."""

    place: Place
    id: str
    title: str
    language: str
    keys: tuple[Key, ...]
    kinds: tuple[str, ...]


Resolved = list[tuple[Pointer, Target]]
"""The references of one record, in document order."""


def place_of(tree: RecordTree) -> Place:
    return tree.file, tree.root.dewey


def links_in(tree: RecordTree, under: frozenset[str]) -> Links:
    """Return a record's ids, and at least the pointers whose labels have one of the features `under`."""
    known: tuple[frozenset[str], Links] | None = tree.derived.get(Links)
    if known is None or not under <= known[0]:
        known = tree.derived[Links] = under, _read(tree, under)
    return known[1]


def _read(tree: RecordTree, under: frozenset[str]) -> Links:
    """Read what indexing has read: not a container's earlier nodes, nor the keys inside a string."""
    names, root, id_node = tree.names, tree.root, tree.id or -1
    labels = {each for each in set(names) if _may_link(each, under)}.union(tree.context.id_labels)
    likely = {*compress(count(), map(labels.__contains__, names)), id_node}
    nodes = [node for node in sorted(likely) if node > 0 and tree.nodes.step[node]]
    leaves = [
        TextNode(
            node, names[node], None if tree.depth[node] == tree.depth[1] else names[tree.parent[node]], text
        )
        for node, text in zip(nodes, tree.stored_texts(nodes), strict=True)
        if 0 < len(text) <= MAX_LIST
    ]
    above = root.names[-2] if len(root.names) > 1 else None
    return links_of(
        Root(tree.file, names[0], above, root.pointer, bool(root.text), id_node, tree.context), leaves
    )


@lru_cache(maxsize=1 << 12)
def _may_link(label: str, under: frozenset[str]) -> bool:
    return is_identifying(label, None) or not under.isdisjoint(label_features(label))


def target_of(tree: RecordTree) -> Target:
    if (target := tree.derived.get(Target)) is None:
        ids, keys, kinds, _ = links_in(tree, frozenset())
        id, language = ids[0] if ids else "", tree.context.language
        target = tree.derived[Target] = Target(
            place_of(tree), id, title_of(tree), language, tuple(keys), kinds
        )
    return target


def title_of(tree: RecordTree) -> str:
    title = " ".join(_title(tree).split())
    return title if len(title) <= MAX_TITLE else title[: MAX_TITLE - 1] + "…"


def _title(tree: RecordTree) -> str:
    if tree.context.title == KEY_IS_TITLE:
        return unescape(tree.names[0])
    if not tree.title:
        return ""
    below = tree.title[1 : 1 + MAX_TITLE_NODES]
    return (
        tree.text(tree.title.start) or spelt_out([(tree.names[each], tree.text(each)) for each in below])[0]
    )
