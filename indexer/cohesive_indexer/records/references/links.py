"""A record's ids, and its values that may refer to other records. Indexing and `find` both read them here."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from cohesive_indexer.records.context import Context
from cohesive_indexer.records.references import keys
from cohesive_indexer.records.references.keys import Key, Pointer
from cohesive_indexer.records.references.labels import Meaning, Says, is_kind_label, kinds_named, meaning_of
from cohesive_indexer.trees.batch import POINTER_MARK
from cohesive_indexer.trees.labels import unescape

_PATH = re.compile(r"/|[A-Za-z]:[/\\]|\\\\|<")
_ANCHOR_LABELS = ("href", "@href")


class Root(NamedTuple):
    """Where a record stands."""

    file: str
    label: str
    above: str | None
    """The label of its parent, or None for the root of a tree."""
    pointer: str
    has_text: bool
    id_node: int
    """The node that `Context.id` names."""
    context: Context = Context()


class TextNode(NamedTuple):
    """One of a record's nodes that has text. Those that cannot matter may be left out."""

    node: int
    label: str
    above: str | None
    """The label of its parent, or None if that is the record's root."""
    text: str


class Links(NamedTuple):
    ids: list[str]
    keys: list[Key]
    """The keys by which other records may refer to it."""
    kinds: tuple[str, ...]
    pointers: list[Pointer]


class Identity(NamedTuple):
    """The first three fields of a record's `Links`, and the nodes that hold its ids."""

    ids: list[str]
    keys: list[Key]
    kinds: tuple[str, ...]
    nodes: list[int]


def links_of(root: Root, leaves: Sequence[TextNode]) -> Links:
    ids, held, kinds, own = identity_of(root, [each for each in leaves if _may_identify(root, each)])
    file, context, own_kind = root.file, root.context, kinds[0] if kinds else ""
    pointers: list[Pointer] = []
    for node, label, above, text in leaves:
        meaning = meaning_in(context, label, above, text)
        if node not in own and keys.may_refer(text, meaning):
            found = keys.pointers_in(node, text, meaning, file, own_kind)
            pointers += [each for each in found if each.key not in held]
    return Links(ids, held, kinds, pointers)


def meaning_in(context: Context, label: str, above: str | None, text: str) -> Meaning:
    """Say what a label means over this text, in a record with this context."""
    meaning = meaning_of(label, above)
    if label in _ANCHOR_LABELS and text[:1] == "#" and text[1:2] != "/":
        return meaning._replace(says=Says.LOCAL_ID)
    return meaning._replace(says=Says.ROLE, kind="") if label in context.referring_labels else meaning


@lru_cache(maxsize=1 << 14)
def is_identifying(label: str, above: str | None) -> bool:
    """Say whether the label alone shows that a node may give its record's id or kind."""
    says = meaning_of(label, above).says
    return (
        says is Says.OWN_ID or (says is Says.ID and above is None) or label == "$oid" or is_kind_label(label)
    )


def _may_identify(root: Root, leaf: TextNode) -> bool:
    node, label, above, _ = leaf
    return is_identifying(label, above) or node == root.id_node or label in root.context.id_labels


def identity_of(root: Root, leaves: Sequence[TextNode]) -> Identity:
    """The leaves must include those that `is_identifying` accepts, and those that the context names."""
    file, is_keyed = root.file, _is_keyed(root)
    kinds = _kinds(root, leaves, is_keyed=is_keyed)
    own = _own_ids(root, leaves, kinds)
    for leaf in own:  # A `product_id` says what it is the id of.
        if (meaning := meaning_of(leaf.label, None)).says is Says.ID and meaning.kind not in kinds:
            kinds += (meaning.kind,)
    ids = [leaf.text.strip() for leaf in own]
    if is_keyed:
        ids.append(unescape(root.label))
    elif root.above is None and not _PATH.match(file):
        ids.append(file)
    ids = [
        id for id in dict.fromkeys(ids) if 0 < len(id) <= keys.MAX_ID and " " not in id and id.isprintable()
    ]
    held = [key for id in ids for key in keys.keys_of_id(file, id, kinds)]
    if is_keyed:
        held += keys.keys_of_place(file, root.pointer.replace(POINTER_MARK, ""))
    return Identity(ids, held, kinds, [leaf.node for leaf in own])


def _kinds(root: Root, leaves: Sequence[TextNode], *, is_keyed: bool) -> tuple[str, ...]:
    """Go by its label, or else its file's name. A field such as `type` counts unless those are plain."""
    name = (root.above or "") if is_keyed else root.label
    if not kinds_named(name):
        name = _stem_of(root.file)
    is_plain = kinds_named(name) and (name.endswith("s") or not root.pointer)
    for _, label, above, text in leaves:
        if label == "resourceType" or (above is None and not is_plain and is_kind_label(label)):
            return tuple(dict.fromkeys([*kinds_named(text[: keys.MAX_ID]), *kinds_named(name)]))
    return kinds_named(name)


@lru_cache(maxsize=1 << 10)
def _stem_of(file: str) -> str:
    return keys.base_name(file).partition(".")[0] if _PATH.match(file) else ""


def _own_ids(root: Root, leaves: Sequence[TextNode], kinds: tuple[str, ...]) -> list[TextNode]:
    own, named = [], []
    for leaf in leaves:
        says, kind, hints = meaning_of(leaf.label, leaf.above)
        if says is Says.OWN_ID or (leaf.label == "$oid" and leaf.above == "_id"):
            own.append(leaf)
        elif says is not Says.ID:
            own += [leaf] if leaf.node == root.id_node else []
        elif (
            leaf.above is None
            and hints[0] == kind != ""
            and (kind in kinds or leaf.node == root.id_node == 1)
        ):
            named.append(leaf)
    codes = [leaf for leaf in leaves if leaf.above is None and leaf.label in root.context.id_labels]
    return [*(own or named[:1]), *codes]


def _is_keyed(root: Root) -> bool:
    """Say whether it is an object under a key in JSON."""
    return (
        bool(root.label) and root.pointer.rpartition(POINTER_MARK)[2][1:] == root.label and not root.has_text
    )
