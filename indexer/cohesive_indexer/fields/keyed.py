"""The keys of all the records in a batch, by column. Each store lays these out in its own way."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Ints, lengths_of, numbered, ranges, ranked
from cohesive_indexer.fields.columns import batch_values
from cohesive_indexer.fields.field import Field
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.values.keys import keys_of

_VALUES_AT_ONCE = 1_024
"""The tuples for this many values are freed while they are still in the processor's cache."""


class BatchKeys(NamedTuple):
    columns: list[tuple[Field, str]]
    """The field and the view of each column that has a key."""
    # One entry per key of a distinct value:
    keys: list[str]
    column: Ints
    # One entry for each time that a record has one of those:
    which: Ints
    row: Ints
    """The root of the record. These are sorted."""


def batch_keys(batch: Batch) -> BatchKeys:
    values = batch_values(batch)
    counts, flat = np.empty(len(values.texts), dtype=np.int64), list[str]()
    for start in range(0, len(counts), _VALUES_AT_ONCE):
        some = slice(start, start + _VALUES_AT_ONCE)
        keyed = list(map(keys_of, values.texts[some], values.is_literal[some]))
        counts[some] = lengths_of(keyed)
        flat += chain.from_iterable(chain.from_iterable(keyed))
    views, view = numbered(flat[::2])
    pairs, column = ranked(values.field.repeat(counts) * len(views) + view)
    columns = [(values.fields[pair // len(views)], views[pair % len(views)]) for pair in pairs.tolist()]
    times = counts[values.which]
    which = ranges((counts.cumsum() - counts)[values.which], times)
    return BatchKeys(columns, flat[1::2], column, which, values.row.repeat(times))
