"""A string that holds a JSON object, as a log line often does. To `find`, its keys are labels too."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from cohesive_indexer.reading.events import LITERAL, PLAIN
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.trees.joined import Holds
from cohesive_indexer.trees.labels import escape

MAX_CHARS = 100_000
_MAX_DEPTH = 20
_OBJECT = re.compile(r'\s*\{\s*"')
_UNPRINTABLE = re.compile("[\0-\x08\ud800-\udfff]")


class InnerNode(NamedTuple):
    depth: int
    """The depth is counted from the node of the string, whose keys have depth 1."""
    name: str
    text: str
    kind: str
    """`LITERAL` for a number, a boolean or null, as in a node's form."""


class WrittenNumber(str):
    """A number as it is written."""


def may_hold_json(text: str) -> bool:
    return "{" in text[:8] and len(text) <= MAX_CHARS and _OBJECT.match(text) is not None


def rows_with_json(batch: Batch) -> list[int]:
    """Return the rows whose texts `may_hold_json` accepts."""
    return [row for row in batch.joined.rows_holding(Holds.BRACE) if may_hold_json(batch.texts[row])]


def nodes_in(text: str) -> list[InnerNode]:
    """Return the nodes of the object, in document order. Any other text has none."""
    if not may_hold_json(text):
        return []
    try:
        found = json.loads(
            text,
            strict=False,
            parse_int=WrittenNumber,
            parse_float=WrittenNumber,
            parse_constant=WrittenNumber,
        )
        return list(_members(found, 1))
    except (ValueError, RecursionError):
        return []


def _members(members: dict[str, object], depth: int) -> Iterator[InnerNode]:
    if depth > _MAX_DEPTH:
        raise RecursionError
    for key, value in members.items():
        yield from _nodes(escape(_UNPRINTABLE.sub(" ", key)), value, depth)


def _nodes(name: str, value: object, depth: int) -> Iterator[InnerNode]:
    if isinstance(value, list):
        for item in value:
            yield from _nodes(name, item, depth)
    elif isinstance(value, dict):
        yield InnerNode(depth, name, "", PLAIN)
        yield from _members(value, depth + 1)
    elif isinstance(value, str):
        yield InnerNode(depth, name, _UNPRINTABLE.sub(" ", value), PLAIN if type(value) is str else LITERAL)
    else:
        yield InnerNode(depth, name, "" if value is None else json.dumps(value), LITERAL)
