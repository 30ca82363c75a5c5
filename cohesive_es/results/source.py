"""Writes stored nodes as the XML or JSON that they came from. Nothing here recurses."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, repeat
from typing import TypeAlias
from urllib.parse import quote

from cohesive_es.errors import StoreError
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_indexer.reading.events import ARRAY, LITERAL, OBJECT, UNKNOWN
from cohesive_indexer.trees.batch import POINTER_MARK
from cohesive_indexer.trees.forms import Form
from cohesive_indexer.trees.labels import unescape
from cohesive_indexer.words import mixed

_INDENT = "  "
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_ATTRIBUTE = _IN_TEXT | str.maketrans({'"': "&quot;", "\t": "&#9;", "\n": "&#10;"})
_UNSAFE_IN_JSON = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff]")
"""What `json.dumps` leaves as it is, though it cannot be printed or may be taken for a line's end."""

_Parts: TypeAlias = "Iterator[str | _Parts]"
"""A node's output is a stream of strings and of the streams of its children."""
_Value: TypeAlias = "_Tree | list[_Value]"


@dataclass
class _Tree:
    name: str
    text: str
    step: str
    """What a JSON node adds to its parent's pointer."""
    form: Form
    place: int = 0
    """The last step of its Dewey code. `where` may have hidden the siblings before it."""
    children: list["_Tree"] = field(default_factory=list)


def source_text(ancestors: Sequence[StoredNode], nodes: Sequence[StoredNode], *, indent: bool = True) -> str:
    """Return a subtree, given in document order, and with its ancestors from the root down.

    An attribute comes as its element, with nothing else in it. Without `indent`, no layout is added.
    """
    top = _tree(nodes)
    margin = "\n" if indent else ""
    if nodes[0].pointer:
        return _join(_json(top, margin))
    above = [_tree([ancestor]) for ancestor in ancestors]
    inherited = {prefix: uri for tree in above for prefix, uri in tree.form.xmlns.items()}
    if top.name.startswith("@"):
        top = _Tree(above[-1].name, "", "", Form(above[-1].form.head), children=[top])
    namespaces = {prefix: uri for prefix, uri in (inherited | dict(top.form.xmlns)).items() if uri}
    top.form = top.form._replace(xmlns=namespaces)
    return _join(_xml(top, frozenset({"", "xml", "xmlns"}), margin))


def _tree(nodes: Sequence[StoredNode]) -> _Tree:
    path: list[_Tree] = []
    for node in nodes:
        form = Form.read(node.form)
        if form.head == UNKNOWN or not node.places:
            raise StoreError(
                "an earlier release indexed this file, and did not keep its prefixes or JSON types; "
                "index the file again"
            )
        tree = _Tree(
            node.names[-1],
            node.text,
            form.step or node.pointer.rpartition(POINTER_MARK)[2],
            form,
            node.dewey[-1],
        )
        del path[len(node.dewey) - len(nodes[0].dewey) :]
        if path:
            path[-1].children.append(tree)
        path.append(tree)
    return path[0]


def _join(parts: _Parts) -> str:
    texts, stack = [], [parts]
    while stack:
        part = next(stack[-1], None)
        if part is None:
            stack.pop()
        elif isinstance(part, str):
            texts.append(part)
        else:
            stack.append(part)
    return "".join(texts)


def _xml(element: _Tree, declared: frozenset[str], margin: str) -> _Parts:
    """Write an element. `margin` begins a line at its level, and is empty if no layout is wanted."""
    attributes = [child for child in element.children if child.name.startswith("@")]
    children = element.children[len(attributes) :]
    namespaces = dict(element.form.xmlns)
    for node in (element, *attributes):
        # A DTD may have declared the prefix. Without some declaration, parsers refuse the output.
        if (prefix := node.form.head.partition(":")[0]) not in declared:
            namespaces.setdefault(prefix, f"urn:undeclared:{quote(prefix)}")
    name = element.form.head + element.name
    yield f"<{name}"
    for prefix, uri in namespaces.items():
        yield _attribute(f"xmlns:{prefix}" if prefix else "xmlns", uri)
    for attribute in attributes:
        yield _attribute(attribute.form.head + attribute.name[1:], attribute.text)
    if not (children or element.text or element.form.gaps):
        yield "/>"
        return
    yield ">"
    declared = declared.union(namespaces) if namespaces else declared
    inner = margin and margin + _INDENT
    if element.text or element.form.gaps is not None:  # Then the descendants have their gaps too.
        gaps, place = _gaps(element), len(attributes)
        for child in children:
            yield "".join(islice(gaps, child.place - place)).translate(_IN_TEXT)
            place = child.place
            yield _xml(child, declared, inner)
        yield "".join(gaps).translate(_IN_TEXT)
    else:
        for child in children:
            yield inner
            yield _xml(child, declared, inner)
        yield margin
    yield f"</{name}>"


def _attribute(name: str, value: str) -> str:
    return f' {name}="{value.translate(_IN_ATTRIBUTE)}"'


def _gaps(element: _Tree) -> Iterator[str]:
    """Return the text before each child, then that after the last."""
    form = element.form
    pieces = mixed.own_pieces(element.text) if element.text else form.gaps or ()
    for piece, run in zip(pieces, chain(form.runs, repeat(1)), strict=False):
        yield piece
        yield from repeat(form.fill, run - 1)


def _json(value: _Value, margin: str) -> _Parts:
    if isinstance(value, list):
        yield _bracketed("[]", [("", item) for item in value], margin)
    elif value.form.head == LITERAL:
        yield value.text or "null"
    elif value.form.head == ARRAY:
        yield _json([item for _, item in _entries(value)], margin)
    elif value.form.head == OBJECT or value.children or value.form.last:
        yield _bracketed("{}", [(f"{_string(key)}: ", member) for key, member in _members(value)], margin)
    else:
        yield _string(value.form.text or value.text or "".join(value.form.gaps or ()))


def _bracketed(brackets: str, entries: list[tuple[str, _Value]], margin: str) -> _Parts:
    inner = margin and margin + _INDENT
    yield brackets[0]
    for number, (lead, value) in enumerate(entries):
        yield (f",{inner or ' '}" if number else inner) + lead
        yield _json(value, inner)
    yield (margin if entries else "") + brackets[1]


def _entries(node: _Tree) -> Iterator[tuple[str, _Value]]:
    """Return the children and the empty arrays among them, each with its step of a pointer."""
    for child in node.children:
        yield from ((step, []) for step in child.form.before)
        yield child.step, child
    yield from ((step, []) for step in node.form.last)


def _members(node: _Tree) -> list[tuple[str, _Value]]:
    """Return an object's keys and values.

    The items of an array are children of the object: `/key/0`, `/key/1`.
    """
    members: list[tuple[str, _Value]] = []
    items: list[_Value] = []
    last_key = None
    for step, value in _entries(node):
        key, _, index = step[1:].partition("/")
        if not index:
            members.append((unescape(key), value))
        elif index == "0" or key != last_key:  # `where` may have hidden the first items.
            members.append((unescape(key), items := [value]))
        else:
            items.append(value)
        last_key = key if index else None
    return members


def _string(text: str) -> str:
    return _UNSAFE_IN_JSON.sub(lambda match: f"\\u{ord(match[0]):04x}", json.dumps(text, ensure_ascii=False))
