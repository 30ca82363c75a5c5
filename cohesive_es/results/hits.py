"""What a search returns: hits, and the patterns that group them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

from cohesive_es.results.frozen import Highlights, Serializable, Series
from cohesive_es.results.markup import html_place, html_table, html_text, marked, response
from cohesive_indexer.trees.labels import unescape


@dataclass(frozen=True)
class Match(Serializable):
    """Where one keyword occurrence of the query is embedded."""

    keyword: str
    dewey: str


@dataclass(frozen=True)
class Node(Serializable):
    dewey: str
    path: str
    label: str
    text: str
    """The text includes that of inline children. In a hit it is an excerpt."""
    pointer: str | None = None
    """Its JSON Pointer within its document. None for XML."""
    highlights: Highlights = ()
    label_matches: bool = False
    # Nodes are equal whether or not the index knows these two. Those in a hit's tree have neither.
    line: int | None = field(default=None, compare=False)
    """Where it begins in its source file, from 1. None if that is not known."""
    xpath: str | None = field(default=None, compare=False)
    """Selects just this node of an XML document. None for JSON, or if it is not known."""

    @property
    def depth(self) -> int:
        return self.dewey.count(".")


@dataclass(frozen=True)
class Hit(Serializable):
    """A node that connects the keywords."""

    file: str
    """The file's full path, or the document's id."""
    document: int
    """Which tree of the file, from 1. It is also the first step of `dewey`."""
    dewey: str
    path: str
    label: str
    pointer: str | None
    size: int
    """This counts the edges of the connecting tree. Fewer is better."""
    term_sizes: tuple[int, ...]
    """The size of each term in `matches`, in the order of their opening parentheses."""
    layer: int | None
    """With `rank="skyline"`, this is the hit's layer, from 1."""
    title: str
    """The nearest title or name at or above the hit, to recognise it by. May be empty."""
    snippet: str
    highlights: Highlights
    matches: tuple[Match, ...]
    """One per keyword occurrence, in query order: an embedding of this size."""
    tree: tuple[Node, ...] = field(repr=False)
    """The connecting tree in document order, with the titles of its nodes."""
    # As in a `Node`.
    line: int | None = field(default=None, compare=False)
    xpath: str | None = field(default=None, compare=False)

    def _repr_html_(self) -> str:
        return _hits_table([self], ())


@dataclass(frozen=True)
class Results(Series[Hit]):
    """A sequence of hits, best first, and what is known about the answer as a whole."""

    query: str
    """The query is written as it was understood."""
    hits: tuple[Hit, ...]
    total: int
    """How many results the query has; a lower bound unless `total_is_exact`."""
    total_is_exact: bool
    complete: bool
    """False when a budget ran out. The hits are then the right first ones, but more may be due."""
    notes: tuple[str, ...] = ()
    """Advice for a person, on an answer that is empty or incomplete."""
    missing: tuple[str, ...] = ()
    """The keywords that occur nowhere."""
    suggestions: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Near spellings, by missing keyword."""
    containers_may_help: bool = False
    seconds: float = field(default=0.0, compare=False)
    cut_from_tie: bool = field(default=False, compare=False)
    """Whether the next result is known to have the size of the last hit."""

    @property
    def _items(self) -> tuple[Hit, ...]:
        return self.hits

    def to_elasticsearch(self, *, pre_tag: str = "<em>", post_tag: str = "</em>") -> dict[str, Any]:
        """Return the answer in the shape of a search response.

        Highlights are HTML: the text between the tags is escaped.
        """
        return response(
            [_elasticsearch_hit(hit, pre_tag, post_tag) for hit in self],
            total=self.total,
            total_is_exact=self.total_is_exact,
            complete=self.complete,
            seconds=self.seconds,
        )

    def _repr_html_(self) -> str:
        return _hits_table(self.hits, self.notes)


@dataclass(frozen=True)
class Pattern(Serializable):
    """The results whose connecting trees have the same labels, and each keyword in the same place."""

    id: str
    """Pass this as `pattern` to get those results."""
    shape: str
    size: int
    count: int
    example: Hit


@dataclass(frozen=True)
class Patterns(Series[Pattern]):
    """A sequence of the patterns of an answer: smallest first, then the most frequent."""

    query: str
    patterns: tuple[Pattern, ...]
    total: int
    """How many patterns there are, beyond the limit too."""
    complete: bool
    notes: tuple[str, ...]

    @property
    def _items(self) -> tuple[Pattern, ...]:
        return self.patterns

    def _repr_html_(self) -> str:
        rows = [
            (each.id, str(each.size), str(each.count), html_text(each.shape), _html_snippet(each.example))
            for each in self
        ]
        return html_table(("id", "size", "count", "shape", "example"), rows, self.notes)


def _hits_table(hits: Iterable[Hit], notes: Sequence[str]) -> str:
    rows = [
        (str(hit.size), html_place(hit.path, hit.file, hit.line, hit.dewey), _html_snippet(hit))
        for hit in hits
    ]
    return html_table(("size", "where", "snippet"), rows, notes)


def _html_snippet(hit: Hit) -> str:
    return html_text(hit.snippet, hit.highlights)


def _elasticsearch_hit(hit: Hit, pre_tag: str, post_tag: str) -> dict[str, Any]:
    highlight: dict[str, list[str]] = {}
    for node in hit.tree:
        if node.highlights:
            fragments = highlight.setdefault(unescape(node.path[1:].replace("/", ".")), [])
            fragments.append(marked(node.text, node.highlights, escape, pre_tag, post_tag))
    return {"_id": hit.file, "_score": 1 / (1 + hit.size), "_source": hit.to_dict(), "highlight": highlight}
