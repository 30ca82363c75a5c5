"""Cuts a stream of XML into its documents, and each into pieces that can be handled alone.

Only comments, CDATA, processing instructions and tags of the root's name are looked at. All else is
left to the parser, so the cost is one regular-expression search of the stream.
"""

import re
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from functools import lru_cache

from cohesive_base.errors import InputError
from cohesive_indexer.reading import limits


class PieceKind(Enum):
    MISC = auto()
    """Blanks, a byte-order mark, a declaration, a comment or an instruction, outside any root."""
    DOCTYPE = auto()
    JUNK = auto()
    """Anything else outside a root."""
    PART = auto()
    """Part of a root. It ends before a `<`, so it splits no character, reference, tag or section."""
    LAST = auto()
    """The part that ends a root."""
    CUT = auto()
    """The part that ends the file, with the root still open."""


_QUOTED = rb""" "[^"]*+" | '[^']*+' """
_OUTSIDE = re.compile(
    rb"""
      <(?P<root> [A-Za-z_:\x80-\xff] [^\s<>/]*+ )
    | (?P<MISC> [ \t\r\n]+ | \xef\xbb\xbf | <!--.*?--> | <\?.*?\?> )
    | (?P<DOCTYPE> <!(?i:DOCTYPE) (?: [^<>"']++ | %s | <!--.*?--> | <\?.*?\?>
                                    | <![A-Za-z] (?: [^>"']++ | %s )*+ > )*+ > )
    | (?P<open> <!-- | <\? | <!(?i:DOCTYPE) )
    | (?P<JUNK> .[^<]* )
    """
    % (_QUOTED, _QUOTED),
    re.VERBOSE | re.DOTALL,
)
SECTION = rb"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)|<\?.*?(?:\?>|\Z)"
"""With `re.DOTALL`, matches a stretch in which `<` and `&` are only text."""
_CLOSERS = {b"!--": b"-->", b"![CDATA[": b"]]>", b"?": b"?>"}


@lru_cache(maxsize=256)
def _landmarks(root: bytes) -> re.Pattern[bytes]:
    return re.compile(
        rb"""<(?:(?P<section>!--|!\[CDATA\[|\?)|(?P<end>/%s\s*>)"""
        rb"""|%s(?![^\s<>/])(?P<empty>(?:[^<>"']++|"[^<"]*+"|'[^<']*+')*+(?<=/)>)?)"""
        % (re.escape(root), re.escape(root))
    )


class _Window:
    """The bytes that are read but not yet handed on. `data[start:end]` stops before a `<` or at the end."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self.data = bytearray()
        self.start = self.end = 0
        self.final = False

    def take(self, end: int) -> bytes:
        start, self.start = self.start, end
        return bytes(memoryview(self.data)[start:end])

    def extend(self) -> None:
        """Read on. What is held at least doubles, so searching it again from the start stays linear."""
        del self.data[: self.start]
        self.start = 0
        if len(self.data) > limits.MAX_TOKEN:
            raise InputError(
                f"a text, tag, comment or CDATA section runs on for more than {limits.MAX_TOKEN:,} bytes; "
                "close it or split it"
            )
        goal = min(max(2 * len(self.data), limits.CHUNK - 1), limits.MAX_TOKEN)
        for chunk in self._chunks:
            self.data += chunk
            if len(self.data) > goal:
                # The last `<` may be a stray one inside a tag; the first after a `>` hardly is.
                tag_end = self.data.rfind(b">", 0, max(self.data.rfind(b"<"), 0))
                self.end = max(self.data.find(b"<", tag_end + 1), 0)
                return
        self.end, self.final = len(self.data), True


def split(chunks: Iterable[bytes]) -> Iterator[tuple[PieceKind, bytes]]:
    """Yield pieces that add up to the stream. Its encoding must spell markup as ASCII does."""
    window = _Window(chunks)
    while window.start < window.end or not window.final:
        match = _OUTSIDE.match(window.data, window.start, window.end)
        if match and match.lastgroup == "root":
            yield from _root(window, _landmarks(bytes(match["root"])))
        elif match and match.lastgroup != "open":
            yield PieceKind[str(match.lastgroup)], window.take(match.end())
        elif window.final:
            yield PieceKind.JUNK, window.take(window.end)
        else:
            window.extend()


def _root(window: _Window, landmarks: re.Pattern[bytes]) -> Iterator[tuple[PieceKind, bytes]]:
    depth = 0  # Of elements that have the root's name.
    while True:
        position, end = window.start, window.end
        while match := landmarks.search(window.data, position, end):
            position = match.end()
            if match.lastgroup == "section":
                closer = _CLOSERS[bytes(match["section"])]
                position = window.data.find(closer, position, end)
                if position < 0:
                    end = match.start()
                    break
                continue
            depth += {"end": -1, "empty": 0, None: 1}[match.lastgroup]
            if depth == 0:
                yield PieceKind.LAST, window.take(position)
                return
        if window.final:
            yield PieceKind.CUT, window.take(window.end)
            return
        if end > window.start:
            yield PieceKind.PART, window.take(end)
        window.extend()
