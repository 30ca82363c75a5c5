"""Searching the embedded store, inside one read transaction."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from cohesive_es.engine.budget import Budget
from cohesive_es.engine.forest import Postings
from cohesive_es.engine.order import in_rank_order
from cohesive_es.stores.embedded import codec
from cohesive_es.stores.embedded.codec import ROW_BITS
from cohesive_es.stores.embedded.database import Database, as_list
from cohesive_es.stores.embedded.trees import Trees
from cohesive_es.stores.protocol import (
    Address,
    Candidates,
    Census,
    Dewey,
    Entry,
    Part,
    StoredNode,
    Wanted,
    check_room,
)
from cohesive_indexer.arrays import Bools, Ints, find, firsts, ranges
from cohesive_indexer.batch import label_paths
from cohesive_indexer.words import PSEUDO

PORTION_BYTES = 400_000
"""So many bytes of postings, about as many instances, are decoded and searched at once."""

# A list as `words` has it: the bytes, or the id of a long one; and its length.
_List = tuple[bytes | int, int]


@dataclass(frozen=True)
class View:
    """Which nodes a snapshot may see."""

    segments: Mapping[int, tuple[int, int]]
    """By number: rows, and how many segments of the same file come before."""
    edges: Ints
    """The ids at which nodes stop and start being visible, in turn."""

    @classmethod
    def of_all(cls, database: Database) -> View:
        rows = database.execute("SELECT id, rows, part, dead FROM segments").fetchall()
        dead = np.frombuffer(b"".join(row[3] for row in rows), dtype="<i8")
        return cls({row[0]: row[1:3] for row in rows}, np.sort(dead))

    def of_files(self, database: Database, files: Collection[str]) -> View:
        extents = np.sort(np.array(database.files_named(files, "start, stop"), dtype=np.int64).ravel())
        spanned = {(start >> ROW_BITS, stop >> ROW_BITS) for start, stop in extents.reshape(-1, 2).tolist()}
        numbers = sorted({number for first, last in spanned for number in range(first, last + 1)})
        return View({number: self.segments[number] for number in numbers}, np.append(0, extents))

    def sees(self, ids: Ints) -> Bools:
        seen: Bools = self.edges.searchsorted(ids, side="right") % 2 == 0
        return seen

    def sees_all_of(self, segment: int) -> bool:
        start = segment << ROW_BITS
        first, last = self.edges.searchsorted([start, start + self.segments[segment][0] - 1], side="right")
        return bool(first == last and first % 2 == 0)


class EmbeddedSnapshot:
    def __init__(self, database: Database, trees: Trees, view: View, budget: Budget) -> None:
        self._database, self._trees, self._view = database, trees, view
        self._budget = budget
        self._segments = as_list(view.segments)
        self._directory: dict[Part, dict[int, list[_List]]] = {}
        self._decoded: tuple[list[int], dict[Part, Postings]] = [], {}
        self._statements_before = database.statements

    @property
    def requests(self) -> int:
        return self._database.statements - self._statements_before

    def entries(self, names: Collection[str]) -> list[Entry]:
        return self._database.entries(names)

    def listing(self, prefix: str = "", origin: str | None = None) -> Iterator[Entry]:
        return self._database.listing(prefix, origin)

    def holders(self, wanted: Wanted, limit: int) -> Candidates:
        best = np.empty(0, dtype=np.int64)
        counts = np.empty((len(wanted.parts), 0), dtype=np.int64)
        for postings in self._portions(wanted.parts, whole_trees=False):
            self._budget.spend()
            ids = min((found.node for found in postings.values()), key=len)
            for part, found in postings.items():
                at, holds = find(ids, found.node)
                ids = ids[holds][found.count[at[holds]] >= wanted.parts[part]]
            if not len(ids):
                continue
            counts = np.hstack([counts, [p.count[p.node.searchsorted(ids)] for p in postings.values()]])
            ids = np.concatenate([best, ids])
            nodes = self._trees.nodes(ids)
            rows = (wanted.containers | ~nodes["container"]).nonzero()[0]
            depth, files = nodes["depth"][rows].astype(np.int64), self._trees.files(ids, nodes)[rows]
            rows = np.sort(rows[in_rank_order(0 * depth, depth, files, self._trees.file_names, limit)])
            best, counts = ids[rows], counts[:, rows]
        held = {part: Postings(best, count) for part, count in zip(wanted.parts, counts, strict=True)}
        return self._trees.candidates(held, wanted)

    def candidates(self, wanted: Wanted) -> Iterator[Candidates]:
        for postings in self._portions(wanted.parts, whole_trees=wanted.containers):
            self._budget.spend()
            pruned = postings if wanted.containers else self._in_common_records(postings)
            if all(len(found.node) for found in pruned.values()):
                yield self._trees.candidates(pruned, wanted)

    def _in_common_records(self, postings: Mapping[Part, Postings]) -> dict[Part, Postings]:
        """Take the records of the rarest part, and keep those in which every other occurs."""
        rarest, *others = sorted((found.node for found in postings.values()), key=len)
        nodes = self._trees.nodes(rarest)
        start = rarest - nodes["record"]
        kept = firsts(start) & ~nodes["container"]
        start, stop = start[kept], (rarest + nodes["rest"] + 1)[kept]
        for other in others:
            kept = other.searchsorted(start) < other.searchsorted(stop)
            start, stop = start[kept], stop[kept]
        pruned = {}
        for part, found in postings.items():
            first = found.node.searchsorted(start)
            rows = ranges(first, found.node.searchsorted(stop) - first)
            pruned[part] = Postings(found.node[rows], found.count[rows])
        return pruned

    def _portions(self, parts: Collection[Part], *, whole_trees: bool) -> Iterator[dict[Part, Postings]]:
        """The parts' postings, a few segments at a time, from the segments that have them all."""
        groups = defaultdict(list)
        for segment, (_, part) in self._view.segments.items():
            groups[segment - part * whole_trees].append(segment)  # A file's segments have adjacent numbers.
        directories = [self._lists(part) for part in parts]
        portion: list[int] = []
        length = 0
        for group in groups.values():
            lengths = [sum(n for s in group for _, n in directory.get(s, ())) for directory in directories]
            if all(lengths):
                check_room(sum(lengths))
                portion += group
                length += sum(lengths)
            if length >= PORTION_BYTES:
                yield self._decode(parts, portion)
                portion, length = [], 0
        if portion:
            yield self._decode(parts, portion)

    def _lists(self, part: Part) -> dict[int, list[_List]]:
        """By segment, the lists of the part's words."""
        if part not in self._directory:
            lists: defaultdict[int, list[_List]] = defaultdict(list)
            for segment, postings, length in self._database.execute(
                "SELECT segment, postings, coalesce(length(data), length(postings)) FROM words"
                " LEFT JOIN long_postings ON id = postings"
                " WHERE segment IN (SELECT value FROM json_each(?))"
                " AND word IN (SELECT value FROM json_each(?))",
                self._segments,
                as_list(part),
            ):
                lists[segment].append((postings, length))
            self._directory[part] = lists
        return self._directory[part]

    def _decode(self, parts: Collection[Part], segments: list[int]) -> dict[Part, Postings]:
        """Keeps the last portion, which for most queries is the only one, for the next pass."""
        if self._decoded[0] != segments or list(self._decoded[1]) != list(parts):
            self._decoded = segments, {part: self._postings(part, segments) for part in parts}
        return self._decoded[1]

    def _postings(self, part: Part, segments: list[int]) -> Postings:
        directory = self._lists(part)
        lists = [
            (segment, self._bytes(data)) for segment in segments for data, _ in directory.get(segment, ())
        ]
        ids = codec.unpack_postings(lists)
        if len(part) > 1:
            ids.sort()
        return Postings.of(ids[self._view.sees(ids)] if len(self._view.edges) else ids)

    def _bytes(self, data: bytes | int) -> bytes:
        sql = "SELECT data FROM long_postings WHERE id = ?"
        return self._database.value(sql, data) if isinstance(data, int) else data

    def counts(self, parts: Sequence[Part]) -> list[int]:
        return [
            sum(len(portion[part].node) for portion in self._portions([part], whole_trees=False))
            for part in parts
        ]

    def vocabulary(self, prefix: str, shortest: int, longest: int, limit: int) -> list[str]:
        words = self._words(
            "word >= ?2 AND word < ?2 || x'ff' AND length(word) BETWEEN ?3 AND ?4", prefix, shortest, longest
        )
        return list(islice(words, limit))

    def _words(self, condition: str, *parameters: object) -> Iterator[str]:
        """The distinct words that visible nodes hold."""
        seen: set[str] = set()
        for segment in self._view.segments:
            sql = f"SELECT word, postings FROM words WHERE segment = ?1 AND {condition}"
            rows = [row for row in self._database.execute(sql, segment, *parameters) if row[0] not in seen]
            if rows and not self._view.sees_all_of(segment):
                lists = [(segment, self._bytes(data)) for _, data in rows]
                visible = self._view.sees(codec.unpack_postings(lists))
                starts = np.cumsum([0, *(codec.count_postings(data) for _, data in lists[:-1])])
                rows = [rows[row] for row in np.logical_or.reduceat(visible, starts).nonzero()[0]]
            words = [word for word, _ in rows]
            seen.update(words)
            yield from words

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
        return Census(files, nodes, sum(1 for _ in self._words("substr(word, 1, 1) != ?2", PSEUDO)), paths)
