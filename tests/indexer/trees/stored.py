"""Files as the nodes that a store would give back, straight from their batches."""

import io
from contextlib import nullcontext

from cohesive_base.errors import InputError
from cohesive_es.results.source import source_text
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_indexer.reading.reader import read
from cohesive_indexer.reading.sources import ByteSource, ReadOptions
from cohesive_indexer.trees.batch import FileInfo
from cohesive_indexer.trees.batching import batches


def stored(content, *, weight=10**6, format=2, name="sample", **options):
    """The nodes of a file's content, or of a reader, in document order."""
    if isinstance(content, str):
        content = content.encode()
    source = ByteSource(name, "", None, lambda: nullcontext(io.BytesIO(content)))
    reader = content if callable(content) else lambda sink: read(source, sink, ReadOptions(**options), [])
    return nodes_in(batches([(FileInfo(name), reader)], weight, format))


def nodes_in(items):
    nodes = []
    for batch in items:
        if isinstance(batch, InputError):
            raise batch
        rows = []
        columns = batch.parent, batch.step, batch.label, batch.line, batch.place, batch.unfinished
        for row, (parent, step, label, line, place, unfinished) in enumerate(
            zip(*(column.tolist() for column in columns), strict=True)
        ):
            above = rows[parent] if parent >= 0 else StoredNode((), (), "", "")
            node = StoredNode(
                dewey=(*above.dewey, step),
                names=(*above.names, batch.names[label]),
                text=batch.texts[row],
                pointer=batch.pointers[row],
                line=line,
                places=(*above.places, place) if batch.format > 1 else (),
                form=batch.forms[row],
            )
            rows.append(node)
            if not unfinished:
                nodes.append(node)
    return sorted(nodes, key=lambda node: node.dewey)


def source_at(nodes, dewey=(1,), **options):
    ancestors = [node for node in nodes if node.dewey == dewey[: len(node.dewey)] != dewey]
    return source_text(ancestors, [node for node in nodes if node.dewey[: len(dewey)] == dewey], **options)
