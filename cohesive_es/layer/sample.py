"""What some documents show that their mapping does not: the keys in a flattened field, and example values."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from cohesive_es.layer.mapping import Kind
from cohesive_es.stores.elastic.transport.clients import Json

SAMPLE_SIZE = 200

_MOST_PATHS = 2_000
_EXAMPLE = 80
_TWO_WORDS = re.compile(r"\w[^\w\s]*\s+\S*\w|[^\W\d_]{2}[-_/,][^\W\d_]{3}")


class Seen(NamedTuple):
    """The values at one path."""

    kind: Kind
    values: int
    example: str
    has_phrases: bool
    """Whether any has several words."""


class Sample(NamedTuple):
    documents: int
    paths: Mapping[str, Seen]

    @property
    def kinds(self) -> dict[str, Kind]:
        return {path: seen.kind for path, seen in self.paths.items()}


def sample_of(sources: Sequence[Json]) -> Sample:
    found: defaultdict[str, list[object]] = defaultdict(list)
    for source in sources:
        for path, value in values_in(source):
            if path in found or len(found) < _MOST_PATHS:
                found[path].append(value)
    return Sample(len(sources), {path: _seen(values) for path, values in found.items()})


def values_in(value: object, path: str = "") -> Iterator[tuple[str, object]]:
    """Yield the path and value of everything in a document that is no object, array or null."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from values_in(inner, f"{path}.{key}" if path else key)
    elif isinstance(value, list):
        for inner in value:
            yield from values_in(inner, path)
    elif value is not None:
        yield path, value


def _seen(values: Sequence[object]) -> Seen:
    types = set(map(type, values))
    kind: Kind = "boolean" if types == {bool} else "number" if types <= {int, float} else "text"
    example = str(values[0]).lower() if kind == "boolean" else str(values[0])
    has_phrases = any(isinstance(each, str) and _TWO_WORDS.search(each[:_EXAMPLE]) for each in values)
    return Seen(kind, len(values), " ".join(example[:_EXAMPLE].split()), has_phrases)
