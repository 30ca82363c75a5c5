"""Marks a small document, and says what each of its records is called."""

import json

from cohesive_base.formats import FORMAT_VERSION
from cohesive_indexer.reading.inputs import Inputs
from cohesive_indexer.reading.reader import read
from cohesive_indexer.reading.sources import ReadOptions
from cohesive_indexer.records.context import KEY_IS_TITLE, NO_TITLE, Context
from cohesive_indexer.records.marking import Marker, RecordOptions
from cohesive_indexer.records.shape import Shape
from cohesive_indexer.records.titles import title_text
from cohesive_indexer.trees.batch import FileInfo
from cohesive_indexer.trees.batching import batches
from cohesive_indexer.trees.labels import unescape


def titles_of(tmp_path, content, **options):
    """The title of each record, in document order."""
    (path := tmp_path / "f").write_text(content if isinstance(content, str) else json.dumps(content))
    sources = Inputs([path], ReadOptions())
    files = ((FileInfo("f"), lambda sink, each=each: read(each, sink, ReadOptions(), [])) for each in sources)
    marker = Marker(RecordOptions(**options), lambda _: False)
    [batch] = marker.marked(batches(files, 10**6, FORMAT_VERSION))
    shape, titles = Shape(batch), []
    for row in batch.is_record.nonzero()[0].tolist():
        title = Context.unpacked(batch.contexts[row]).title
        if title in (NO_TITLE, KEY_IS_TITLE):
            titles.append("" if title == NO_TITLE else unescape(shape.name[row]))
        else:
            titles.append(title_text(shape, (batch.record == row).nonzero()[0].item(title)))
    return titles
