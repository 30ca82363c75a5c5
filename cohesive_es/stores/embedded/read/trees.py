"""Reads the trees back: ancestors, Dewey codes, labels and texts, by node id."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints, distinct, firsts, runs
from cohesive_base.formats import SOURCE
from cohesive_es.engine.forest import Forest, Postings
from cohesive_es.stores.embedded.formats.codec import NODE, ROW, ROW_BITS, BlockColumn, split_text
from cohesive_es.stores.embedded.formats.label_paths import labels_on, number_paths
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.view import View
from cohesive_es.stores.protocols.nodes import Dewey, StoredNode
from cohesive_es.stores.protocols.postings import Alternatives, Candidates, PostingsQuery

Path = tuple[Dewey, tuple[str, ...], int, tuple[int, ...]]
"""A node's Dewey code, labels, line and places, as `StoredNode` has them."""

_NOWHERE: Path = (), (), 0, ()
_BYTES_PER_STEP = 80
_NO_RANGES = np.empty((2, 0), dtype=np.int64)


class Trees:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self.labels: Callable[[int], list[str]] = cache(partial(reader.table, name="labels"))
        """Gives the labels of a segment."""
        self._has_places = SOURCE.is_in(reader.database.format)

    def nodes(self, ids: Ints) -> Array:
        return self._reader.nodes(ids)

    def regions_of(self, ids: Ints) -> tuple[Ints, Ints]:
        """Return the ids at which the regions of some sorted nodes start and stop. Containers have none."""
        rows, found = ids & ROW, [_NO_RANGES]
        for at, length in zip(*(each.tolist() for each in runs(ids >> ROW_BITS)), strict=True):
            regions = self._reader.table(ids.item(at) >> ROW_BITS, "regions")
            found.append(regions.take(regions[0].searchsorted(rows[at : at + length], "right") - 1, axis=1))
        start, stop = np.concatenate(found, axis=1) + (ids - rows)
        kept = firsts(start) & (ids < stop)
        return start[kept], stop[kept]

    def files(self, ids: Ints, nodes: Array) -> Ints:
        """Return a key to each node's file, for `file_names`."""
        keys: Ints = ids & ~ROW | nodes["file"]
        return keys

    def file_names(self, files: Ints) -> list[str]:
        table = self._reader.table
        return [table(file >> ROW_BITS, "file_names")[file & ROW] for file in files.tolist()]

    def with_ancestors(self, ids: Ints) -> tuple[Ints, Array, Ints]:
        """Add their ancestors to some sorted nodes. Return the ids, the columns and each parent's place."""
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
        return ids, nodes, _parents(ids, nodes["parent"])

    def candidates(self, postings: Mapping[Alternatives, Postings], wanted: PostingsQuery) -> Candidates:
        """Build the forest of some instances and their ancestors, for the engine."""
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
        """Map each node to its first copy. A container has a copy in every segment that it spans."""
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
        """Return the distinct label paths of some sorted nodes."""
        if not len(ids):
            return set()
        every, nodes, parent = self.with_ancestors(ids)
        label, names = self._labels_of(every, nodes)
        path, paths = number_paths(parent, nodes["depth"], label)
        return {labels_on(each, paths, names) for each in distinct(path[every.searchsorted(ids)]).tolist()}

    def under(self, ids: Ints, dewey: Dewey) -> Ints:
        """Keep the finished nodes at or under a Dewey code. `ids` is a range that begins at a root."""
        for depth, step in enumerate(dewey):
            nodes = self.nodes(ids)
            level = (nodes["depth"] == depth).nonzero()[0]
            at = (nodes["step"][level] == step).nonzero()[0]
            ids = ids[level[at[0]] : np.append(level, len(ids))[at[0] + 1]] if len(at) else ids[:0]
        unfinished: Bools = self.nodes(ids)["unfinished"]
        return ids[~unfinished]

    def read(self, wanted: Sequence[int], *, titles: bool, view: View | None = None) -> list[StoredNode]:
        """Read some nodes. A title that `view` does not see is left out."""
        ids = np.array(sorted(set(wanted)), dtype=np.int64)
        every, nodes, parent = self.with_ancestors(ids)
        paths, title_of = self._paths(every, nodes, {}), dict.fromkeys(wanted, 0)
        if titles:
            nearest = _nearest_titles(every, nodes, parent)[every.searchsorted(ids)]
            if view and len(view.edges):
                nearest *= view.sees(nearest)
            title_of = dict(zip(ids.tolist(), nearest.tolist(), strict=True))
            title_ids = distinct(nearest[nearest > 0])
            self._paths(title_ids, self.nodes(title_ids), paths)
            ids = distinct(np.concatenate([ids, title_ids]))
        texts, forms = self._reader.strings(ids, BlockColumn.TEXT, BlockColumn.FORM)
        strings = dict(zip(ids.tolist(), zip(texts, forms, strict=True), strict=True))

        def stored(node: int, title: StoredNode | None = None) -> StoredNode:
            (dewey, names, line, places), (text, form) = paths[node], strings[node]
            return StoredNode(dewey, names, *split_text(text), title, line, places, form.decode())

        title_nodes = {title: stored(title) for title in set(title_of.values()) if title}
        return [stored(node, title_nodes.get(title_of[node])) for node in wanted]

    def paths(self, ids: Ints, nodes: Array) -> dict[int, Path]:
        """Return the paths of some sorted nodes, by id. Their parents' paths stay in the cache."""
        cache_of, parents = self._reader.cache_of, set((ids - nodes["parent"])[nodes["parent"] > 0].tolist())
        paths = {node: cache_of(node >> ROW_BITS).get(("path", node)) for node in parents}
        if missing := sorted(node for node, path in paths.items() if path is None):
            self._paths(*self.with_ancestors(np.array(missing))[:2], paths)
            for node in missing:
                cache_of(node >> ROW_BITS).put(
                    ("path", node), paths[node], _BYTES_PER_STEP * (4 + len(paths[node][0]))
                )
        return self._paths(ids, nodes, paths)

    def _paths(self, ids: Ints, nodes: Array, paths: dict[int, Path]) -> dict[int, Path]:
        """Add these nodes to `paths`, which must already have any parent that is not among them."""
        labels_of, has_places = self.labels, self._has_places
        columns = (nodes[name].tolist() for name in ("parent", "step", "label", "line", "place"))
        for node, back, step, label, line, place in zip(ids.tolist(), *columns, strict=True):
            dewey, names, _, places = paths[node - back] if back else _NOWHERE
            name = labels_of(node >> ROW_BITS)[label]
            paths[node] = (*dewey, step), (*names, name), line, (*places, place) if has_places else ()
        return paths


def _parents(ids: Ints, gap: Array) -> Ints:
    """Return the place of each node's parent. Most follow their parent, and need no search."""
    parent, above = np.arange(-1, len(ids) - 1), ids - gap
    others = (above != ids[parent]).nonzero()[0]
    parent[others] = ids.searchsorted(above[others])
    parent[gap == 0] = -1
    return parent


def _nearest_titles(ids: Ints, nodes: Array, parent: Ints) -> Ints:
    """Return the id of each node's title, or else that of its nearest ancestor with one, or else 0."""
    titles: list[int] = []
    for node, ahead, above in zip(ids.tolist(), nodes["title"].tolist(), parent.tolist(), strict=True):
        titles.append(node + ahead if ahead else titles[above] if above >= 0 else 0)
    return np.array(titles, dtype=np.int64)


def _sorted(node: Ints, count: Ints) -> Postings:
    order = node.argsort(kind="stable")
    return Postings(node[order], count[order])
