"""Reads files one after another, and cuts what they hold into batches."""

import time
from collections.abc import Callable, Iterable, Iterator

from cohesive_base.errors import InputError
from cohesive_indexer.trees.batch import Batch, FileInfo
from cohesive_indexer.trees.builder import Builder

BATCH_FILES = 10_000
BATCH_SECONDS = 5.0
"""Whole files wait no longer than this for a batch to fill, so an interrupted job loses little."""

Reader = Callable[[Builder], Iterator[None]]
"""Streams one file into a builder, and pauses now and then."""


def batches(
    files: Iterable[tuple[FileInfo, Reader]], weight: int, format: int, *, seconds: float = BATCH_SECONDS
) -> Iterator[Batch | InputError]:
    """Yield the files' nodes, in batches of about this weight, and an error for each file that cannot be
    read.

    An error voids the incomplete batches since the last complete one: they are all of that file.
    """
    builder = Builder(format)
    began = time.monotonic()
    for file, reader in files:
        if not builder.files:
            began = time.monotonic()
        builder.begin_file(file)
        try:
            for _ in reader(builder):
                builder.tidy()
                if builder.weight >= weight and len(builder.files) > 1:
                    yield builder.take(len(builder.files) - 1)
                if builder.weight >= weight and (part := builder.take_part()):
                    yield part
                    del part  # Or it would stay in memory while the next is read.
            if not builder.has_nodes():
                raise InputError("it holds no document; remove it, or give it content")
        except InputError as error:
            builder.abandon_file()
            error.file = error.file or file.name
            yield error
            continue
        is_full = builder.weight >= weight or len(builder.files) >= BATCH_FILES
        if builder.parts or is_full or time.monotonic() - began > seconds:
            yield builder.take(len(builder.files))
    if builder.files:
        yield builder.take(len(builder.files))
