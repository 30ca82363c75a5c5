"""Finds the title and the id of hits, by the indexer's rules. Only cards and suggested facets need them."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from cohesive_base.arrays import numbered
from cohesive_base.formats import FORMAT_VERSION
from cohesive_indexer.fields.nodes import OwnNodes
from cohesive_indexer.records.context import NO_ID, NO_TITLE, Context
from cohesive_indexer.records.roles import RoleFinder
from cohesive_indexer.records.shape import Shape
from cohesive_indexer.trees.batch import POINTER_MARK, Batch, FileInfo


def contexts_of(documents: Sequence[OwnNodes]) -> list[str]:
    """Return the packed context that each of some documents has as a record."""
    batch = _batch_of(documents)
    roots = batch.is_record.nonzero()[0]
    titles, _, ids, _ = RoleFinder().roles(Shape(batch), set(), np.arange(len(batch)) - roots[batch.file])
    return [
        Context(titles.get(root, root + NO_TITLE) - root, id=ids.get(root, root + NO_ID) - root).packed()
        for root in roots.tolist()
    ]


def _batch_of(documents: Sequence[OwnNodes]) -> Batch:
    depths, steps, names, texts, forms, pointers = (
        list(chain.from_iterable(column)) for column in zip(*documents, strict=True)
    )
    depth, (labels, label) = np.array(depths, dtype=np.int64), numbered(names)
    nothing = np.zeros(len(depth), dtype=bool)
    return Batch(
        files=[FileInfo("")] * len(documents),
        names=labels,
        file=(depth == 0).cumsum() - 1,
        label=label,
        depth=depth,
        step=np.array(steps, dtype=np.int64),
        container=nothing,
        unfinished=nothing,
        texts=texts,
        pointers=[POINTER_MARK + each for each in pointers],  # The rules read only a pointer's last step.
        format=FORMAT_VERSION,
        line=np.zeros_like(depth),
        place=np.zeros_like(depth),
        forms=forms,
        is_record=depth == 0,
        contexts=[""] * len(depth),
    )
