"""Says which fields the paths of an outline hold, by the names that `sort`, `facets` and `where` take."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate

from cohesive_es.errors import OptionError
from cohesive_es.find.compile.schema import Fit, Schema, fit_of
from cohesive_es.find.retrieve.scope import MAX_FIELDS
from cohesive_es.results.outline import OutlineField, OutlinePath
from cohesive_es.stores.protocols.nodes import LabelPath
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_indexer.fields.field import ANY_KEY, Field
from cohesive_indexer.fields.naming import below
from cohesive_indexer.trees.labels import unescape

Line = tuple[OutlinePath, Sequence[LabelPath]]
"""A path of the outline, and the stored paths that it stands for."""


def with_fields(lines: Sequence[Line], snapshot: Snapshot) -> Iterator[OutlinePath]:
    """Give each path its own field, and those that have no path and lie nearest to it."""
    described = _described(snapshot)
    stored = {path.names: path for _, paths in lines for path in paths}
    places = [[each for path in paths for each in _places(path.names, stored)] for _, paths in lines]
    known = {each for some in places for each in some}
    pathless = defaultdict(list)
    for each in described.keys() - known:
        pathless[_nearest(each, known)].append(described[each])
    for (line, _), some in zip(lines, places, strict=True):
        own = [described[each] for each in some if each in described]
        others = {each.name: each for place in some for each in pathless.get(place, ())}
        is_one = own and not (line.keys or ("*" in line.path and len({each.name for each in own}) > 1))
        yield replace(
            line,
            field=own[0].name if is_one else None,
            type=Counter(each.type for each in own).most_common(1)[0][0] if own else None,
            other_fields=tuple(
                sorted(others.values(), key=lambda f: (f.name.count("."), -f.records, f.name))
            ),
        )


def _places(names: tuple[str, ...], stored: Mapping[tuple[str, ...], LabelPath]) -> Iterator[Field]:
    """Yield the fields that a path's labels spell, from the nearest record. A record also has the name ''."""
    is_xml = bool(names[0])
    for length in range(len(names), 0, -1):
        if (root := stored[names[:length]]).records:
            name = ""
            for label in names[length:]:
                name = below(name, label, is_xml)
            label = unescape(root.names[-1])
            for kind in (label,) if is_xml or not label else (label, ANY_KEY):
                yield from (Field(kind, each) for each in ([name] if name else ["", label or "text"]))
            if root.records == root.nodes:
                return


def _nearest(pathless: Field, known: set[Field]) -> Field:
    """Return the longest beginning of a field's name that is a path. An outer field goes to the record."""
    starts = accumulate(pathless.name.split(".") if pathless.origin == "own" else (), "{}.{}".format)
    places = [Field(pathless.kind, start) for start in starts]
    return next(filter(known.__contains__, reversed(places)), Field(pathless.kind, ""))


def _described(snapshot: Snapshot) -> dict[Field, OutlineField]:
    """Return the commonest fields that an option can name. A doubtful name gets its record's label first."""
    fields = snapshot.fields(MAX_FIELDS)
    counts = {each: count for each, count in fields.items() if fit_of(each.name, each) == Fit.EXACT}
    views, settings = snapshot.views(counts), snapshot.settings
    ending_with: defaultdict[str, dict[Field, int]] = defaultdict(dict)  # To spare each name a full search.
    for each, count in counts.items():
        steps = f"{each.kind}.{each.name}".split(".")
        for start in range(len(steps)):
            ending_with[".".join(steps[start:])][each] = count
    described = {}
    for each, count in counts.items():
        taken = []
        for name in (each.name, f"{each.kind}.{each.name}"):
            with suppress(OptionError):
                found = Schema(ending_with[name], views, settings).chosen(name, "facets")
                taken += [found] * (each in found.views)
        if taken:  # In other kinds of record, the shorter name may mean values of another type.
            best = taken[0] if taken[0].type.kind == taken[-1].type.kind else taken[-1]
            described[each] = OutlineField(best.name, best.type.kind, count, each.origin != "own")
    return described
