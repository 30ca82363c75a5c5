"""The fields of an application's index, and which of them a name in a query means."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from cohesive_es.find.compile.labels import Labels
from cohesive_es.find.compile.schema import Schema
from cohesive_es.layer.mapping import Kind, Layout, Leaf
from cohesive_es.layer.values import VIEWS
from cohesive_es.layer.visibility import Visibility
from cohesive_es.query.conditions import Braces
from cohesive_es.query.terms import Keyword
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_indexer.fields.field import Field
from cohesive_indexer.trees.labels import escape


class MappedFields:
    """It never changes: a mapping that grows gives a new one."""

    def __init__(self, layouts: Sequence[Layout], visibility: Visibility, source_filter: Json | bool) -> None:
        self.layouts, self.visibility, self.source_filter = layouts, visibility, source_filter
        self.leaves: dict[str, Leaf] = {}
        """Where indexes disagree about a path, this has a number or date before a text."""
        for path, leaf in (pair for layout in layouts for pair in layout.leaves.items()):
            if path not in self.leaves or self.leaves[path].kind == "text":
                self.leaves[path] = leaf
        self.paths = sorted({each for path in self.leaves for each in (*paths_above(path), path)})
        """Those of the leaves and of the objects around them."""
        self.unreadable = frozenset[str]().union(*(layout.unreadable for layout in layouts))
        self.is_open = any(layout.is_open for layout in layouts)
        self.labels = Labels.among(step for path in self.paths for step in _steps(path))
        typed = {
            Field("", path): VIEWS[leaf.kind] for path, leaf in self.leaves.items() if leaf.flattened != path
        }
        self.schema = Schema(dict.fromkeys(typed, 1), typed)
        self._placed = lru_cache(maxsize=256)(self._paths_placed)

    def with_keys(self, kinds: Mapping[str, Kind]) -> "MappedFields":
        """Return a catalog that also has these paths, which documents have and the mapping may not."""
        if not (new := {p: k for p, k in kinds.items() if p not in self.leaves and self.visibility.shows(p)}):
            return self
        layouts = [replace(each, leaves=each.leaves | dict(_keys_in(each, new))) for each in self.layouts]
        return MappedFields(layouts, self.visibility, self.source_filter)

    def with_names(self, names: Sequence[str]) -> "MappedFields":
        """Return a catalog in which a name that means nothing yet is a key of a flattened field."""
        roots = [path for path, leaf in self.leaves.items() if leaf.flattened == path]
        if not roots:
            return self
        named = [root for root in roots if any(self.labels.ends(name, [_steps(root)]) for name in names)]
        keys = [name for name in names if any(name.startswith(f"{root}.") for root in roots)]
        keys += (
            f"{r}.{name}" for name in names if not (name in keys or self.labels.is_known(name)) for r in named
        )
        return self.with_keys({key: "text" for key in keys if key not in self.paths})

    def placed(self, keyword: Keyword) -> frozenset[str]:
        """Return the paths that lie in a keyword's braces and under its labels."""
        return self._placed(keyword.labels, keyword.inside)

    def _paths_placed(self, labels: frozenset[str], inside: tuple[str, ...]) -> frozenset[str]:
        def is_placed(path: str) -> bool:
            below = self.labels.below(inside, _steps(path))
            return all(self.labels.covers(label, [below]) for label in labels)

        return frozenset(filter(is_placed, self.paths) if labels else self.paths)

    def parts(self, braces: Braces, part: str = "") -> list[str]:
        """Return the paths of the nodes that a pair of braces is about, inside the part at a path."""
        return [
            path
            for path in self.paths
            if path != part and lies_under(path, part) and self.labels.may_end(braces.name, _steps(path)[-1])
            if self.labels.ends(braces.name, [_steps(path)])
            if all(self.labels.covers(label, [_steps(path)]) for label in braces.labels)
        ]

    def boosts(self, given: Mapping[str, float]) -> dict[str, float]:
        """Return the highest boost of each path that has one."""
        ascending = sorted(given.items(), key=lambda pair: pair[1])
        return {path: factor for name, factor in ascending for path in self._placed(frozenset({name}), ())}


def lies_under(path: str, part: str) -> bool:
    """Say whether a path is that of a part, or lies in it. Every path lies in the empty one."""
    return not part or path == part or path.startswith(f"{part}.")


def paths_above(path: str) -> list[str]:
    steps = path.split(".")
    return [".".join(steps[:length]) for length in range(1, len(steps))]


@lru_cache(maxsize=1 << 13)
def _steps(path: str) -> tuple[str, ...]:
    return tuple(map(escape, path.split(".")))


def _keys_in(layout: Layout, kinds: Mapping[str, Kind]) -> Iterable[tuple[str, Leaf]]:
    for path, kind in kinds.items():
        above = next((layout.leaves[each] for each in paths_above(path) if each in layout.leaves), None)
        if above and above.flattened:
            yield path, above.key(path, kind)
        elif not above and layout.is_open and layout.unreadable.isdisjoint([path, *paths_above(path)]):
            yield path, Leaf(path, "", kind)
