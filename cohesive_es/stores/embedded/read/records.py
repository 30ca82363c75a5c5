"""Reads whole records, for `find`."""

from itertools import accumulate

import numpy as np

from cohesive_base.arrays import Ints, ranges, runs
from cohesive_es.stores.embedded.formats.codec import ROW, ROW_BITS, BlockColumn, split_text, texts_and_steps
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.trees import Trees
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_es.stores.protocols.records import StoredRecord
from cohesive_indexer.fields.nodes import OwnNodes


def read_records(reader: Reader, trees: Trees, roots: Ints) -> list[StoredRecord]:
    """Read the records with these roots, in that order."""
    if not len(roots):
        return []
    ordered = np.sort(roots)
    ids, bounds = _own_nodes(reader, ordered)
    nodes, (stored, forms, contexts) = reader.nodes(ids), reader.strings(ids, *BlockColumn)
    texts, pointers = texts_and_steps(stored)
    depth, step, label = (nodes[column].tolist() for column in ("depth", "step", "label"))
    paths = trees.paths(ordered)
    files = trees.file_names(trees.files(ordered, nodes[bounds[:-1]]))
    records = {}
    for root, file, start, stop in zip(ordered.tolist(), files, bounds, bounds[1:], strict=False):
        dewey, names, line, places = paths[root]
        records[root] = StoredRecord(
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
        )
    return [records[root] for root in roots.tolist()]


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
