"""Lines for a terminal or a pipe. Whatever comes from a file or a query is shown, never obeyed."""

import os
import re
import shutil
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import TextIO

# Controls, line separators, marks that reorder text, and bytes that were not Unicode.
UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# A secret that was typed in the wrong place, and is now quoted as a bad name or value.
_SECRET = re.compile(r"(https?:/+[^\s:/@]*:)\S+(?=@)|(-(?:password|api-key)=)\S+", re.IGNORECASE)

PLAIN, BOLD, DIM, LABEL, MATCH = "", "1", "2", "36", "1;33"
Piece = tuple[str, str]
"""A text and its style."""

_NARROWEST = 12


def safe(text: str) -> str:
    return UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def cells(text: str) -> int:
    """How wide a terminal shows a text."""
    if text.isascii():
        return len(text)
    return sum(
        2 if unicodedata.east_asian_width(char) in "WF" else 1
        for char in text
        if unicodedata.category(char) not in ("Mn", "Me", "Cf")
    )


def clipped(text: str, room: int) -> str:
    """Cut a text to so many cells, but never to fewer than can be read."""
    room = max(room, _NARROWEST)
    if cells(safe(text)) <= room:
        return text
    text = text[:room]
    while cells(safe(text)) >= room:
        text = text[:-1]
    return text.rstrip() + "…"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def short_path(file: str) -> str:
    """Return a path relative to the current folder, if it lies there."""
    try:
        return str(Path(file).relative_to(Path.cwd()))
    except (ValueError, OSError):
        return file


def say(*lines: str) -> None:
    """Print messages on standard error, after flushing the results so far."""
    with suppress(OSError):  # It is raised again when the command ends.
        sys.stdout.flush()
    with suppress(OSError):  # Nobody is listening.
        for line in lines:
            print(safe(_SECRET.sub(r"\1\2***", line)), file=sys.stderr)


@dataclass(frozen=True)
class Screen:
    color: bool
    width: int | None
    """The width is None for a pipe, whose lines are never wrapped."""
    encoding: str

    @classmethod
    def of(cls, stream: TextIO) -> "Screen":
        is_terminal = stream.isatty()
        wanted = (is_terminal and os.environ.get("TERM") != "dumb") or bool(os.environ.get("FORCE_COLOR"))
        return cls(
            color=wanted and not os.environ.get("NO_COLOR"),
            width=shutil.get_terminal_size().columns if is_terminal or "COLUMNS" in os.environ else None,
            encoding=stream.encoding,
        )

    @property
    def unicode(self) -> bool:
        return self.encoding.lower().startswith("utf")

    @property
    def branches(self) -> tuple[str, str, str]:
        """Return what a tree has before a child, before the last child, and beside what lies between two."""
        return ("├─ ", "└─ ", "│  ") if self.unicode else ("|- ", "`- ", "|  ")

    def fits(self, text: str) -> bool:
        return self.width is None or cells(self.shown(text)) <= self.width

    def print(self, pieces: Sequence[Piece], first: str = "", later: str = "") -> None:
        """Print one paragraph, after the margin `first`; if it wraps, its other lines come after `later`."""
        if self.width is not None and len(first) > self.width - _NARROWEST:  # A deep tree in a narrow window.
            keep = max(self.width - _NARROWEST, 0)
            first, later = first[len(first) - keep :], later[len(later) - keep :]
        shown = [(self.shown(text, style), style) for text, style in pieces]
        margin = first
        for line in (
            [shown] if self.width is None else _wrapped(shown, self.width - max(len(first), len(later)))
        ):
            print("".join(self._styled(*piece) for piece in [(margin, DIM), *line]).rstrip(" "))
            margin = later

    def shown(self, text: str, style: str = PLAIN) -> str:
        """Return a text as it will be seen. Without colour, a match stands in brackets."""
        text = safe(text)
        if not self.unicode:
            text = text.replace("…", "...").encode(self.encoding, "backslashreplace").decode(self.encoding)
        return f"[{text}]" if style == MATCH and not self.color else text

    def _styled(self, text: str, style: str) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if self.color and style and text.strip() else text


def _wrapped(pieces: Sequence[Piece], width: int) -> Iterator[list[Piece]]:
    """Wrap a paragraph at spaces, or anywhere in a stretch that has none."""
    chars = [(char, style) for text, style in pieces for char in text]
    start = 0
    while start < len(chars):
        end, used, space = start, 0, None
        while end < len(chars) and ((used := used + cells(chars[end][0])) <= width or end == start):
            end += 1
            space = end if end < len(chars) and chars[end][0] == " " else space
        end = end if end == len(chars) else space or end
        yield [
            ("".join(c for c, _ in run), style) for style, run in groupby(chars[start:end], lambda c: c[1])
        ]
        start = end
        while start < len(chars) and chars[start][0] == " ":
            start += 1
