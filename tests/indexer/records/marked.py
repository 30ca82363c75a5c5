"""Marks a small document, and says what its records are, and what each is called."""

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


def _marked(tmp_path, content, format, options):
    (path := tmp_path / "f").write_text(content if isinstance(content, str) else json.dumps(content))
    sources = Inputs([path], ReadOptions())
    files = ((FileInfo("f"), lambda sink, each=each: read(each, sink, ReadOptions(), [])) for each in sources)
    marker = Marker(RecordOptions(**options), lambda _: False)
    [batch] = marker.marked(batches(files, 10**6, format))
    return marker, batch


def records_of(tmp_path, content, format=FORMAT_VERSION):
    """How many records there are of each label."""
    return dict(_marked(tmp_path, content, format, {})[0].taken)


def contexts_of(tmp_path, content, format=FORMAT_VERSION, **options):
    """The context of each record in document order, with the label and text of each of its own nodes."""
    _, batch = _marked(tmp_path, content, format, options)
    shape = Shape(batch)
    for row in batch.is_record.nonzero()[0].tolist():
        own = (batch.record == row).nonzero()[0].tolist()
        nodes = [(unescape(shape.name[each]), title_text(shape, each)) for each in own]
        yield Context.unpacked(batch.contexts[row]), nodes


def titles_of(tmp_path, content, **options):
    """The title of each record, in document order."""
    return [
        "" if context.title == NO_TITLE else nodes[context.title][context.title != KEY_IS_TITLE]
        for context, nodes in contexts_of(tmp_path, content, **options)
    ]
