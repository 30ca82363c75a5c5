"""Which segments to merge, and what of them to keep."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from cohesive_base.arrays import Ints, ranges
from cohesive_base.formats import RECORDS
from cohesive_es.stores.embedded.file.schema import SegmentRow
from cohesive_es.stores.embedded.formats.codec import BLOCK_ROWS, ROW, ROW_BITS, BlockColumn, split_text
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.stamps import restemmed
from cohesive_indexer.trees.batch import Batch, FileInfo

MERGE_FACTOR = 8
MERGE_TIERS = 5
"""Eight segments of like weight are merged into one, until that weighs 8 ** 5 nodes."""


def due_for_merging(segments: Iterable[SegmentRow]) -> list[SegmentRow]:
    """Choose a segment that is more than half dead, or several small ones, but never a part of a file."""
    tiers: defaultdict[int, list[SegmentRow]] = defaultdict(list)
    for segment in segments:
        if segment.part or not segment.complete:
            continue
        if segment.dead_rows * 2 > segment.rows:
            return [segment]
        tier = tiers[(segment.weight.bit_length() - 1) // 3]
        tier.append(segment)
        if len(tier) == MERGE_FACTOR and segment.weight < MERGE_FACTOR**MERGE_TIERS:
            return tier
    return []


def live_files(reader: Reader, segment: SegmentRow) -> tuple[Batch, Ints] | None:
    """Read a segment's live files back as a batch, with their `file_order`. Return None if it has none."""
    first, format = segment.number << ROW_BITS, reader.database.format
    named = reader.files.named(reader.table(segment.number, "file_names"))
    live = sorted((file for file in named if file.start & ~ROW == first), key=lambda file: file.start)
    if not live:
        return None
    starts, stops = np.array([(file.start, file.stop) for file in live]).T
    ids = ranges(starts, stops - starts)
    stored = np.concatenate(list(map(reader.block_of_nodes, range(first, first + segment.rows, BLOCK_ROWS))))
    nodes, (joined, forms, contexts) = stored[ids - first], reader.strings(ids, *BlockColumn)
    texts, pointers = zip(*map(split_text, joined), strict=True)
    names = reader.table(segment.number, "labels")
    used, label = np.unique(nodes["label"], return_inverse=True)
    batch = Batch(
        files=[FileInfo(file.name, restemmed(file.stamp), file.origin) for file in live],
        names=[names[index] for index in used],
        file=np.arange(len(live)).repeat(stops - starts),
        label=label,
        depth=nodes["depth"].astype(np.int64),
        step=nodes["step"].astype(np.int64),
        container=nodes["container"],
        unfinished=nodes["unfinished"],
        texts=texts,
        pointers=pointers,
        format=format,
        line=nodes["line"].astype(np.int64),
        place=nodes["place"].astype(np.int64),
        forms=list(map(bytes.decode, forms)),
        is_record=nodes["is_record"] | nodes["container"] | (nodes["depth"] == 0),
        contexts=list(map(bytes.decode, contexts)),
    )
    # A file that was never merged is still where it was first put, so its id tells its order.
    [order] = reader.table(segment.number, "file_order") if RECORDS.is_in(format) else [()]
    return batch, order[stored["file"][starts - first]] if len(order) else starts
