"""What `find` returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

from cohesive_es.results.aggregations import aggregations
from cohesive_es.results.charts import chart_of
from cohesive_es.results.facets import Facet
from cohesive_es.results.frozen import IF_GIVEN, Highlights, Serializable, Series
from cohesive_es.results.markup import (
    html_chart,
    html_notes,
    html_place,
    html_table,
    html_text,
    marked,
    response,
)


@dataclass(frozen=True)
class Part(Serializable):
    """A node that met a pair of braces, such as one variant of a product."""

    name: str
    """The name before the braces, as it was typed."""
    dewey: str
    pointer: str | None
    source: Any = field(default=None, hash=False, metadata=IF_GIVEN)
    """From a `Layer`, or from `Query.match` on a dict: this part of the record's `source`."""


@dataclass(frozen=True)
class Reference(Serializable):
    """A record whose id stands in a field of another. `Index.show` takes its file and Dewey code."""

    file: str
    dewey: str
    id: str
    title: str
    """Empty if it has none. The card then shows the id."""


@dataclass(frozen=True)
class Record(Serializable):
    """The part of a tree that a person would call one answer."""

    file: str
    """The file's full path, or the document's id."""
    document: int
    """Which tree of the file, from 1. It is also the first step of `dewey`."""
    dewey: str
    path: str
    label: str
    pointer: str | None
    line: int | None
    xpath: str | None
    title: str
    """Empty if it has none."""
    title_highlights: Highlights
    score: float
    """Higher is better. Scores compare only within one answer."""
    within: tuple[str, ...]
    """The titles of the records around it, outermost first."""
    fields: Mapping[str, tuple[str, ...]]
    """The texts to show, by label: the matches in their context, and other short fields."""
    highlights: Mapping[str, tuple[Highlights, ...]] = field(repr=False)
    """The matches in each of those texts."""
    more: int
    """How many values `fields` leaves out."""
    missing: tuple[str, ...]
    """The query's words that it lacks."""
    explanation: Mapping[str, float] | None = None
    """With `explain=True`: the parts of its score, by reason."""
    parts: tuple[Part, ...] = ()
    """The nodes that met the query's braces, for each pair in turn."""
    sorted_by: Mapping[str, str | int | float | bool | None] = field(default_factory=dict)
    """For each field of `sort`, the value that gave it its place. A date is ISO text."""
    source: Mapping[str, Any] | None = field(default=None, repr=False, metadata=IF_GIVEN)
    """From a `Layer`: the document's `_source`. From `Query.match` on a dict: that dict."""
    index: str | None = field(default=None, metadata=IF_GIVEN)
    """From a `Layer`: the document's `_index`."""
    references: Mapping[str, tuple[Reference, ...]] = field(default_factory=dict)
    """The records that it refers to, by the name of the field. `fields` has their titles for their ids."""

    def _repr_html_(self) -> str:
        return _table([self], ())


@dataclass(frozen=True)
class Records(Series[Record]):
    """A sequence of records, best first, and what is known about the answer as a whole."""

    query: str
    """As it was understood."""
    records: tuple[Record, ...]
    total: int
    """How many records the query has; at least so many unless `total_is_exact`."""
    total_is_exact: bool
    complete: bool
    """False when a budget ran out. More records may then be due, and `notes` say what else is unsure."""
    notes: tuple[str, ...] = ()
    """For a person: what was corrected, and why the answer is empty or incomplete."""
    missing: tuple[str, ...] = ()
    """The words that occur nowhere, and have no near spelling."""
    corrections: Mapping[str, str] = field(default_factory=dict)
    """The near spelling that stood for each other word that occurs nowhere."""
    seconds: float = field(default=0.0, compare=False)
    facets: Mapping[str, Facet] = field(default_factory=dict)
    """The facets that were asked for, each under the name that was given."""

    @property
    def _items(self) -> tuple[Record, ...]:
        return self.records

    def to_elasticsearch(self, *, pre_tag: str = "<em>", post_tag: str = "</em>") -> dict[str, Any]:
        """In the shape of a search response. Highlights are HTML: the text between the tags is escaped."""
        answer = response(
            [_as_hit(record, pre_tag, post_tag) for record in self],
            total=self.total,
            total_is_exact=self.total_is_exact,
            complete=self.complete,
            seconds=self.seconds,
        )
        return answer | {"aggregations": aggregations(self.facets, self.total)} if self.facets else answer

    def _repr_html_(self) -> str:
        if not (self.total and (self.facets or not self.records)):
            return _table(self.records, self.notes)
        total = f"{'' if self.total_is_exact else 'at least '}{self.total:,} record{'s' * (self.total > 1)}"
        charts = "".join(html_chart(chart_of(name, facet)) for name, facet in self.facets.items())
        rest = _table(self.records, self.notes) if self.records else html_notes(self.notes)
        return f"<p>{total}</p>{charts}{rest}"


def _as_hit(record: Record, pre_tag: str, post_tag: str) -> dict[str, Any]:
    texts = [("title", record.title, record.title_highlights)] if "title" not in record.fields else []
    for name, values in record.fields.items():
        texts += ((name, *each) for each in zip(values, record.highlights[name], strict=True))
    highlight: dict[str, list[str]] = {}
    for name, text, highlights in texts:
        if highlights:
            highlight.setdefault(name, []).append(marked(text, highlights, escape, pre_tag, post_tag))
    return {"_id": record.file, "_score": record.score, "_source": record.to_dict(), "highlight": highlight}


def _table(records: Sequence[Record], notes: Sequence[str]) -> str:
    rows = [
        (f"{each.score:.1f}", _card(each), html_place(each.path, each.file, each.line, each.dewey))
        for each in records
    ]
    return html_table(("score", "record", "where"), rows, notes)


def _card(record: Record) -> str:
    lines = [f"<b>{html_text(record.title, record.title_highlights)}</b>"] if record.title else []
    lines += [f"<i>in {html_text(' › '.join(record.within))}</i>"] if record.within else []
    for name, values in record.fields.items():
        lines.append(
            f"<code>{html_text(name)}</code> {'; '.join(map(html_text, values, record.highlights[name]))}"
        )
    lines += [f"<small>{record.more:,} more</small>"] if record.more else []
    lines += [f"<small>without {html_text(', '.join(record.missing))}</small>"] if record.missing else []
    return "<br>".join(lines)
