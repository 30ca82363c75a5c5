"""Arranges a store's label paths as a tree, and folds the keys of maps.

In a lock file each package has a key of its own, and so a set of label paths of its own. Folded, they are
one `*` with the fields of them all.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from cohesive_base.formats import FIELDS
from cohesive_es.results.outline import Outline, OutlinePath
from cohesive_es.stores.protocols.nodes import LabelPath
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_indexer.trees.labels import unescape
from cohesive_indexer.words import mixed

_SAMPLE_LENGTH = 80
_EXAMPLE_KEYS = 3
_FEWEST_LIKE_OBJECTS = 10
_FEWEST_PARENTS = 3
_MANY_KEYS = 50
_VERY_MANY_KEYS = 200
_RARE = 10
"""The median key of a map has fewer nodes than this."""

_Children = Mapping[tuple[str, ...], Sequence[LabelPath]]
"""The paths one step below each path."""


class _Branch(NamedTuple):
    """One line of the outline. At or under a folded map it stands for several label paths."""

    name: str
    paths: Sequence[LabelPath]
    keys: Sequence[str] = ()

    @property
    def nodes(self) -> int:
        return sum(path.nodes for path in self.paths)


def read_outline(snapshot: Snapshot, *, fold: bool) -> Outline:
    """Return the outline, with its fields if the format has any."""
    paths = snapshot.outline()
    if not FIELDS.is_in(snapshot.format):
        return outline_of(paths, fold=fold)
    from cohesive_es.browsing.fields import with_fields  # Other calls need not load it.

    return Outline(tuple(with_fields(_lines(paths, fold=fold), snapshot)), len(paths))


def outline_of(paths: Sequence[LabelPath], *, fold: bool) -> Outline:
    return Outline(tuple(line for line, _ in _lines(paths, fold=fold)), len(paths))


def _lines(paths: Sequence[LabelPath], *, fold: bool) -> list[tuple[OutlinePath, Sequence[LabelPath]]]:
    children: dict[tuple[str, ...], list[LabelPath]] = defaultdict(list)
    for path in sorted(_with_ancestors(paths)):
        children[path.names[:-1]].append(path)
    lines = []
    roots = _in_order(_by_name(children[()]))
    stack: list[tuple[tuple[str, ...], _Branch]] = [((root.name,), root) for root in reversed(roots)]
    while stack:
        names, branch = stack.pop()
        lines.append((_line(names, branch), branch.paths))
        below = _below(branch, children)
        if fold and not names[0]:  # Only JSON has maps, and its root has no name.
            below = _folded(below, branch.nodes, children)
        stack += (((*names, child.name), child) for child in reversed(_in_order(below)))
    return lines


def _with_ancestors(paths: Sequence[LabelPath]) -> Iterable[LabelPath]:
    """Add the paths that lead to these. They have no nodes where `where` hides the outer records."""
    found = {path.names: path for path in paths}
    for path in paths:
        names = path.names
        while (names := names[:-1]) and names not in found:
            found[names] = LabelPath(names, 0, 0, "")
    return found.values()


def _below(branch: _Branch, children: _Children) -> list[_Branch]:
    return _by_name(child for path in branch.paths for child in children.get(path.names, ()))


def _by_name(paths: Iterable[LabelPath]) -> list[_Branch]:
    groups = defaultdict(list)
    for path in paths:
        groups[path.names[-1]].append(path)
    return [_Branch(name, group) for name, group in groups.items()]


def _in_order(branches: Iterable[_Branch]) -> list[_Branch]:
    return sorted(branches, key=lambda branch: (not branch.name.startswith("@"), -branch.nodes, branch.name))


def _folded(branches: list[_Branch], parents: int, children: _Children) -> list[_Branch]:
    """Fold the keys of a map into one `*`. A key that most of the parents have is a field, and stays."""
    rare = _in_order(branch for branch in branches if branch.nodes < max(parents / 2, _FEWEST_PARENTS))
    keys = _like_objects(rare, children)
    # Of one or two objects, only the number of keys tells a map from a long list of settings.
    if len(rare) - len(keys) >= (_MANY_KEYS if parents >= _FEWEST_PARENTS else _VERY_MANY_KEYS):
        keys = rare if rare[len(rare) // 2].nodes < _RARE else keys
    if not keys:
        return branches
    folded = _Branch("*", [path for key in keys for path in key.paths], [key.name for key in keys])
    taken = set(folded.keys)
    return [*(branch for branch in branches if branch.name not in taken), folded]


def _like_objects(keys: Sequence[_Branch], children: _Children) -> list[_Branch]:
    """Return the keys that hold no text, if they are enough for a map and their objects share their
    fields.
    """
    objects = [key for key in keys if not any(path.sample for path in key.paths)]
    if len(objects) < _FEWEST_LIKE_OBJECTS:
        return []
    fields = [child.name for key in objects for child in _below(key, children)]
    are_alike = len(fields) >= 3 * len(set(fields))
    return objects if fields and (are_alike or len(objects) >= _MANY_KEYS) else []


def _line(names: tuple[str, ...], branch: _Branch) -> OutlinePath:
    is_json = not names[0]
    sample = " ".join(mixed.flatten(next((path.sample for path in branch.paths if path.sample), "")).split())
    return OutlinePath(
        path="/" + "/".join(names[is_json:]),
        label=unescape(branch.name) if is_json else branch.name.removeprefix("@"),
        depth=len(names) - 1,
        is_attribute=not is_json and branch.name.startswith("@"),
        nodes=branch.nodes,
        records=sum(path.records for path in branch.paths),
        sample=sample if len(sample) <= _SAMPLE_LENGTH else sample[: _SAMPLE_LENGTH - 1].rstrip() + "…",
        keys=len(branch.keys),
        example_keys=tuple(map(unescape, branch.keys[:_EXAMPLE_KEYS])),
    )
