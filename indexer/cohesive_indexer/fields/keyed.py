"""The keys of all the records in a batch, by column. Each store lays these out in its own way."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Bools, Ints, lengths_of, numbered, order_by, ranges, ranked
from cohesive_indexer.fields.columns import batch_values
from cohesive_indexer.fields.field import Field
from cohesive_indexer.trees.batch import Batch
from cohesive_indexer.trees.joined import Holds, JoinedTexts
from cohesive_indexer.trees.slices import TextSlices
from cohesive_indexer.values.keys import ONE_DIGIT, keys_of, may_be_typed
from cohesive_indexer.values.plain import MAX_KEY
from cohesive_indexer.values.views import EXACT_FOLDED, EXACT_TEXT, FOLDED

_VALUES_AT_ONCE = 1_024
"""The tuples for this many values are freed while they are still in the processor's cache."""


class BatchKeys(NamedTuple):
    columns: list[tuple[Field, str]]
    """The field and the view of each column that has a key."""
    # One entry per key of a distinct value:
    keys: TextSlices
    column: Ints
    # One entry for each time that a record has one of those:
    which: Ints
    row: Ints
    """The root of the record. These are sorted."""


class ValueKeys(NamedTuple):
    views: list[str]
    # One entry per key:
    keys: TextSlices
    view: Ints
    value: Ints


def batch_keys(batch: Batch) -> BatchKeys:
    values = batch_values(batch)
    views, keys, view, value = keys_of_all(values.texts, values.is_literal)
    pairs, column = ranked(values.field[value] * len(views) + view)
    columns = [(values.fields[pair // len(views)], views[pair % len(views)]) for pair in pairs.tolist()]
    counts = np.bincount(value, minlength=len(values.texts))
    times = counts[values.which]
    which = order_by(value)[ranges((counts.cumsum() - counts)[values.which], times)]
    return BatchKeys(columns, keys, column, which, values.row.repeat(times))


def keys_of_all(texts: TextSlices, is_literal: Bools) -> ValueKeys:
    """Give what `keys_of` gives for each value. Most are plain texts, whose keys need no call of it."""
    short = ((texts.length > 0) & (texts.length <= MAX_KEY) & ~is_literal).nonzero()[0]
    joined = texts.take(short).joined()
    is_plain = _are_plain(joined)
    has_capital = joined.holding(Holds.CAPITAL)[is_plain]
    plain, exact = short[is_plain], TextSlices.of(joined).take(is_plain)
    folded = TextSlices(joined.stream.lower(), exact.start, exact.length).take(has_capital)
    others = np.delete(np.arange(len(texts)), plain)
    views, keys, view, value = _one_by_one(texts.take(others), is_literal[others])
    views, numbers = numbered([EXACT_FOLDED, EXACT_TEXT, FOLDED, *views])
    view = np.concatenate([has_capital, np.full(len(folded), 2), view + 3])
    value = np.concatenate([plain, plain[has_capital], others[value]])
    return ValueKeys(views, exact + folded + keys, numbers[view], value)


def _are_plain(joined: JoinedTexts) -> Bools:
    """Find the texts of printable ASCII, with single blanks inside, that are no number, date or boolean."""
    texts, octets = TextSlices.of(joined), np.frombuffer(joined.stream, dtype=np.uint8)
    is_plain = ~joined.holding(Holds.NO_PRINTABLE_ASCII)
    blanks = (octets == ord(" ")).nonzero()[0]
    untidy = blanks[(octets[blanks - 1] <= ord(" ")) | (octets[blanks + 1] == 0)]
    is_plain[joined.bounds.searchsorted(untidy, "right") - 1] = False
    first, last = texts.edges()
    is_plain &= ~(np.isin(first, list(b"tTfF")) & np.isin(last, list(b"eE")) & (texts.length <= len("false")))
    unsure = (is_plain & joined.holding(Holds.DIGIT)).nonzero()[0]
    shapes, shape = numbered(JoinedTexts(texts.take(unsure).joined().stream.translate(ONE_DIGIT)).texts())
    is_plain[unsure] = ~np.fromiter(map(may_be_typed, shapes), bool, len(shapes))[shape]
    return is_plain


def _one_by_one(texts: TextSlices, is_literal: Bools) -> ValueKeys:
    counts, flat = np.empty(len(texts), dtype=np.int64), list[str]()
    for start in range(0, len(counts), _VALUES_AT_ONCE):
        some = slice(start, start + _VALUES_AT_ONCE)
        keyed = list(map(keys_of, texts.take(some), is_literal[some].tolist()))
        counts[some] = lengths_of(keyed)
        flat += chain.from_iterable(chain.from_iterable(keyed))
    views, view = numbered(flat[::2])
    return ValueKeys(views, TextSlices.of(flat[1::2]), view, np.arange(len(texts)).repeat(counts))
