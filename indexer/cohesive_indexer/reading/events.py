"""What a reader tells whoever builds the tree."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

# The kinds of JSON value:
PLAIN = ""
"""A string, or an object that has members."""
LITERAL = "#"
"""A number, true, false or null."""
OBJECT = "{"
ARRAY = "["
"""An array inside an array. Other arrays are not nodes."""
UNKNOWN = "?"
"""Stands for a kind, or a prefix, when the source is not at hand."""


class Tag(NamedTuple):
    """A start tag that has prefixes or spans lines. Each field has the element, then its attributes."""

    lines: Sequence[int]
    prefixes: Sequence[str]
    """Each prefix includes its colon."""


class Sink(Protocol):
    """Receives trees in document order, one root after another.

    `start_ns`, `start`, `data` and `end` are lxml's parser target interface, so the parser calls them
    directly. Any method may raise an `InputError` without a place; the reader adds the file and position.
    """

    def expect(self, tags: Iterable[int | Tag], /) -> None:
        """Announce the next start tags, an ordinary one by its line alone. The parser tells no lines."""

    def start_ns(self, prefix: str, namespace: str, /) -> None:
        """The next element declares this namespace."""

    def start(self, tag: str, attrib: Mapping[str, str], /) -> None:
        """Open an XML element. Names may be spelt `{namespace}local` or `prefix:local`."""

    def member(self, label: str, pointer: str, line: int, kind: str, /) -> None:
        """Open a JSON value. `pointer` is what it adds to its parent's JSON Pointer: `/tags/0`.

        Unlike the label, the pointer has the key as written, with any control characters.
        """

    def empty_array(self, pointer: str, /) -> None:
        """An empty JSON array stands here. It is not a node."""

    def data(self, text: str, /) -> None:
        """Add text to the open node. It holds no surrogate, and no control character that XML forbids."""

    def original(self, text: str, /) -> None:
        """Give the open JSON string as it was written, where `data` could not be given that."""

    def end(self, tag: str, /) -> None:
        """Close the open node."""

    def close(self) -> None:
        """Called by lxml when a parser finishes or fails. Does nothing."""
