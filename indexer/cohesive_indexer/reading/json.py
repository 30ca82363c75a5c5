"""Streams JSON into a sink.

A value that lies within the text at hand is parsed in one call of the standard library's scanner.
One that does not, or that the scanner refuses, is entered and taken token by token. So memory does not
follow the size of a document, numbers stay as written, and every error has its exact place.
"""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cohesive_base.errors import InputError
from cohesive_indexer.reading import limits
from cohesive_indexer.reading.events import Sink
from cohesive_indexer.reading.objects import TOO_DEEP, Node, Pairs, emit, items, name
from cohesive_indexer.reading.places import RECOVER, Place, Repairs

_BLANKS = re.compile("[ \t\r\n\ufeff\x1e]*")  # Joined files bring their marks; U+001E is from RFC 7464.
_WHOLE_SCALAR = re.compile(r'"(?:[^"\\]++|\\.)*+"|[^"\s,\]}]++(?=[\s,\]}"])|[,\]}]', re.DOTALL)
_MAX_MISSES = 8
"""Failed scans of one window. Without a bound, each level of a deep value would scan it again."""
_MISS = object()


class _MalformedError(InputError):
    """The text is not JSON from here on."""


class _Text:
    """A cursor over a stream of text."""

    def __init__(self, chunks: Iterable[str], strict: bool) -> None:
        self._chunks = iter(chunks)
        self._scan = json.JSONDecoder(
            object_pairs_hook=Pairs, parse_int=str, parse_float=str, parse_constant=str, strict=strict
        ).raw_decode
        self._text, self._position, self._start = "", 0, Place()
        self._misses = 0
        self._dropped = 0

    @property
    def offset(self) -> int:
        return self._dropped + self._position

    @property
    def spot(self) -> tuple[Place, str, int]:
        """The place in the form that `Repairs.note` takes, which spares counting lines."""
        return self._start, self._text, self._position

    @property
    def place(self) -> Place:
        return self._start.after(self._text[: self._position])

    def peek(self) -> str:
        """The next character that is not blank, or "" at the end."""
        while True:
            blanks = _BLANKS.match(self._text, self._position)
            assert blanks
            self._position = blanks.end()
            if self._position < len(self._text) or not self._extend():
                return self._text[self._position : self._position + 1]

    def skip(self, character: str) -> bool:
        found = self.peek() == character
        self._position += found
        return found

    def container(self) -> object:
        """The object or array that starts here, or _MISS if it must be taken token by token."""
        if self._misses < _MAX_MISSES:
            try:
                value, self._position = self._scan(self._text, self._position)
            except (ValueError, RecursionError):
                self._misses += 1
            else:
                return value
        return _MISS

    def scalar(self) -> object:
        while not _WHOLE_SCALAR.match(self._text, self._position) and self._extend():
            pass
        try:
            value, self._position = self._scan(self._text, self._position)
        except json.JSONDecodeError as error:
            if error.msg.startswith("Unterminated"):
                raise self.malformed("the file is cut off, or a string is never closed") from None
            self._position = error.pos
            raise self.malformed(error.msg.lower().removesuffix(" at")) from None
        return value

    def line(self, repairs: Repairs) -> object:
        """The value that fills this line, or _MISS after skipping a line that holds none."""
        while (end := self._text.find("\n", self._position)) < 0 and self._extend():
            pass
        start, self._position = self._position, len(self._text) if end < 0 else end
        line = self._text[start : self._position].rstrip()
        try:
            value, length = self._scan(line)
        except (ValueError, RecursionError):
            repairs.note("skipped a line that is not JSON", self._start, self._text, start)
            return _MISS
        self._position = start + length
        return value

    def malformed(self, problem: str) -> InputError:
        place = self.place
        cause = f"the JSON is malformed ({problem}); mend it"
        if not self.peek() or "cut off" in problem:
            cause = "the file is cut off, or a string or bracket is never closed; download or copy it again"
        return _MalformedError(f"{cause}, {RECOVER}", None, *place)

    def _extend(self) -> bool:
        """Read on. What is held at least doubles, so scanning it again from the start stays linear."""
        self._dropped += self._position
        self._start, self._text, self._position = self.place, self._text[self._position :], 0
        held = size = len(self._text)
        if held > limits.MAX_TOKEN:
            raise InputError(
                f"a string runs on for more than {limits.MAX_TOKEN:,} characters; close or split it"
            )
        parts = [self._text]
        for chunk in self._chunks:
            parts.append(chunk)
            size += len(chunk)
            if size > min(2 * held, limits.MAX_TOKEN):
                break
        self._text, self._misses = "".join(parts), 0
        return size > held


