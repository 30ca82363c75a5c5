"""Finds the nodes that hold all of a query's words by themselves."""

from collections.abc import Mapping

import numpy as np

from cohesive_base.arrays import find
from cohesive_es.engine.forest import Postings
from cohesive_es.engine.order import in_rank_order
from cohesive_es.stores.embedded.read.trees import Trees
from cohesive_es.stores.protocols.postings import Alternatives, Candidates, PostingsQuery


class SingleNodes:
    """Keeps the first `limit` such nodes in rank order, among the postings that have been added."""

    def __init__(self, trees: Trees, wanted: PostingsQuery, limit: int) -> None:
        self._trees, self._wanted, self._limit = trees, wanted, limit
        self._ids = self._depth = np.empty(0, dtype=np.int64)
        self._counts = np.empty((len(wanted.words), 0), dtype=np.int64)

    def add(self, postings: Mapping[Alternatives, Postings]) -> None:
        """Consider more postings. The segments of one file must come in order."""
        wanted, trees = self._wanted, self._trees
        ids = min((found.node for found in postings.values()), key=len)
        for part, found in postings.items():
            if found.node is not ids or wanted.words[part] > 1:
                at, holds = find(ids, found.node)
                ids = ids[holds][found.count[at[holds]] >= wanted.words[part]]
            if not len(ids):
                return
        added = [postings[part].count[postings[part].node.searchsorted(ids)] for part in wanted.words]
        counts, ids = np.hstack([self._counts, added]), np.concatenate([self._ids, ids])
        nodes = trees.nodes(ids)
        depth, files = nodes["depth"].astype(np.int64), trees.files(ids, nodes)
        rows = (wanted.containers | ~nodes["container"]).nonzero()[0]
        rows = rows[in_rank_order(0 * rows, depth[rows], files[rows], trees.file_names, self._limit)]
        rows = rows[ids[rows].argsort()]
        self._ids, self._depth, self._counts = ids[rows], depth[rows], counts[:, rows]

    def is_full_at(self, depth: int) -> bool:
        return len(self._ids) == self._limit and bool((self._depth == depth).all())

    def candidates(self) -> Candidates:
        words = self._wanted.words
        if not len(self._ids):
            return Candidates.none(words)
        held = {part: Postings(self._ids, count) for part, count in zip(words, self._counts, strict=True)}
        return self._trees.candidates(held, self._wanted)
