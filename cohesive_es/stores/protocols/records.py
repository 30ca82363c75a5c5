"""Records and the columns of their fields, as `find` asks a store for them.

A *feature* is what `record_features` lists for a record. A *key* is what `values.keys.keys_of` makes of
one of the values that `batch_values` lists for it. Only a format with `FIELDS` has keys.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from cohesive_es.stores.protocols.nodes import StoredNode

if TYPE_CHECKING:
    from cohesive_indexer.fields.field import Field
    from cohesive_indexer.fields.nodes import OwnNodes
    from cohesive_indexer.values.summaries import Summary


class Column(NamedTuple):
    """The keys that one field has in one view."""

    field: Field
    view: str


class KeyRange(NamedTuple):
    """The keys of a column from `first` to `last`, both included, in the order of their code points."""

    column: Column
    first: str
    last: str


AnyOf = Collection[str | KeyRange]
"""A record meets this if it has one of the features, or a key in one of the ranges. Empty, it admits none."""


class SortKey(NamedTuple):
    """Orders records by their lowest key in some columns, or their highest. Those with none come last."""

    columns: Sequence[Column]
    descending: bool


class Tally(NamedTuple):
    """Asks how many of the query's records have each key in some columns."""

    columns: Sequence[Column]
    most: int | None
    """It asks for this many keys, the commonest first and then the lowest.

    None asks for all, the lowest first.
    """
    enough: int | None = None
    """In place of all the keys of numbers, a store may give so many of the commonest, as `Summarized`."""


class KeyCount(NamedTuple):
    key: str
    records: int
    """A record counts once, however often and in however many of the columns it has the key."""
    values: int
    """This counts a record as often as it has the key. It need only be right where `most` is None."""


class Summarized(list[KeyCount]):
    """The commonest of some keys, with what `summarize` would make of all of them."""

    def __init__(self, commonest: Sequence[KeyCount], summary: Summary) -> None:
        super().__init__(commonest)
        self.summary = summary


class Tallied(NamedTuple):
    keys: Sequence[KeyCount]
    holding: int
    """How many of the query's records have any key in the columns."""
    is_exact: bool = True


class RecordQuery(NamedTuple):
    """Which records to give, and in what order.

    A record must have one of the `scored` features. Each clause adds the best of its features' BM25
    scores (Lucene's formula: k1 1.2, b 0.75, length the sum of a record's frequencies), times that
    feature's weight. The sum counts twice if every clause adds to it. Without clauses, all score alike.
    """

    scored: Sequence[Mapping[str, float]]
    required: Sequence[AnyOf] = ()
    """A record must also meet each of these."""
    excluded: AnyOf = ()
    """A record must not meet this."""
    order: Sequence[SortKey] = ()
    """These decide before the score does."""


@dataclass(slots=True)
class Memo:
    """A place for what a caller works out from a record. It lasts as long as the store keeps the record."""

    value: Any = field(default=None, compare=False)


class StoredRecord(NamedTuple):
    """A record, with the nodes that lie in no inner record, as far as they are in its root's last batch."""

    file: str
    root: StoredNode
    """The root is given without its title and form."""
    context: str
    nodes: OwnNodes
    """In a format without `FIELDS`, their forms and pointers may all be empty."""
    memo: Memo | None = None


class RecordCounts(NamedTuple):
    """Figures of all the visible records, whatever the query.

    There is one exception, since adding up a new scope takes long, and a score only breaks a sort's ties.
    If the query has an order, and the snapshot was narrowed from more than the tuning's `records_to_total`,
    then `records` and `length` are of all those. So is the count of what each of them meets.
    """

    records: int
    length: int
    """The sum of all their frequencies."""
    holding: list[int]
    """How many meet each `AnyOf` that was asked about."""


class RankedRecords(NamedTuple):
    records: list[StoredRecord]
    matched: int
    """How many records the query has. Without tallies, a store may stop counting past those that it gives."""
    matched_is_exact: bool
    counts: RecordCounts | None
    tallied: Sequence[Tallied] = ()
    marks: Set[str] = frozenset()
    """With `counts`: the visible records' features that begin with `MARK`, and perhaps some others."""


class ViewCount(NamedTuple):
    records: int
    """How many visible records have a key in the column."""
    example: str
    """This is the lowest key that a visible record has in the column."""


class RecordReader(Protocol):
    """Ranks, sorts, counts and reads records, for `find`. It keeps to the budget."""

    def best_records(
        self,
        query: RecordQuery,
        ranks: range,
        counted: Sequence[AnyOf] | None = None,
        tallies: Sequence[Tally] | None = None,
    ) -> RankedRecords:
        """Return the records of these ranks, from 0, with `counts` if `counted` is given.

        With `tallies`, even none, `matched` is exact. Equal records stand in the order of indexing, and a
        file's in document order. An unchanged index always gives the same order, so ranges fit together.
        """


class FieldReader(Protocol):
    """Says which fields the visible records have. Only for a format with `FIELDS`."""

    def fields(self, limit: int, last_step: str | None = None) -> Mapping[Field, int]:
        """Return the `limit` commonest fields, each with about how many records have it, which is at least 1.

        With `last_step`, only the fields for whose name the function of that name gives it.
        """

    def views(self, fields: Collection[Field]) -> Mapping[Field, Mapping[str, ViewCount]]:
        """For each field, the views in which visible records have keys."""
