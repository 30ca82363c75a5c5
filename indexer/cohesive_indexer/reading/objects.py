"""Turns JSON values, parsed or made in Python, into tree events."""

import datetime
import enum
import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import lru_cache
from uuid import UUID

from cohesive_base.errors import InputError
from cohesive_indexer.reading import limits
from cohesive_indexer.reading.events import ARRAY, LITERAL, OBJECT, PLAIN, Sink

Node = tuple[str, str, object]
"""A label, what the node adds to its parent's pointer, and its value."""

TOO_DEEP = f"the document nests deeper than {limits.MAX_DEPTH:,} levels, or contains itself; flatten it"
_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]")
_NODES_PER_YIELD = 10_000
_NOT_FINITE = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}


class Pairs(list[tuple[str, object]]):
    """A parsed JSON object. Unlike a dict, it keeps every value of a repeated key."""


class Literal(str):
    """A number, `true` or `false`, as written. Null is the empty one."""

    __slots__ = ()


_PLAIN_TYPES = frozenset({str, Literal, Pairs, list})
"""`_plain` returns a value of these types as it is."""


def clean(text: str) -> str:
    """Return text with a space for each control character that XML forbids, and U+FFFD for each surrogate."""
    return text if text.isprintable() else _FORBIDDEN.sub(lambda m: " " if m[0] < " " else "\ufffd", text)


@lru_cache(maxsize=4096)
def name(key: str) -> tuple[str, str]:
    """Return the label and the pointer of a member."""
    return clean(key), "/" + key.replace("~", "~0").replace("/", "~1")


def emit(nodes: Iterable[Node], sink: Sink, lines: Iterator[int]) -> Iterator[None]:
    """Send nodes and all below them to the sink, yielding now and then. Uses no recursion.

    `lines` has the line of every value in order, also of the arrays that are not nodes.
    """
    member, data, end = sink.member, sink.data, sink.end
    stack = [("", iter(nodes))]
    count = 0
    while stack:
        for label, pointer, value in stack[-1][1]:
            count += 1
            if count % _NODES_PER_YIELD == 0:
                yield
            if type(value) not in _PLAIN_TYPES:
                value = _plain(value)
            if isinstance(value, str):
                member(label, pointer, next(lines), PLAIN if type(value) is str else LITERAL)
                if value:
                    data(text := clean(str(value)))
                    if text != value:
                        sink.original(value)
                end(label)
            elif isinstance(value, Pairs) or value:
                if len(stack) > limits.MAX_DEPTH + 1:
                    raise InputError(TOO_DEEP)
                assert isinstance(value, list)
                if type(value) is Pairs:
                    member(label, pointer, next(lines), PLAIN if value else OBJECT)
                    stack.append((label, _members(value, lines)))
                else:
                    member(label, pointer, next(lines), ARRAY)
                    stack.append((label, items(label, "", value)))
                break
            else:
                next(lines)
                sink.empty_array(pointer)
        else:
            label = stack.pop()[0]
            if stack:
                end(label)


def items(label: str, pointer: str, array: list[object]) -> Iterator[Node]:
    return ((label, f"{pointer}/{index}", item) for index, item in enumerate(array))


def _members(pairs: Iterable[tuple[object, object]], lines: Iterator[int]) -> Iterator[Node]:
    for key, value in pairs:
        label, pointer = name(key if type(key) is str else _key(key))
        if type(value) not in _PLAIN_TYPES:
            value = _plain(value)
        if type(value) is list and value:
            next(lines)
            yield from items(label, pointer, value)
        else:
            yield label, pointer, value


def _key(key: object) -> str:
    text = "null" if key is None else _plain(key)
    if not isinstance(text, str):
        raise InputError(f"a key of type {type(key).__name__} has no JSON form; make it a string")
    return str(text)


def _plain(value: object) -> str | Pairs | list[object]:
    """Return a value as text, an object or an array, spelt as `json.dumps` and Elasticsearch's clients
    spell it.
    """
    match value:
        case dict():
            return Pairs(value.items())
        case Literal() | Pairs():
            return value
        case list():
            return value if type(value) is list else list(value)
        case None:
            return Literal()
        case bool():
            return Literal("true" if value else "false")
        case enum.Enum():
            return _plain(value.value)
        case str():
            return str.__str__(value)
        case int():
            return Literal(Decimal(value))  # `str` refuses very long integers.
        case float():
            text = float.__repr__(value)
            return Literal(_NOT_FINITE.get(text, text))
        case Decimal() if value.is_finite():
            return Literal(value)
        case Decimal() | UUID():
            return str(value)
        case datetime.date() | datetime.time():
            return value.isoformat()
        case tuple():
            return list(value)
        case Mapping():
            return Pairs(value.items())
    kind = getattr(getattr(value, "dtype", None), "kind", None)  # NumPy and pandas, without importing them.
    if kind in ("M", "f") and getattr(value, "ndim", None) == 0:
        return Literal(value) if kind == "f" and str(value)[-1].isdigit() else str(value)
    if kind == "M" and isinstance(value, Iterable):
        return list(value)
    if kind and hasattr(value, "tolist"):
        return _plain(value.tolist())
    raise InputError(
        f"a value of type {type(value).__name__} has no JSON form; convert it to a string or list"
    )
