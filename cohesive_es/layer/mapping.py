"""Reads an index's mapping: which values its documents have, and in which fields the server keeps each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from cohesive_es.layer.visibility import Visibility
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.names import several
from cohesive_indexer.records import loose

Kind = Literal["text", "number", "date", "boolean"]

INTEGERS = {"byte": 7, "short": 15, "integer": 31, "long": 63, "unsigned_long": 64}
"""The types of whole numbers, each with the power of two that its values stay below."""
KEYWORDS = ("keyword", "wildcard")
FLATTENED = ("flattened", "flat_object")
_ANALYZED = ("text", "match_only_text", "search_as_you_type", "annotated_text")
_WHOLE_TEXTS = (*KEYWORDS, "constant_keyword", "ip", "version")
_KINDS: dict[str, Kind] = {
    **dict.fromkeys([*INTEGERS, "double", "float", "half_float", "scaled_float"], "number"),
    **dict.fromkeys(["date", "date_nanos"], "date"),
    "boolean": "boolean",
}
_UNREADABLE = ("dense_vector", "knn_vector", "sparse_vector", "rank_features", "rank_vectors", "binary")


class Analyzed(NamedTuple):
    """A field that the server searches word by word."""

    name: str
    has_positions: bool
    has_stop_words: bool
    """Whether its analyzer is one of the server's own that drop a language's commonest words."""


class Whole(NamedTuple):
    """A field in which the server keeps whole values."""

    name: str
    type: str
    is_indexed: bool = True
    has_column: bool = True
    """Whether the server can sort and count by it."""
    longest: int | None = None
    """A longer text is left out of it."""


@dataclass(frozen=True)
class Leaf:
    """The values at one path of the documents."""

    path: str
    type: str
    """As the mapping names it. It is empty where the mapping says nothing."""
    kind: Kind = "text"
    nested: tuple[str, ...] = ()
    """The paths of the `nested` objects that it lies in, the outermost first."""
    analyzed: tuple[Analyzed, ...] = ()
    whole: Whole | None = None
    format: str = ""
    """How its dates are written."""
    flattened: str = ""
    """The path of the flattened field that it is, or is a key of."""
    is_in_source: bool = True

    @property
    def is_searchable(self) -> bool:
        return bool(self.analyzed or (self.whole and self.whole.is_indexed))

    def key(self, path: str, kind: Kind) -> "Leaf":
        """Return the leaf for a key of this flattened field."""
        return replace(self, path=path, kind=kind, whole=self.whole and self.whole._replace(name=path))


@dataclass
class Layout:
    """What a layer may see of some indexes whose mappings agree."""

    indexes: list[str]
    leaves: dict[str, Leaf] = field(default_factory=dict)
    objects: dict[str, bool] = field(default_factory=dict)
    """The paths of objects, each with whether it is `nested`."""
    unreadable: set[str] = field(default_factory=set)
    """The paths of vectors and binary values, which are no part of a record."""
    is_open: bool = False
    """Whether documents may have keys that the mapping does not list."""

    def agrees_with(self, other: "Layout") -> bool:
        return all(self.leaves.get(path, leaf) == leaf for path, leaf in other.leaves.items()) and all(
            self.objects.get(path, is_nested) == is_nested for path, is_nested in other.objects.items()
        )

    def take_in(self, other: "Layout") -> None:
        self.indexes += other.indexes
        self.leaves |= other.leaves
        self.objects |= other.objects
        self.unreadable |= other.unreadable
        self.is_open |= other.is_open


class MappingEntry(NamedTuple):
    path: str
    definition: Json
    nested: tuple[str, ...]


def entries(definition: Json, above: str = "", nested: tuple[str, ...] = ()) -> Iterator[MappingEntry]:
    """Yield each object and field of a mapping."""
    for name, inner in definition.get("properties", {}).items():
        path = above + name
        yield MappingEntry(path, inner, nested)
        yield from entries(inner, f"{path}.", (*nested, path) if inner.get("type") == "nested" else nested)


def layouts_of(mappings: Mapping[str, Json], visibility: Visibility) -> list[Layout]:
    """Return one layout for each group of indexes that can be asked the same query."""
    copies = {
        target
        for mapping in mappings.values()
        for path, definition, _ in entries(mapping)
        if "copy_to" in definition and not visibility.shows(path)
        for target in several(definition["copy_to"])
    }
    layouts: list[Layout] = []
    for index, mapping in sorted(mappings.items()):
        layout = _layout(index, mapping, visibility, copies)
        if alike := next((each for each in layouts if each.agrees_with(layout)), None):
            alike.take_in(layout)
        else:
            layouts.append(layout)
    return layouts or [Layout([])]


def _layout(index: str, mapping: Json, visibility: Visibility, copies: set[str]) -> Layout:
    """`copies` are the fields into which the server copies a hidden one. They are never searched."""
    layout, kept = Layout([index], is_open=_is_open(mapping)), mapping.get("_source", {})
    stored = Visibility(kept.get("includes") or None, None)
    dropped = Visibility(kept["excludes"], None) if kept.get("excludes") else None
    for path, definition, nested in entries(mapping):
        kind = definition.get("type", "object")
        if kind in ("object", "nested", "passthrough", *FLATTENED):
            if not visibility.may_show_under(path):
                continue
            layout.is_open |= kind in FLATTENED or _is_open(definition)
            if kind not in FLATTENED:
                layout.objects[path] = kind == "nested"
                continue
        elif kind == "alias" or not visibility.shows(path):
            continue
        if kind in _UNREADABLE:
            layout.unreadable.add(path)
            continue
        leaf = Leaf(path, kind) if path in copies else _leaf(path, definition, nested, visibility)
        is_in_source = stored.may_show_under(path) and not (dropped and dropped.shows(path))
        layout.leaves[path] = replace(leaf, is_in_source=is_in_source)
    return layout


def _is_open(definition: Json) -> bool:
    is_disabled = str(definition.get("enabled")).lower() == "false"
    return is_disabled or str(definition.get("dynamic")).lower() in ("false", "runtime")


def _leaf(path: str, definition: Json, nested: tuple[str, ...], visibility: Visibility) -> Leaf:
    own, kind = definition["type"], _KINDS.get(definition["type"], "text")
    inner = {f"{path}.{name}": each for name, each in definition.get("fields", {}).items()}
    variants = {path: definition} | {
        name: each for name, each in inner.items() if not visibility.excludes(name)
    }
    analyzed = tuple(
        _analyzed(name, each)
        for name, each in variants.items()
        if each["type"] in _ANALYZED and each.get("index", True)
    )
    types = (*_WHOLE_TEXTS, *FLATTENED) if kind == "text" else (own,)
    wholes = [(name, each) for name, each in variants.items() if each["type"] in types]
    best = min(
        wholes, key=lambda pair: ("normalizer" in pair[1], not pair[1].get("index", True)), default=None
    )
    flattened = path if own in FLATTENED else ""
    return Leaf(
        path, own, kind, nested, analyzed, best and _whole(*best), definition.get("format", ""), flattened
    )


def _analyzed(name: str, definition: Json) -> Analyzed:
    analyzer = definition.get("search_analyzer") or definition.get("analyzer")
    has_stop_words = bool(analyzer) and analyzer in ("stop", "brazilian", *loose.languages())
    return Analyzed(name, definition.get("index_options") not in ("docs", "freqs"), has_stop_words)


def _whole(name: str, definition: Json) -> Whole:
    has_column = definition.get("doc_values", True) and definition["type"] != "flat_object"
    return Whole(
        name, definition["type"], definition.get("index", True), has_column, definition.get("ignore_above")
    )
