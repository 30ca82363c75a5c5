"""Streams JSON into a sink.

A value that lies within the text at hand is parsed in one call of the standard library's scanner.
One that does not, or that the scanner refuses, is entered and taken token by token. So memory does not
follow the size of a document, numbers stay as written, and every error has its exact place.
Comments, and a comma before a closing bracket, are accepted on the slower way.
"""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate, repeat

from cohesive_base.errors import InputError
from cohesive_indexer.reading import limits
from cohesive_indexer.reading.events import ARRAY, OBJECT, Sink
from cohesive_indexer.reading.objects import TOO_DEEP, Literal, Node, Pairs, emit, items, name
from cohesive_indexer.reading.places import RECOVER, Place, Repairs

_BLANKS = re.compile("[ \t\r\n\ufeff\x1e]*")  # Joined files bring their marks; U+001E is from RFC 7464.
_WHOLE_SCALAR = re.compile(r'"(?:[^"\\]++|\\.)*+"|[^"\s,\]}]++(?=[\s,\]}"])|[,\]}]', re.DOTALL)
_WHOLE_COMMENT = re.compile(r"//[^\r\n]*+(?=[\r\n])|/\*.*?\*/", re.DOTALL)
_STRING = r'"[^"\\]*+(?:\\.[^"\\]*+)*+"'
_UNQUOTED = r"[\[{]|[^\s,\]}]++"
_VALUE_START = re.compile(rf"(?:{_STRING}(?:\s*+:\s*+(?:{_STRING}|{_UNQUOTED}))?+|{_UNQUOTED})[\s,\]}}]*+")
"""Valid JSON is a row of these: a scalar or an opening bracket, with its key and the punctuation after it."""
_COMMENT_IN_LINE = r"//.*|/\*.*?(?:\*/|$)"
_TRAILING_COMMA = rf"(?<![\[{{,]),(?=(?:\s|{_COMMENT_IN_LINE})*+[\]}}])"
_STRING_OR_EXTRA = re.compile(rf"({_STRING}?)|{_COMMENT_IN_LINE}|{_TRAILING_COMMA}")
_MAX_MISSES = 8
"""One window may be scanned in vain this often.

Without a bound, each level of a deep value would scan it again.
"""
_MISS = object()


class _MalformedError(InputError):
    """The text is not JSON from here on."""


class _Text:
    """A cursor over a stream of text."""

    def __init__(self, chunks: Iterable[str], strict: bool) -> None:
        self._chunks = iter(chunks)
        self._scan = json.JSONDecoder(
            object_pairs_hook=Pairs,
            parse_int=Literal,
            parse_float=Literal,
            parse_constant=Literal,
            strict=strict,
        ).raw_decode
        self._text, self._position, self._start = "", 0, Place()
        self._misses = 0
        self._dropped = 0
        self._line, self._counted = 1, 0  # The line at a position that has been passed.

    @property
    def offset(self) -> int:
        return self._dropped + self._position

    @property
    def place(self) -> Place:
        return self._start.after(self._text[: self._position])

    def line_number(self) -> int:
        self._line += self._text.count("\n", self._counted, self._position)
        self._counted = self._position
        return self._line

    def lines(self, first: int) -> Iterator[int]:
        """Yield the line of each value that was scanned since `line_number`, beginning with `first`, the
        line of its key.
        """
        yield first
        start, end = self._counted, self._position
        if self._text.find("\n", start, end) < 0:
            yield from repeat(self._line)
        values = _VALUE_START.findall(self._text, start, end)
        lines = accumulate(map(str.count, values, repeat("\n")), initial=self._line)
        next(lines)
        yield from lines

    def peek(self) -> str:
        """Return the next character that is neither blank nor in a comment, or "" at the end."""
        while True:
            blanks = _BLANKS.match(self._text, self._position)
            assert blanks
            self._position = blanks.end()
            character = self._text[self._position : self._position + 1]
            if character == "/" and self._skip_comment():
                continue
            if character or not self._extend():
                return character

    def _skip_comment(self) -> bool:
        while not (comment := _WHOLE_COMMENT.match(self._text, self._position)):
            opener = self._text[self._position : self._position + 2]
            if opener not in ("/", "//", "/*"):
                return False
            if not self._extend():
                if opener == "/*":
                    raise _MalformedError(
                        f"a comment is never closed; end it with */, {RECOVER}", None, *self.place
                    )
                if opener == "//":
                    self._position = len(self._text)
                return opener == "//"
        self._position = comment.end()
        return True

    def skip(self, character: str) -> bool:
        found = self.peek() == character
        self._position += found
        return found

    def container(self) -> object:
        """Return the object or array that starts here, or _MISS if it must be taken token by token."""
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
        """Return the value that fills this line, or _MISS after skipping a line that holds none."""
        while (end := self._text.find("\n", self._position)) < 0 and self._extend():
            pass
        start, self._position = self._position, len(self._text) if end < 0 else end
        for line in _as_written_then_plain(self._text[start : self._position].rstrip()):
            with suppress(ValueError, RecursionError):
                value, length = self._scan(line)
                self._position = start + length
                return value
        repairs.note("skipped a line that is not JSON", self._start, self._text, start)
        return _MISS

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
        self._line, self._counted = self._start.line, 0
        held = size = len(self._text)
        if held > limits.MAX_TOKEN:
            raise InputError(
                f"a string or comment runs on for more than {limits.MAX_TOKEN:,} characters; shorten it"
            )
        parts = [self._text]
        for chunk in self._chunks:
            parts.append(chunk)
            size += len(chunk)
            if size > min(2 * held, limits.MAX_TOKEN):
                break
        self._text, self._misses = "".join(parts), 0
        return size > held


