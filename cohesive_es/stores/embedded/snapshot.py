"""Searching the embedded store, inside one read transaction."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from cohesive_base.arrays import find, ranges
from cohesive_es.engine.budget import Budget
from cohesive_es.engine.forest import Postings
from cohesive_es.engine.order import in_rank_order
from cohesive_es.stores.embedded.codec import ROW_BITS
from cohesive_es.stores.embedded.database import Database
from cohesive_es.stores.embedded.lists import Lists
from cohesive_es.stores.embedded.trees import Trees
from cohesive_es.stores.embedded.view import View
from cohesive_es.stores.protocol import (
    Address,
    Alternatives,
    Candidates,
    Census,
    Dewey,
    Entry,
    StoredNode,
    Wanted,
)
from cohesive_indexer.trees.batch import label_paths
from cohesive_indexer.words.analyzer import PSEUDO


class EmbeddedSnapshot:
    format = 1

    def __init__(self, database: Database, trees: Trees, view: View, budget: Budget) -> None:
        self._database, self._trees, self._view = database, trees, view
        self.budget = budget
        self._lists = Lists(database, view)
        self._statements_before = database.statements

    @property
    def requests(self) -> int:
        return self._database.statements - self._statements_before

    def entries(self, names: Collection[str]) -> list[Entry]:
        return self._database.entries(names)

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        return self._database.listing(prefix, origin)

    def single_nodes(self, wanted: Wanted, limit: int) -> Candidates:
        best = np.empty(0, dtype=np.int64)
        counts = np.empty((len(wanted.words), 0), dtype=np.int64)
        for postings in self._lists.portions(wanted.words, whole_files=False):
            self.budget.spend()
            ids = min((found.node for found in postings.values()), key=len)
            for part, found in postings.items():
                at, holds = find(ids, found.node)
                ids = ids[holds][found.count[at[holds]] >= wanted.words[part]]
                if not len(ids):
                    break
            if not len(ids):
                continue
            counts = np.hstack([counts, [p.count[p.node.searchsorted(ids)] for p in postings.values()]])
            ids = np.concatenate([best, ids])
            nodes = self._trees.nodes(ids)
            rows = (wanted.containers | ~nodes["container"]).nonzero()[0]
            depth, files = nodes["depth"][rows].astype(np.int64), self._trees.files(ids, nodes)[rows]
            rows = np.sort(rows[in_rank_order(0 * depth, depth, files, self._trees.file_names, limit)])
            best, counts = ids[rows], counts[:, rows]
        if not len(best):
            return Candidates.none(wanted.words)
        held = {part: Postings(best, count) for part, count in zip(wanted.words, counts, strict=True)}
        return self._trees.candidates(held, wanted)

    def candidates(self, wanted: Wanted) -> Iterator[Candidates]:
        for postings in self._lists.portions(wanted.words, whole_files=wanted.containers):
            self.budget.spend()
            pruned = postings if wanted.containers else self._in_common_records(postings)
            if all(len(found.node) for found in pruned.values()):
                yield self._trees.candidates(pruned, wanted)

    def _in_common_records(self, postings: Mapping[Alternatives, Postings]) -> dict[Alternatives, Postings]:
        """Take the records of the rarest part, and keep those in which every other occurs."""
        rarest, *others = sorted((found.node for found in postings.values()), key=len)
        start, stop = self._trees.records_of(rarest)
        for other in others:
            kept = other.searchsorted(start) < other.searchsorted(stop)
            start, stop = start[kept], stop[kept]
        pruned = {}
        for part, found in postings.items():
            first = found.node.searchsorted(start)
            rows = ranges(first, found.node.searchsorted(stop) - first)
            pruned[part] = Postings(found.node[rows], found.count[rows])
        return pruned

    def counts(self, parts: Sequence[Alternatives]) -> list[int]:
        return [
            sum(len(portion[part].node) for portion in self._lists.portions([part], whole_files=False))
            for part in parts
        ]

    def vocabulary(self, prefix: str, shortest: int, longest: int, limit: int) -> list[str]:
        words = self._lists.words(
            "word >= ?2 AND word < ?2 || x'ff' AND length(word) BETWEEN ?3 AND ?4", prefix, shortest, longest
        )
        return list(islice(words, limit))

    def read(self, addresses: Sequence[Address], *, titles: bool) -> list[StoredNode]:
        return self._trees.read([address.handle for address in addresses], titles=titles)

    def subtree(self, file: str, dewey: Dewey, limit: int | None) -> list[StoredNode]:
        found: list[StoredNode] = []
        for start, stop in self._database.files_named([file], "start, stop"):
            segments = range(start >> ROW_BITS, (stop >> ROW_BITS) + 1)
            for segment in segments:
                if segment + 1 in segments and self._begins(segment + 1, dewey) < 0:
                    continue
                if segment - 1 in segments and self._begins(segment, dewey) > 0:
                    break
                first = segment << ROW_BITS
                ids = np.arange(max(start, first), min(stop, first + self._view.segments[segment][0]))
                ids = self._trees.under(ids, dewey)
                if limit is not None and len(found) >= limit:  # Only a container ends here but comes earlier.
                    ids = ids[self._trees.nodes(ids)["container"]]
                found += self._trees.read(ids[:limit].tolist(), titles=False)
        return sorted(found)[:limit]

    def _begins(self, segment: int, dewey: Dewey) -> int:
        """Whether a segment begins before (-1) or after (1) a node's subtree, or perhaps in it (0)."""
        nodes = self._trees.nodes(
            np.arange(min(len(dewey), self._view.segments[segment][0])) + (segment << ROW_BITS)
        )
        code = tuple(nodes["step"][nodes["depth"] == np.arange(len(nodes))].tolist())
        return (code > dewey[: len(code)]) - (code < dewey[: len(code)])

    def census(self) -> Census:
        paths: set[tuple[str, ...]] = set()
        for segment, (rows, _) in self._view.segments.items():
            ids = np.arange(rows) + (segment << ROW_BITS)
            nodes = self._trees.nodes(ids[self._view.sees(ids)])
            depth, label = (nodes[column].astype(np.int64) for column in ("depth", "label"))
            paths.update(label_paths(depth, label, self._trees.labels(segment)))
        files, nodes = self._database.execute(
            "SELECT count(*), coalesce(sum(nodes), 0) FROM files"
        ).fetchone()
        return Census(
            files, nodes, sum(1 for _ in self._lists.words("substr(word, 1, 1) != ?2", PSEUDO)), paths
        )
