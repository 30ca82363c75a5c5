"""Makes the columns of a segment from the values of its records, laid out as `keys.py` describes."""

from collections.abc import Sequence
from itertools import chain, count, pairwise
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Ints, firsts, lengths_of, order_by, ranges, runs
from cohesive_es.stores.embedded.formats import codec
from cohesive_es.stores.embedded.formats.keys import BLOCK_WEIGHT, pack_holders, pack_keys, term_of
from cohesive_es.stores.embedded.formats.layout import PackedColumns
from cohesive_indexer.fields.columns import batch_values
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.values.keys import keys_of

_RECORD_BITS = 32
_RECORD = (1 << _RECORD_BITS) - 1
_KEY_WEIGHT = 8
"""What a key adds to its block besides its characters."""


class _BatchKeys(NamedTuple):
    """The keys of a batch's distinct values."""

    terms: list[str]
    views: list[str]
    # One entry per key of a distinct value:
    keys: list[str]
    column: Ints
    """The place of its field's term, times the number of views, plus the place of its view."""
    # One entry for each time that a record has one of those:
    which: Ints
    record: Ints


def columns_of(batch: Batch) -> PackedColumns:
    found = _keys_in(batch)
    keys, column_of_key, number = _sorted_keys(found.keys, found.column)
    first_key, key_count = runs(column_of_key)
    field, view = np.divmod(column_of_key[first_key], max(len(found.views), 1))
    key, record, terms = number[found.which], found.record, len(found.terms)
    column = np.arange(len(first_key)).repeat(key_count)[key]
    records = np.bincount(_distinct_pairs(column, record) >> _RECORD_BITS)
    table = codec.pack_columns(field, view, first_key + terms, first_key + key_count + terms, records)
    pairs = np.append(_distinct_pairs(field[column], record), np.sort(key + terms << _RECORD_BITS | record))
    blocks = _blocks(found.terms + keys, pairs >> _RECORD_BITS, pairs & _RECORD)
    return PackedColumns({"columns": table, "views": codec.pack_strings(found.views)}, *blocks)


def _keys_in(batch: Batch) -> _BatchKeys:
    values = batch_values(batch)
    keyed = list(map(keys_of, values.texts, values.is_literal))
    counts, flat = lengths_of(keyed), list(chain.from_iterable(chain.from_iterable(keyed)))
    field = values.field.repeat(counts)
    used = np.bincount(field).nonzero()[0]
    terms, term = _ranked([term_of(values.fields[each]) for each in used.tolist()])
    views, view = _ranked(flat[::2])
    column = term[used.searchsorted(field)] * len(views) + view
    times = counts[values.which]
    which = ranges((counts.cumsum() - counts)[values.which], times)
    record = ((batch.is_record & ~batch.unfinished).cumsum() - 1)[values.row]
    return _BatchKeys(terms, views, flat[1::2], column, which, record.repeat(times))


def _ranked(texts: Sequence[str]) -> tuple[list[str], Ints]:
    """Return the distinct texts in order, and the place of each text among those."""
    place = dict(zip(sorted(set(texts)), count()))
    return list(place), np.fromiter(map(place.__getitem__, texts), dtype=np.int64, count=len(texts))


def _sorted_keys(keys: list[str], column: Ints) -> tuple[list[str], Ints, Ints]:
    """Return the distinct keys of one column after another, their columns, and each given key's place."""
    by_column = order_by(column)
    column, listed = column[by_column], by_column.tolist()
    starts, lengths = runs(column)
    for start, stop in zip(
        starts[lengths > 1].tolist(), (starts + lengths)[lengths > 1].tolist(), strict=True
    ):
        listed[start:stop] = sorted(listed[start:stop], key=keys.__getitem__)
    order = np.array(listed, dtype=np.int64)
    ordered = np.array(keys, dtype=object)[order]
    is_new = firsts(column, ordered)
    place = np.empty_like(order)
    place[order] = is_new.cumsum() - 1
    return ordered[is_new].tolist(), column[is_new], place


def _distinct_pairs(group: Ints, record: Ints) -> Ints:
    pairs = np.sort(group << _RECORD_BITS | record)
    return pairs[firsts(pairs)]


def _blocks(keys: list[str], key: Ints, record: Ints) -> tuple[dict[int, bytes], dict[int, bytes]]:
    """Return the blocks of keys and those of holders, by the numbers of their first keys."""
    counts = np.bincount(key, minlength=len(keys))
    bounds = np.append(0, counts.cumsum())
    starts = firsts((lengths_of(keys) + _KEY_WEIGHT + counts).cumsum() // BLOCK_WEIGHT).nonzero()[0].tolist()
    cuts = list(pairwise([*starts, len(keys)]))
    return (
        {start: pack_keys(keys[start:stop]) for start, stop in cuts},
        {
            start: pack_holders(counts[start:stop], record[bounds[start] : bounds[stop]])
            for start, stop in cuts
        },
    )
