"""What a record is known by, and which other records its values may name."""

from typing import NamedTuple

from cohesive_es.records.tree import RecordTree
from cohesive_es.stores.protocols.nodes import Dewey
from cohesive_indexer.records.context import KEY_IS_TITLE
from cohesive_indexer.records.references.keys import MAX_LIST, Key, Pointer
from cohesive_indexer.records.references.links import Links, Root, TextNode, links_of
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


def links_in(tree: RecordTree) -> Links:
    """Return a record's ids and pointers, which are read only once for each tree."""
    links: Links = tree.derived.get(Links) or tree.derived.setdefault(Links, _read(tree))
    return links


def _read(tree: RecordTree) -> Links:
    """Read what indexing has read: not a container's earlier nodes, nor the keys inside a string."""
    nodes, parent, root = tree.nodes, tree.parent, tree.root
    leaves = [
        TextNode(node, nodes.names[node], nodes.names[parent[node]] if parent[node] else None, text)
        for node, text in enumerate(nodes.texts)
        if text and node and nodes.step[node] and len(text) <= MAX_LIST
    ]
    id_node = tree.id or -1
    above = root.names[-2] if len(root.names) > 1 else None
    return links_of(
        Root(tree.file, nodes.names[0], above, root.pointer, bool(root.text), id_node, tree.context), leaves
    )


def target_of(tree: RecordTree) -> Target:
    ids, keys, kinds, _ = links_in(tree)
    title = " ".join(_title(tree).split())
    title = title if len(title) <= MAX_TITLE else title[: MAX_TITLE - 1] + "…"
    return Target(place_of(tree), ids[0] if ids else "", title, tree.context.language, tuple(keys), kinds)


def _title(tree: RecordTree) -> str:
    if tree.context.title == KEY_IS_TITLE:
        return unescape(tree.names[0])
    if not tree.title:
        return ""
    below = [(tree.names[node], tree.texts[node]) for node in tree.title[1 : 1 + MAX_TITLE_NODES]]
    return tree.texts[tree.title.start] or spelt_out(below)[0]