@dataclass
class _Open:
    """An object or array that is being taken token by token."""

    closer: str
    label: str
    pointer: str | None
    """What the pointers of an array's items begin with; None if the items are documents."""
    is_node: bool
    count: int = 0


def read_json(chunks: Iterable[str], sink: Sink, *, lines: bool, repairs: Repairs | None) -> Iterator[None]:
    """Read every document in `chunks`. `lines` tells `repairs` that a fault ends with its line."""
    text = _Text(chunks, strict=repairs is None)
    stack: list[_Open] = []
    reported = 0
    try:
        while stack or text.peek():
            if repairs is not None and not stack and (lines or text.peek() not in "{["):
                value = text.line(repairs)
                nodes = [] if value is _MISS else _nodes("", None, value, spread=True)
            else:
                nodes = _step(text, stack, sink, repairs)
            yield from emit(nodes, sink)
            if text.offset - reported >= limits.CHUNK // 2:
                reported = text.offset
                yield
    except _MalformedError:
        if repairs is None:
            raise
        repairs.note("skipped the rest of the file, which is malformed or cut off", text.place)
        for container in reversed(stack):
            if container.is_node:
                sink.end(container.label)
    except InputError as error:
        raise (text.place.error(error.cause) if error.line is None else error) from None


def _step(text: _Text, stack: list[_Open], sink: Sink, repairs: Repairs | None) -> Iterable[Node]:
    """Leave a container, enter one, or give the nodes of the next whole value."""
    label, spread = "", True  # The items of an array are spread among its siblings, unless it is an item.
    pointer: str | None = None
    if stack:
        parent = stack[-1]
        if text.skip(parent.closer):
            if stack.pop().is_node:
                sink.end(parent.label)
            return ()
        if parent.count and not text.skip(","):
            raise text.malformed(f"expecting , or {parent.closer}")
        if repairs is not None and text.peek() == parent.closer:
            repairs.note("dropped a comma that nothing follows", *text.spot)
            return ()
        if parent.closer == "}":
            label, pointer = _key(text)
        else:
            label, spread = parent.label, False
            pointer = None if parent.pointer is None else f"{parent.pointer}/{parent.count}"
        parent.count += 1

    opener = text.peek()
    value = text.container() if opener in ("{", "[") else text.scalar()
    if value is not _MISS:
        return _nodes(label, pointer, value, spread)
    if len(stack) > 2 * limits.MAX_DEPTH + 2:  # An array and the object in it make one level.
        raise InputError(TOO_DEEP)
    text.skip(opener)
    if opener == "[" and spread:
        stack.append(_Open("]", label, pointer, is_node=False))
    elif opener == "{" or not text.skip("]"):
        sink.member(label, pointer or "")
        stack.append(_Open("}" if opener == "{" else "]", label, "", is_node=True))
    return ()


def _key(text: _Text) -> tuple[str, str]:
    if text.peek() != '"':
        raise text.malformed("expecting a key in double quotes")
    key = str(text.scalar())
    if not text.skip(":"):
        raise text.malformed("expecting :")
    return name(key)


def _nodes(label: str, pointer: str | None, value: object, spread: bool) -> Iterable[Node]:
    if not spread or type(value) is not list:
        return [(label, pointer or "", value)]
    return (("", "", item) for item in value) if pointer is None else items(label, pointer, value)
