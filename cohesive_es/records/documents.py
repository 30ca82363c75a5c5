"""Makes records of documents in hand, with the indexer's own reader, so that they read as indexed ones do."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cohesive_base.errors import InputError
from cohesive_base.formats import FORMAT_VERSION
from cohesive_es.records.tree import RecordTree
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_es.stores.protocols.records import StoredRecord
from cohesive_indexer.fields.columns import own_nodes
from cohesive_indexer.reading.reader import read_object
from cohesive_indexer.records.marking import Marker, RecordOptions
from cohesive_indexer.trees.batch import Batch, FileInfo
from cohesive_indexer.trees.batching import batches

_GUESSED = RecordOptions()


def trees_of(documents: Iterable[tuple[str, Any]], options: RecordOptions = _GUESSED) -> list[RecordTree]:
    """One record for each (id, document), however large. A document is what `add_documents` takes."""
    readers = ((FileInfo(name), partial(read_object, document)) for name, document in documents)
    whole = map(_without_containers, batches(readers, sys.maxsize, FORMAT_VERSION))
    trees = []
    for batch in Marker(options, lambda _: True).marked(whole):
        if isinstance(batch, InputError):
            raise batch
        roots = (batch.depth == 0).nonzero()[0]
        for row, nodes in zip(roots.tolist(), own_nodes(batch, roots), strict=True):
            dewey, places, line = (batch.step.item(row),), (batch.place.item(row),), batch.line.item(row)
            root = StoredNode(
                dewey, (nodes.names[0],), nodes.texts[0], batch.pointers[row], None, line, places
            )
            trees.append(
                RecordTree(StoredRecord(batch.files[batch.file[row]].name, root, batch.contexts[row], nodes))
            )
    return trees


def nodes_of(document: Any) -> list[StoredNode]:
    """Return all the nodes of one document, as a store would give them."""
    [batch] = batches([(FileInfo(""), partial(read_object, document))], sys.maxsize, FORMAT_VERSION)
    if isinstance(batch, InputError):
        raise batch
    nodes: list[StoredNode] = []
    for row, parent in enumerate(batch.parent.tolist()):
        above = nodes[parent] if parent >= 0 else StoredNode((), (), "", "")
        dewey, names = (*above.dewey, batch.step.item(row)), (*above.names, batch.names[batch.label[row]])
        places = (*above.places, batch.place.item(row))
        text, pointer, line = batch.texts[row], batch.pointers[row], batch.line.item(row)
        nodes.append(StoredNode(dewey, names, text, pointer, None, line, places, batch.forms[row]))
    return nodes


def _without_containers(batch: Batch | InputError) -> Batch | InputError:
    if isinstance(batch, InputError) or not batch.container.any():
        return batch
    return replace(batch, container=np.zeros(len(batch), dtype=bool), is_record=batch.depth == 0)
