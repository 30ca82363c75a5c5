"""Reads whole records, for `find`."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from cohesive_base.arrays import Ints, ranges
from cohesive_es.stores.embedded.formats.codec import ROW, ROW_BITS, BlockColumn, split_text, texts_and_steps
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.trees import Trees
from cohesive_es.stores.kept_records import keep_record
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_es.stores.protocols.records import Memo, StoredRecord
from cohesive_indexer.fields.nodes import OwnNodes, PackedTexts


def read_records(reader: Reader, trees: Trees, roots: list[int], *, keep: bool) -> list[StoredRecord]:
    """Return the records with these roots, in that order.

    With `keep` they stay in the cache, and their blocks of text do not, as those would evict the scores.
    """
    records = {root: reader.kept_records.get(root) for root in roots}
    if unread := sorted(root for root in roots if records[root] is None):
        for root, record in zip(
            unread, _decoded(reader, trees, np.array(unread), keep_blocks=not keep), strict=True
        ):
            records[root] = record
            if keep:
                keep_record(reader.kept_records, root, record)
    return list(map(records.__getitem__, roots))


def _decoded(reader: Reader, trees: Trees, ordered: Ints, *, keep_blocks: bool) -> Iterator[StoredRecord]:
    """Their columns are tuples, which the garbage collector looks at only once."""
    ids, bounds = _own_nodes(reader, ordered)
    nodes, (stored, forms, contexts) = reader.nodes(ids), reader.strings(ids, *BlockColumn, keep=keep_blocks)
    depth, step, label = (tuple(nodes[column].tolist()) for column in ("depth", "step", "label"))
    of_roots = nodes[bounds[:-1]]
    paths, files = trees.paths(ordered, of_roots), trees.file_names(trees.files(ordered, of_roots))
    for root, file, start, stop in zip(ordered.tolist(), files, bounds, bounds[1:], strict=False):
        (dewey, names, line, places), own = paths[root], slice(start, stop)
        texts, pointers = texts_and_steps(stored[own])
        yield StoredRecord(
            file,
            StoredNode(dewey, names, *split_text(stored[start]), None, line, places),
            contexts[start].decode(),
            OwnNodes(
                depth[own],
                step[own],
                tuple(map(trees.labels(root >> ROW_BITS).__getitem__, label[own])),
                PackedTexts(texts),
                tuple(map(bytes.decode, forms[own])) if any(forms[own]) else ("",) * (stop - start),
                pointers,
            ),
            Memo(),
        )


def _own_nodes(reader: Reader, roots: Ints) -> tuple[Ints, list[int]]:
    """Return the own nodes of the records with these sorted roots, and where each record's nodes begin."""
    starts, lengths, bounds = [], [], [0]
    for root in roots.tolist():
        table = reader.table(root >> ROW_BITS, "record_rows")
        owner, row = table[0].data, root & ROW
        bounds.append(bounds[-1])
        for run in range(bisect_left(owner, row), len(owner)):
            if owner[run] != row:
                break
            starts.append(root - row + table.item(1, run))
            lengths.append(table.item(2, run))
            bounds[-1] += lengths[-1]
    return ranges(np.array(starts), np.array(lengths)), bounds
