"""Reads a file again from the nodes that an index has stored of it, for an upgrade."""

from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from cohesive_indexer.reading.events import UNKNOWN, Tag
from cohesive_indexer.trees.batch import POINTER_MARK
from cohesive_indexer.trees.builder import Builder
from cohesive_indexer.trees.labels import line_break, unescape
from cohesive_indexer.words.mixed import CLOSE, OPEN

_NODES_PER_YIELD = 2_000


class ReplayedNode(Protocol):
    @property
    def names(self) -> Sequence[str]: ...
    @property
    def text(self) -> str: ...
    @property
    def pointer(self) -> str: ...
    @property
    def line(self) -> int: ...
    @property
    def places(self) -> Sequence[int]: ...
    @property
    def form(self) -> str: ...


def copy(nodes: Iterable[ReplayedNode], builder: Builder) -> Generator[None, None, int]:
    """Give the builder one file's nodes, in document order, just as they are. Returns how many there were."""
    texts: list[str] = []  # Of the open nodes.
    count = 0
    for count, node in enumerate(nodes, 1):
        while len(texts) >= len(node.names):
            builder.end_copy(texts.pop())
        builder.start_copy(node.names[-1], node.pointer, node.line, node.places[-1], node.form)
        texts.append(node.text)
        if count % _NODES_PER_YIELD == 0:
            yield
    while texts:
        builder.end_copy(texts.pop())
    return count


@dataclass
class _OpenNode:
    label: str
    text: str
    pieces: list[str]
    """Its own text and its inlined children, in turn."""
    reading: str
    """What the nearest ancestor with text has inlined of this node, or of the child that holds it."""
    attributes: list[tuple[str, str]] | None = field(default_factory=list)
    """The attributes are None once the builder has been told of the node."""
    children: int = 0
    has_break: bool = False


def replay(nodes: Iterable[ReplayedNode], builder: Builder) -> Generator[None, None, int]:
    """Like `copy`, for a format without `SOURCE`. Its nodes are turned back into a reader's events."""
    stack: list[_OpenNode] = []
    count = 0
    for count, node in enumerate(nodes, 1):
        while len(stack) >= len(node.names):
            _close(stack, builder)
        name = node.names[-1]
        if node.pointer:
            builder.member(unescape(name), node.pointer.rpartition(POINTER_MARK)[2], 0, UNKNOWN)
            builder.data(node.text)
            stack.append(_OpenNode(name, "", [], "", None))
        elif name.startswith("@"):
            assert stack[-1].attributes is not None
            stack[-1].attributes.append((name, node.text))
        else:
            reading = _before_child(stack[-1], builder) if stack else ""
            pieces = node.text.replace(CLOSE, OPEN).split(OPEN)
            stack.append(_OpenNode(name, node.text, pieces, reading))
        if count % _NODES_PER_YIELD == 0:
            yield
    while stack:
        _close(stack, builder)
    return count


def _start(element: _OpenNode, builder: Builder) -> None:
    """Open an element.

    Whether its name had a namespace is unknown; giving it one makes XPaths right either way.
    """
    if (attributes := element.attributes) is None:
        return
    element.attributes = None
    nodes = 1 + len(attributes)
    builder.expect([Tag([0] * nodes, [UNKNOWN] * nodes)])
    attrib = {f"{{{number}}}{name[1:]}": value for number, (name, value) in enumerate(attributes)}
    builder.start("{0}" + element.label, attrib)
    element.has_break = bool(line_break(element.label, attributes))


def _before_child(parent: _OpenNode, builder: Builder) -> str:
    """Send the text that stands before the next child, and return that child's `reading`."""
    _start(parent, builder)
    at = 2 * parent.children
    parent.children += 1
    if at + 1 < len(parent.pieces):
        builder.data(parent.pieces[at])
        return parent.pieces[at + 1]
    if at and len(parent.reading.split(maxsplit=1)) > 1:
        builder.data(" ")
    return parent.reading


def _close(stack: list[_OpenNode], builder: Builder) -> None:
    """Close a node. Its stored text stays, unless it runs over a line break, which format 1 did not mark.

    Then it is put together anew. Blanks in children that have no text were not stored, and are guessed.
    """
    node = stack.pop()
    _start(node, builder)
    if node.text and node.has_break and len(node.pieces) == 2 * node.children + 1:
        builder.data(node.pieces[-1])
    elif node.text:
        builder.restore(node.text)
    elif node.reading.isspace() and not node.children:
        builder.data(node.reading)
    builder.end(node.label)
    if stack:
        stack[-1].has_break |= node.has_break
