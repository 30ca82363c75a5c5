"""Reads whole records, for `find`."""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from cohesive_base.arrays import Ints, ranges, runs
from cohesive_es.stores.embedded.formats.codec import ROW, ROW_BITS, BlockColumn, split_text, texts_and_steps
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.trees import Trees
from cohesive_es.stores.kept_records import bytes_of
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_es.stores.protocols.records import Memo, StoredRecord
from cohesive_indexer.fields.nodes import OwnNodes


def read_records(reader: Reader, trees: Trees, roots: list[int], *, keep: bool) -> list[StoredRecord]:
    """Return the records with these roots, in that order. With `keep`, they stay in the cache."""
    records = {root: reader.cache_of(root >> ROW_BITS).get((StoredRecord, root)) for root in roots}
    if unread := sorted(root for root in roots if records[root] is None):
        for root, record in zip(unread, _decoded(reader, trees, np.array(unread)), strict=True):
            records[root] = record
            if keep:
                reader.cache_of(root >> ROW_BITS).put((StoredRecord, root), record, bytes_of(record))
    return list(map(records.__getitem__, roots))


def _decoded(reader: Reader, trees: Trees, ordered: Ints) -> Iterator[StoredRecord]:
    ids, bounds = _own_nodes(reader, ordered)
    nodes, (stored, forms, contexts) = reader.nodes(ids), reader.strings(ids, *BlockColumn)
    texts, pointers = texts_and_steps(stored)
    depth, step, label = (nodes[column].tolist() for column in ("depth", "step", "label"))
    paths = trees.paths(ordered)
    files = trees.file_names(trees.files(ordered, nodes[bounds[:-1]]))
    for root, file, start, stop in zip(ordered.tolist(), files, bounds, bounds[1:], strict=False):
        dewey, names, line, places = paths[root]
        yield StoredRecord(
            file,
            StoredNode(dewey, names, *split_text(stored[start]), None, line, places),
            contexts[start].decode(),
            OwnNodes(
                depth[start:stop],
                step[start:stop],
                list(map(trees.labels(root >> ROW_BITS).__getitem__, label[start:stop])),
                texts[start:stop],
                list(map(bytes.decode, forms[start:stop])),
                pointers[start:stop],
            ),
            Memo(),
        )


def _own_nodes(reader: Reader, roots: Ints) -> tuple[Ints, list[int]]:
    """Return the own nodes of the records with these sorted roots, and where each record's nodes begin."""
    starts, lengths, counts = [], [], []
    for at, count in zip(*(each.tolist() for each in runs(roots >> ROW_BITS)), strict=True):
        first = roots.item(at) & ~ROW
        root, start, length = reader.table(first >> ROW_BITS, "record_rows")
        rows = roots[at : at + count] - first
        for low, high in zip(
            root.searchsorted(rows).tolist(), root.searchsorted(rows + 1).tolist(), strict=True
        ):
            starts += [first + row for row in start[low:high].tolist()]
            lengths += (some := length[low:high].tolist())
            counts.append(sum(some))
    return ranges(np.array(starts), np.array(lengths)), [0, *accumulate(counts)]
