"""A segment: one batch as the rows of the embedded store's tables."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cohesive_base.arrays import Array, firsts, runs
from cohesive_es.stores.embedded import codec
from cohesive_es.stores.embedded.codec import Table
from cohesive_indexer.encoding.inversion import invert
from cohesive_indexer.trees.batch import Batch, Contents

TEXT_BLOCK_BYTES = 8_192
"""A hit costs the decompression of a block or two. Larger blocks would save little disk."""
POINTER_END = "\x04"
"""A JSON node's stored text is its pointer, this mark, then its text."""


@dataclass(frozen=True)
class Segment:
    contents: Contents
    weight: int
    first_rows: list[int]
    """Of each file, and one past the last."""
    tables: dict[Table, bytes]
    nodes: list[bytes]
    texts: list[tuple[int, bytes]]
    """Each block with its first row."""
    words: list[str]
    postings: list[bytes]


def encode(batch: Batch) -> Segment:
    occurrences = invert(batch)
    starts = firsts(occurrences.word).nonzero()[0]
    nodes = _columns(batch)
    return Segment(
        contents=batch.contents(),
        weight=batch.weight,
        first_rows=batch.file.searchsorted(np.arange(len(batch.files) + 1)).tolist(),
        tables={
            "labels": codec.pack_strings(batch.names),
            "file_names": codec.pack_strings([file.name for file in batch.files]),
            "records": _records(batch),
        },
        nodes=[
            codec.pack_nodes(nodes[start : start + codec.BLOCK_ROWS])
            for start in range(0, len(nodes), codec.BLOCK_ROWS)
        ],
        texts=_text_blocks(batch),
        words=[occurrences.words[word] for word in occurrences.word[starts].tolist()],
        postings=codec.pack_postings(occurrences.row, starts),
    )


def _records(batch: Batch) -> bytes:
    """Their rows. With these a search prunes postings before it reads any node."""
    starts, lengths = runs(batch.region)
    is_record = ~batch.container[starts]
    return codec.pack_ranges(starts[is_record], (starts + lengths)[is_record])


def _columns(batch: Batch) -> Array:
    row = np.arange(len(batch))
    titles = batch.is_title.nonzero()[0]
    nodes = np.zeros(len(batch), dtype=codec.NODE)
    nodes["parent"] = np.where(batch.parent < 0, 0, row - batch.parent)
    nodes["title"][batch.parent[titles]] = titles - batch.parent[titles]
    for column in ("step", "label", "file", "depth", "container", "unfinished"):
        nodes[column] = getattr(batch, column)
    return nodes


def _text_blocks(batch: Batch) -> list[tuple[int, bytes]]:
    """The rows' texts, with a zero byte between two."""
    texts = batch.texts
    if any(batch.pointers):
        texts = [
            f"{pointer}{POINTER_END}{text}" if pointer else text
            for pointer, text in zip(batch.pointers, texts, strict=True)
        ]
    lengths = np.fromiter(map(len, texts), dtype=np.int64, count=len(texts))
    block = (lengths + 16).cumsum() // TEXT_BLOCK_BYTES  # Empty rows take time to pass, too.
    return [
        (start, codec.compress("\0".join(texts[start:end]).encode()))
        for start, end in pairwise([*firsts(block).nonzero()[0].tolist(), len(texts)])
    ]


def split_text(stored: bytes) -> tuple[str, str]:
    """One row of a text block as (text, pointer)."""
    pointer, _, text = stored.decode().rpartition(POINTER_END)
    return text, pointer
