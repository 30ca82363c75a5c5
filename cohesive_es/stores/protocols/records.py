"""Records, as `find` asks a store for them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from cohesive_es.stores.protocols.nodes import StoredNode


class RecordQuery(NamedTuple):
    """Which records to rank, and by what. A *feature* is what `record_features` lists for a record.

    A record must have one of the `scored` features. Each clause adds the best of its features' BM25
    scores (Lucene's formula: k1 1.2, b 0.75, length the sum of a record's frequencies), times that
    feature's weight. The sum counts twice if every clause adds to it.
    """

    scored: Sequence[Mapping[str, float]]
    required: Sequence[Collection[str]] = ()
    """A record must also have one feature of each of these,"""
    excluded: Collection[str] = ()
    """and none of these."""


class StoredRecord(NamedTuple):
    """A record, with the nodes that lie in no inner record, as far as they are in its root's last batch."""

    file: str
    root: StoredNode
    """Without title and form."""
    context: str
    # One entry per node, in document order, the root being the first:
    depth: Sequence[int]
    step: Sequence[int]
    names: Sequence[str]
    texts: Sequence[str]


class RecordCounts(NamedTuple):
    """Of the visible records."""

    records: int
    length: int
    """The sum of all their frequencies."""
    holding: list[int]
    """How many have a feature of each set that was asked about."""


class RankedRecords(NamedTuple):
    records: list[StoredRecord]
    matched: int
    """How many records the query has. A store may stop counting at any number past those that it gives."""
    matched_is_exact: bool
    counts: RecordCounts | None


class RecordReader(Protocol):
    """Ranks and reads records, for `find`."""

    def best_records(
        self, query: RecordQuery, ranks: range, counted: Sequence[Collection[str]] | None = None
    ) -> RankedRecords:
        """The records of these ranks, from 0, and the `counts` of the sets of features in `counted`, if any.

        Equal scores stand in the order of indexing, and an unchanged index always gives the same order, so
        ranges of any depth fit together. It keeps to the budget. Not for format 1.
        """
