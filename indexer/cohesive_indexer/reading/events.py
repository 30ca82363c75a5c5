"""What a reader tells whoever builds the tree."""

from collections.abc import Mapping
from typing import Protocol


class Sink(Protocol):
    """Receives trees in document order, one root after another.

    `start`, `data` and `end` are lxml's parser target interface, so the parser calls them directly.
    Any of them may raise an `InputError` without a place; the reader adds the file and position.
    """

    def start(self, tag: str, attrib: Mapping[str, str], /) -> None:
        """Open an XML element. Names may be spelt `{namespace}local` or `prefix:local`."""

    def member(self, label: str, pointer: str, /) -> None:
        """Open a JSON value. `pointer` is what it adds to its parent's JSON Pointer: `/tags/0`."""

    def data(self, text: str, /) -> None:
        """Add text to the open node. It holds no surrogate, and no control character that XML forbids."""

    def end(self, tag: str, /) -> None:
        """Close the open node."""

    def close(self) -> None:
        """Called by lxml when a parser finishes or fails. Does nothing."""
