"""Finds the start tags in a piece of XML, for what lxml does not pass on: lines and prefixes."""

import re

import numpy as np

from cohesive_indexer.reading.events import Tag
from cohesive_indexer.reading.splitting import SECTION

_SECTION = re.compile(SECTION, re.DOTALL)
_ORDINARY = re.compile(rb"""<(?:[^<>"':\n]++|"[^<"\n]*+"|'[^<'\n]*+')*+>""")
_ELEMENT = re.compile(rb"<([^\s<>/]*+)")
_ATTRIBUTE = re.compile(rb"""\s++([^\s<>=]++)\s*+=\s*+(?:"[^<"]*+"|'[^<']*+')""")
_LESS, _GREATER, _COLON, _NEWLINE, _SLASH, _BANG, _QUESTION = b"<>:\n/!?"


def start_tags(piece: bytes, first_line: int) -> list[int | Tag]:
    """List each start tag in order: as its line, or as a `Tag` if it needs more.

    The piece must cut no tag.
    """
    data = np.frombuffer(piece + b"</", dtype=np.uint8)  # An end tag closes the last stretch of text.
    # A mark is one of the few bytes that matter here. `opening` indexes the marks, and `offsets` the data.
    marks = ((data == _LESS) | (data == _GREATER) | (data == _COLON) | (data == _NEWLINE)).nonzero()[0]
    kinds = data[marks]
    opening = (kinds == _LESS).nonzero()[0]
    offsets = marks[opening]
    following = data[offsets + 1]
    if ((following == _BANG) | (following == _QUESTION)).any():
        emptied, sections = _SECTION.subn(lambda match: b"\n" * match[0].count(b"\n"), piece)
        if sections and b"<!" not in emptied and b"<?" not in emptied:  # Otherwise the parser will refuse it.
            return start_tags(emptied, first_line)
    starts = (following != _SLASH).nonzero()[0]
    begin, end = opening[starts], opening[starts + 1]
    lines = (kinds == _NEWLINE).cumsum()[begin] + first_line
    # Where the first mark after `<` is the only `>` before the next `<`, the tag has no colon or line end.
    closings = (kinds == _GREATER).cumsum()
    doubtful = ((kinds[begin + 1] != _GREATER) | (closings[end] - closings[begin] != 1)).nonzero()[0]
    tags: list[int | Tag] = lines.tolist()
    for index, offset in zip(doubtful.tolist(), offsets[starts[doubtful]].tolist(), strict=True):
        if not _ORDINARY.match(piece, offset):
            tags[index] = _tag(piece, offset, lines.item(index))
    return tags


def without_lines(tag: int | Tag) -> int | Tag:
    return 0 if isinstance(tag, int) else Tag([0] * len(tag.lines), tag.prefixes)


def _tag(piece: bytes, offset: int, line: int) -> Tag:
    match = _ELEMENT.match(piece, offset)
    assert match is not None
    lines, prefixes = [line], [_prefix(match[1])]
    while match := _ATTRIBUTE.match(piece, match.end()):
        line += piece.count(b"\n", offset, match.start(1))
        offset = match.start(1)
        if match[1] != b"xmlns" and not match[1].startswith(b"xmlns:"):
            lines.append(line)
            prefixes.append(_prefix(match[1]))
    return Tag(lines, prefixes)


def _prefix(name: bytes) -> str:
    return "" if name.endswith(b":") else name[: name.rfind(b":") + 1].decode(errors="replace")
