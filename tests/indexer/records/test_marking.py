"""Marking a stream of batches."""

import weakref

from cohesive_indexer.records.marking import Marker, RecordOptions
from cohesive_indexer.trees.batch import FileInfo
from cohesive_indexer.trees.batching import batches


def test_no_batch_stays_in_memory_while_the_next_is_read():
    columns = []

    def read(sink):
        for _ in range(3):
            assert not any(column() is not None for column in columns)
            sink.start("a", {})
            sink.end("a")
            yield

    for batch in Marker(RecordOptions(), lambda _: False).marked(batches([(FileInfo("f"), read)], 1, 2)):
        columns.append(weakref.ref(batch.depth))
        del batch
    assert len(columns) > 2