def _as_written_then_plain(line: str) -> Iterator[str]:
    """Yield the line, then the same with blanks for its comments and trailing commas."""
    yield line
    yield _STRING_OR_EXTRA.sub(lambda match: match[1] or " " * len(match[0]), line)


@dataclass
class _OpenValue:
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
    stack: list[_OpenValue] = []
    reported = 0
    try:
        while stack or text.peek():
            if repairs is not None and not stack and (lines or text.peek() not in "{["):
                line = text.line_number()
                if (value := text.line(repairs)) is not _MISS:
                    yield from _emit("", None, value, True, sink, repeat(line))
            else:
                yield from _step(text, stack, sink)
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


def _step(text: _Text, stack: list[_OpenValue], sink: Sink) -> Iterable[None]:
    """Leave a container, enter one, or emit the next whole value."""
    label, spread = "", True  # The items of an array are spread among its siblings, unless it is an item.
    pointer: str | None = None
    key_line = 0
    if stack:
        parent = stack[-1]
        if text.skip(parent.closer):
            if stack.pop().is_node:
                sink.end(parent.label)
            elif not parent.count:
                sink.empty_array(parent.pointer or "")
            return ()
        if parent.count and not text.skip(","):
            raise text.malformed(f"expecting , or {parent.closer}")
        if text.peek() == parent.closer:
            return ()
        if parent.closer == "}":
            key_line = text.line_number()
            label, pointer = _key(text)
        else:
            label, spread = parent.label, False
            pointer = None if parent.pointer is None else f"{parent.pointer}/{parent.count}"
        parent.count += 1

    opener = text.peek()
    line = text.line_number()
    value = text.container() if opener in ("{", "[") else text.scalar()
    if value is not _MISS:
        return _emit(label, pointer, value, spread, sink, text.lines(key_line or line))
    if len(stack) > 2 * limits.MAX_DEPTH + 2:  # An array and the object in it make one level.
        raise InputError(TOO_DEEP)
    text.skip(opener)
    if opener == "[" and spread:
        stack.append(_OpenValue("]", label, pointer, is_node=False))
    elif opener == "[" and text.skip("]"):
        sink.empty_array(pointer or "")
    else:
        sink.member(label, pointer or "", key_line or line, OBJECT if opener == "{" else ARRAY)
        stack.append(_OpenValue("}" if opener == "{" else "]", label, "", is_node=True))
    return ()


def _key(text: _Text) -> tuple[str, str]:
    if text.peek() != '"':
        raise text.malformed("expecting a key in double quotes")
    key = str(text.scalar())
    if not text.skip(":"):
        raise text.malformed("expecting :")
    return name(key)


def _emit(
    label: str, pointer: str | None, value: object, spread: bool, sink: Sink, lines: Iterator[int]
) -> Iterator[None]:
    nodes: Iterable[Node] = [(label, pointer or "", value)]
    if spread and type(value) is list and value:
        next(lines)
        nodes = (("", "", item) for item in value) if pointer is None else items(label, pointer, value)
    return emit(nodes, sink, lines)
