"""A segment: one batch, inverted and compressed. How it lies in the file is up to the format."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Ints, firsts, lengths_of, order_by, runs
from cohesive_base.formats import FIELDS, RECORDS
from cohesive_es.stores.embedded.formats import codec
from cohesive_es.stores.embedded.formats.codec import PackedLists
from cohesive_es.stores.embedded.formats.columns import columns_of
from cohesive_es.stores.embedded.formats.label_paths import number_paths
from cohesive_es.stores.embedded.formats.layout import PackedColumns, Segment
from cohesive_indexer.encoding.inversion import Occurrences, invert
from cohesive_indexer.records.features import Extras, extras_of, record_features
from cohesive_indexer.records.tally import Features
from cohesive_indexer.trees.batch import Batch, Contents
from cohesive_indexer.trees.joined import JoinedTexts

TEXT_BLOCK_BYTES = 8_192
"""A hit costs the decompression of a block or two. Larger blocks would save little disk."""

_FREQUENT = 16
"""A word with more occurrences in a segment lists its label paths. The others' are found from their nodes."""


@dataclass(frozen=True)
class SegmentSummary:
    """What a writer needs to know of a segment."""

    contents: Contents
    weight: int
    first_rows: list[int]
    """The first row of each file, and then the number of rows."""

    @classmethod
    def of(cls, batch: Batch) -> "SegmentSummary":
        first_rows = batch.file.searchsorted(np.arange(len(batch.files) + 1)).tolist()
        return cls(batch.contents(), batch.weight, first_rows)


class Prepared(NamedTuple):
    """The parts of `encode` that are done already."""

    columns: PackedColumns | None = None
    texts: dict[int, bytes] | None = None
    extras: Extras | None = None


NOTHING_PREPARED = Prepared()


def prepare(batch: Batch) -> Iterator[Prepared]:
    """Do the parts of `encode` that need little memory and have small results, yielding after each.

    The extras come last, since they fill caches in each process that finds them.
    """
    columns = None
    if FIELDS.is_in(batch.format):
        yield Prepared(columns := columns_of(batch))
    yield Prepared(columns, texts := _text_blocks(batch))
    if RECORDS.is_in(batch.format):
        yield Prepared(columns, texts, extras_of(batch))


def encode(batch: Batch, file_order: Ints | None = None, prepared: Prepared = NOTHING_PREPARED) -> Segment:
    """Invert and compress a batch. A merge gives `file_order`, which sorts the files by age."""
    segment = Segment(
        tables={
            "labels": codec.pack_strings(batch.names),
            "file_names": codec.pack_strings([file.name for file in batch.files]),
            "regions": _regions(batch),
        },
        nodes=_node_blocks(batch),
        texts=prepared.texts or _text_blocks(batch),
        columns=(prepared.columns or columns_of(batch)) if FIELDS.is_in(batch.format) else None,
    )
    occurrences = invert(batch)
    segment.lists["words"] = _lists(occurrences.words, occurrences.word, codec.pack_postings, occurrences.row)
    if RECORDS.is_in(batch.format):
        _add_paths(segment, batch, occurrences)
        features = record_features(batch, occurrences, prepared.extras)
        del occurrences  # Memory peaks in the next step.
        _add_records(segment, batch, features, file_order)
    return segment


def _lists(
    terms: Sequence[str], term: Ints, pack: Callable[..., PackedLists], *columns: Ints
) -> tuple[list[str], PackedLists]:
    """Pack a list for each term. `term` is sorted, and says whose each entry of the columns is."""
    starts = firsts(term).nonzero()[0]
    return list(map(terms.__getitem__, term[starts].tolist())), pack(*columns, starts)


def _add_paths(segment: Segment, batch: Batch, occurrences: Occurrences) -> None:
    path, paths = number_paths(batch.parent, batch.depth, batch.label)
    segment.tables["label_paths"] = codec.pack_columns(*paths)
    word, of_word = occurrences.word, path.astype(np.int32)[occurrences.row]
    kept = (np.bincount(word) > _FREQUENT)[word] & firsts(word, of_word)
    pairs = np.sort(word[kept] << codec.ROW_BITS | of_word[kept])
    pairs = pairs[firsts(pairs)]
    word, path = pairs >> codec.ROW_BITS, pairs & codec.ROW
    segment.lists["paths"] = _lists(occurrences.words, word, codec.pack_postings, path)


def _add_records(segment: Segment, batch: Batch, features: Features, file_order: Ints | None) -> None:
    is_root = batch.is_record & ~batch.unfinished
    roots = is_root.nonzero()[0]
    record = (is_root.cumsum(dtype=np.int32) - 1)[features.row]
    segment.lists["features"] = _lists(
        features.names, features.feature, codec.pack_frequencies, record, features.frequency
    )
    length = np.bincount(features.row, features.frequency, len(batch))[roots].astype(np.int64)
    segment.tables["record_roots"] = codec.pack_columns(roots, length, batch.file[roots])
    # A record's own rows are one run, or several with inner records between them.
    starts, lengths = runs(batch.record)
    order = order_by(batch.record[starts])
    segment.tables["record_rows"] = codec.pack_columns(
        batch.record[starts][order], starts[order], lengths[order]
    )
    segment.tables["file_order"] = codec.pack_columns([] if file_order is None else file_order)


def _regions(batch: Batch) -> bytes:
    """Pack the rows of the regions, with which a search prunes postings before it reads any node."""
    starts, lengths = runs(batch.region)
    is_region = ~batch.container[starts]
    return codec.pack_ranges(starts[is_region], (starts + lengths)[is_region])


def _node_blocks(batch: Batch) -> dict[int, bytes]:
    row = np.arange(len(batch))
    titles = batch.is_title.nonzero()[0]
    nodes = np.zeros(len(batch), dtype=codec.NODE)
    nodes["parent"] = np.where(batch.parent < 0, 0, row - batch.parent)
    nodes["title"][batch.parent[titles]] = titles - batch.parent[titles]
    nodes["is_blank"] = batch.text_length == 0
    for name in ("step", "label", "file", "depth", "container", "unfinished", "is_record", "line", "place"):
        nodes[name] = getattr(batch, name)
    return {
        start: codec.pack_nodes(nodes[start : start + codec.BLOCK_ROWS], batch.format)
        for start in range(0, len(nodes), codec.BLOCK_ROWS)
    }


def _text_blocks(batch: Batch) -> dict[int, bytes]:
    texts, lengths = batch.joined, batch.text_length
    if any(batch.pointers):
        with_pointers = list(map(codec.join_text, batch.texts, batch.pointers))
        texts, lengths = JoinedTexts.of(with_pointers), lengths_of(with_pointers)
    forms, contexts = (batch.forms, batch.contexts) if RECORDS.is_in(batch.format) else ((), ())
    lengths = lengths + 16  # Empty rows take time to pass, too.
    for column in filter(any, (forms, contexts)):
        lengths += lengths_of(column)
    starts = firsts(lengths.cumsum() // TEXT_BLOCK_BYTES).nonzero()[0].tolist()
    return {
        start: codec.pack_texts(texts.between(start, end), forms[start:end], contexts[start:end])
        for start, end in pairwise([*starts, len(batch)])
    }
