"""Reads the trees back: ancestors, Dewey codes, labels and texts, by node id."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints, distinct, firsts, runs
from cohesive_es.engine.forest import Forest, Postings
from cohesive_es.stores.embedded.codec import NODE, ROW, ROW_BITS, Column, split_text
from cohesive_es.stores.embedded.label_paths import number_paths, spelt
from cohesive_es.stores.embedded.reader import Reader
from cohesive_es.stores.protocol import Alternatives, Candidates, Dewey, StoredNode, Wanted

Path = tuple[Dewey, tuple[str, ...], int, tuple[int, ...]]
"""A node's Dewey code, labels, line and places, as `StoredNode` has them."""

_NOWHERE: Path = (), (), 0, ()
_START_AND_STOP = np.array([[1], [0]])


class Trees:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self.labels: Callable[[int], list[str]] = cache(partial(reader.table, name="labels"))
        """Of a segment."""
        self._has_places = reader.database.format > 1

    def nodes(self, ids: Ints) -> Array:
        return self._reader.nodes(ids)

    def regions_of(self, ids: Ints) -> tuple[Ints, Ints]:
        """The ids at which the regions of some sorted nodes start, and stop. Containers have none."""
        found = [np.empty((2, 0), dtype=np.int64)]
        for start, length in zip(*(each.tolist() for each in runs(ids >> ROW_BITS)), strict=True):
            first = ids.item(start) & ~ROW
            edges = self._reader.table(first >> ROW_BITS, "regions")
            passed = edges.searchsorted(ids[start : start + length] - first, side="right")
            passed = passed[firsts(passed) & (passed % 2 == 1)]  # Inside a region, an odd number of edges.
            found.append(edges[passed - _START_AND_STOP] + first)
        starts, stops = np.concatenate(found, axis=1)
        return starts, stops

    def files(self, ids: Ints, nodes: Array) -> Ints:
        """A key to each node's file, for `file_names`."""
        keys: Ints = ids & ~ROW | nodes["file"]
        return keys

    def file_names(self, files: Ints) -> list[str]:
        table = self._reader.table
        return [table(file >> ROW_BITS, "file_names")[file & ROW] for file in files.tolist()]

    def with_ancestors(self, ids: Ints) -> tuple[Ints, Array, Ints]:
        """These sorted nodes and their ancestors: ids, columns, and each one's parent among them."""
        found: list[Ints] = []
        columns = []
        frontier = ids
        while len(frontier) or not found:
            found.append(frontier)
            columns.append(self.nodes(frontier))
            gap = columns[-1]["parent"]
            # A parent before the previous node is that node's ancestor too, and will be found from it.
            parents = frontier - gap
            is_new = gap > 0
            is_new[1:] &= parents[1:] > frontier[:-1]
            frontier = parents[is_new]
        ids = np.concatenate(found)
        rows = ids.argsort(kind="stable")
        rows = rows[firsts(ids[rows])]
        # NumPy joins bytes far quicker than records.
        ids, nodes = (
            ids[rows],
            np.concatenate([each.view(np.uint8) for each in columns]).view(NODE).take(rows),
        )
        gap = nodes["parent"]
        return ids, nodes, np.where(gap > 0, ids.searchsorted(ids - gap), -1)

    def candidates(self, postings: Mapping[Alternatives, Postings], wanted: Wanted) -> Candidates:
        """Postings by id, as postings in a forest."""
        ids, nodes, parent = self.with_ancestors(
            distinct(np.concatenate([p.node for p in postings.values()]))
        )
        places = {part: ids.searchsorted(found.node) for part, found in postings.items()}
        if wanted.containers and nodes["unfinished"].any():
            same = self._first_copies(ids, nodes, parent)
            kept = same == np.arange(len(ids))
            moved = (kept.cumsum() - 1)[same]
            np.maximum.at(ids, same, ids.copy())  # The last copy has the text.
            ids, nodes, parent = ids[kept], nodes[kept], np.where(parent < 0, -1, moved[parent])[kept]
            nodes["label"], nodes["file"] = (self.nodes(ids)[column] for column in ("label", "file"))
            places = {part: moved[place] for part, place in places.items()}
        container = nodes["container"]
        label, names = self._labels_of(ids, nodes) if wanted.labels else (ids[:0], [])
        return Candidates(
            forest=Forest(parent, nodes["depth"].astype(np.int64)),
            postings={part: _sorted(places[part], postings[part].count) for part in postings},
            container=container,
            step=nodes["step"].astype(np.int64),
            handle=ids,
            file=self.files(ids, nodes),
            label=label,
            names=names,
            file_names=self.file_names,
            regions=int(np.count_nonzero(((parent < 0) | container[parent]) & ~container)),
        )

    def _first_copies(self, ids: Ints, nodes: Array, parent: Ints) -> Ints:
        """For each node, the first that has its file and Dewey code: a container has one per segment."""
        same = np.arange(len(ids))
        containers = nodes["container"].nonzero()[0]
        files = self.file_names(self.files(ids, nodes)[containers])
        first: dict[tuple[str | int, int], int] = {}
        for node, file in zip(containers.tolist(), files, strict=True):
            above = file if parent[node] < 0 else same.item(parent[node])
            same[node] = first.setdefault((above, nodes["step"].item(node)), node)
        return same

    def _labels_of(self, ids: Ints, nodes: Array) -> tuple[Ints, list[str]]:
        keys, label = np.unique(ids & ~ROW | nodes["label"], return_inverse=True)
        return label, [self.labels(key >> ROW_BITS)[key & ROW] for key in keys.tolist()]

    def label_paths(self, ids: Ints) -> set[tuple[str, ...]]:
        """The distinct ones of some sorted nodes."""
        if not len(ids):
            return set()
        every, nodes, parent = self.with_ancestors(ids)
        label, names = self._labels_of(every, nodes)
        path, paths = number_paths(parent, nodes["depth"], label)
        return {spelt(each, paths, names) for each in distinct(path[every.searchsorted(ids)]).tolist()}

    def under(self, ids: Ints, dewey: Dewey) -> Ints:
        """Of a range of one segment's nodes that begins at a root, the finished ones at or under a code."""
        for depth, step in enumerate(dewey):
            nodes = self.nodes(ids)
            level = (nodes["depth"] == depth).nonzero()[0]
            at = (nodes["step"][level] == step).nonzero()[0]
            ids = ids[level[at[0]] : np.append(level, len(ids))[at[0] + 1]] if len(at) else ids[:0]
        unfinished: Bools = self.nodes(ids)["unfinished"]
        return ids[~unfinished]

    def read(self, wanted: Sequence[int], *, titles: bool) -> list[StoredNode]:
        paths, title_of = self.paths(distinct(np.array(wanted, dtype=np.int64)))
        parent_of = dict(sorted(title for node in wanted if (title := title_of[node]))) if titles else {}
        columns = self.nodes(np.array(list(parent_of), dtype=np.int64))[["step", "label", "line", "place"]]
        for (node, parent), row in zip(parent_of.items(), columns.tolist(), strict=True):
            paths[node] = self._child(paths[parent], node, *row)
        ids = sorted({*wanted, *parent_of})
        texts, forms = self._reader.strings(np.array(ids, dtype=np.int64), Column.TEXT, Column.FORM)
        strings = dict(zip(ids, zip(texts, forms, strict=True), strict=True))

        def stored(node: int, title: StoredNode | None = None) -> StoredNode:
            (dewey, names, line, places), (text, form) = paths[node], strings[node]
            return StoredNode(dewey, names, *split_text(text), title, line, places, form.decode())

        title_nodes = {(node, parent): stored(node) for node, parent in parent_of.items()}
        return [stored(node, title_nodes.get(title_of[node] or (0, 0))) for node in wanted]

    def paths(self, wanted: Ints) -> tuple[dict[int, Path], dict[int, tuple[int, int] | None]]:
        """For some sorted nodes and their ancestors: the path, and the id and parent of the nearest title."""
        ids, nodes, _ = self.with_ancestors(wanted)
        paths: dict[int, Path] = {}
        title_of: dict[int, tuple[int, int] | None] = {}
        columns = nodes[["parent", "step", "label", "line", "place", "title"]].tolist()
        for node, (back, step, label, line, place, ahead) in zip(ids.tolist(), columns, strict=True):
            above, title = (paths[node - back], title_of[node - back]) if back else (_NOWHERE, None)
            paths[node] = self._child(above, node, step, label, line, place)
            title_of[node] = (node + ahead, node) if ahead else title
        return paths, title_of

    def _child(self, parent: Path, node: int, step: int, label: int, line: int, place: int) -> Path:
        dewey, names, _, places = parent
        name = self.labels(node >> ROW_BITS)[label]
        return (*dewey, step), (*names, name), line, (*places, place) if self._has_places else ()


def _sorted(node: Ints, count: Ints) -> Postings:
    order = node.argsort(kind="stable")
    return Postings(node[order], count[order])
