"""Makes the columns of a segment from the values of its records, laid out as `keys.py` describes."""

from collections.abc import Sequence
from itertools import count, pairwise

import numpy as np

from cohesive_base.arrays import Ints, distinct, firsts, order_by, runs
from cohesive_es.stores.embedded.formats import codec
from cohesive_es.stores.embedded.formats.keys import BLOCK_WEIGHT, pack_holders, pack_keys, term_of
from cohesive_es.stores.embedded.formats.layout import PackedColumns
from cohesive_indexer.fields.keyed import batch_keys
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.trees.slices import TextSlices

_RECORD_BITS = 32
_RECORD = (1 << _RECORD_BITS) - 1
_KEY_WEIGHT = 8
"""What a key adds to its block besides its bytes."""


def columns_of(batch: Batch) -> PackedColumns:
    found = batch_keys(batch)
    terms, term = _ranked([term_of(field) for field, _ in found.columns])
    views, view = _ranked([view for _, view in found.columns])
    column = (term * len(views) + view)[found.column]
    chosen, number = found.keys.ranked(column)
    keys, column_of_key = found.keys.take(chosen), column[chosen]
    first_key, key_count = runs(column_of_key)
    field, view = np.divmod(column_of_key[first_key], max(len(views), 1))
    key, record = number[found.which], ((batch.is_record & ~batch.unfinished).cumsum() - 1)[found.row]
    del found
    column = np.arange(len(first_key)).repeat(key_count)[key]
    column, holder = _distinct_pairs(column, record)
    records = np.bincount(column)
    first_key += len(terms)
    table = codec.pack_columns(field, view, first_key, first_key + key_count, records)
    field, holder = _distinct_pairs(field[column], holder)
    order = order_by(key)
    counts = np.append(np.bincount(field), np.bincount(key))
    blocks = _blocks(TextSlices.of(terms) + keys, counts, np.append(holder, record[order]))
    return PackedColumns({"columns": table, "views": codec.pack_strings(views)}, *blocks)


def _ranked(texts: Sequence[str]) -> tuple[list[str], Ints]:
    """Return the distinct texts in order, and the place of each text among those."""
    place = dict(zip(sorted(set(texts)), count()))
    return list(place), np.fromiter(map(place.__getitem__, texts), dtype=np.int64, count=len(texts))


def _distinct_pairs(group: Ints, record: Ints) -> tuple[Ints, Ints]:
    """Return each pair once, sorted. This is quick where each group's records come in a few sorted runs."""
    order = order_by(group)
    pairs = distinct(group[order] << _RECORD_BITS | record[order])
    return pairs >> _RECORD_BITS, pairs & _RECORD


def _blocks(keys: TextSlices, counts: Ints, record: Ints) -> tuple[dict[int, bytes], dict[int, bytes]]:
    """Return the blocks of keys and those of holders, by the numbers of their first keys."""
    bounds = np.append(0, counts.cumsum())
    starts = firsts((keys.length + _KEY_WEIGHT + counts).cumsum() // BLOCK_WEIGHT).nonzero()[0].tolist()
    cuts = list(pairwise([*starts, len(keys)]))
    return (
        {start: pack_keys(keys.take(slice(start, stop)).joined()) for start, stop in cuts},
        {
            start: pack_holders(counts[start:stop], record[bounds[start] : bounds[stop]])
            for start, stop in cuts
        },
    )
