"""Which nodes of a file are records, from counts per label path and with no schema.

Every root is a record. A record is *opened* if it is mostly a collection: then its *members*, the repeated
parts that it holds, are records too. A label path is judged by the first batch that has it, and the
verdict holds for the rest of the file.

With `FINER_RECORDS`, the rules of `parts` also apply: they add things, passages and loose values to the
members, and take away what only describes its record.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from cohesive_indexer.records.groups import ANY_KEY, LOOSE, Group, Route
from cohesive_indexer.records.parts import (
    has_own_id,
    inner_records,
    is_large_collection,
    is_thing,
    only_describes,
    things_among,
)
from cohesive_indexer.records.shape import Shape
from cohesive_indexer.records.standards import RECORD_LABELS
from cohesive_indexer.records.titles import is_title

Roots = Literal["files", "items", "documents"]

MOST = 0.6
"""The share of a collection's words that its members hold."""
MEMBER_WORDS = 15
"""A repeated part of so many words stands by itself, as a speech does and an author does not."""
LARGE_WORDS = 1_000
"""A record of so many words is too long to be one answer, if it has members."""

_MAX_NESTING = 6


@dataclass
class _Verdict:
    """The verdict on one label path."""

    is_record: bool
    is_open: bool | None = None
    """Whether there are records below. None until that is judged."""
    has_members: bool = True
    """False where it is open only for the things or passages in it."""
    is_map: bool | None = None
    has_loose_values: bool = False
    children: dict[str, _Verdict] = field(default_factory=dict)
    seen: set[str] = field(default_factory=set)
    """The labels of its children that have been judged. Those of a file's root are judged until admitted."""
    of_containers: _Verdict | None = None
    """This is the verdict on the path's containers, which are opened even where its other nodes are not."""


class Inference:
    """The verdicts on one file."""

    def __init__(self, roots: Roots) -> None:
        """The root of a file is opened readily, an item of an array seldom, and a document never."""
        self._roots: dict[str, _Verdict] = {}
        self._kind_of_roots = roots
        self._things = set(RECORD_LABELS if roots == "files" else ())
        """The labels that are known to be those of records, wherever they stand."""

    def records(self, shape: Shape, roots: list[int]) -> tuple[list[int], list[int]]:
        """Return the rows of the records under some roots, and those of them that are the values of a map."""
        records, keyed = [], []
        work = []
        for label in dict.fromkeys(shape.name[row] for row in roots):
            group = Group(shape, [row for row in roots if shape.name[row] == label], label)
            if label not in self._roots:
                self._roots[label] = self._on_roots(group)
            work.append((group, self._roots[label], len(roots) == 1))
        while work:
            group, verdict, is_top = work.pop()
            records += group.rows if verdict.is_record else []
            keyed += group.rows if verdict.is_record and group.label in (ANY_KEY, LOOSE) else []
            if verdict.is_open is None:
                verdict.has_members = _is_collection(group) if is_top else _is_inner_collection(group)
                verdict.is_open = verdict.has_members or bool(self._finer(group))
            if not verdict.is_open:
                if not (containers := [row for row in group.rows if shape.batch.container[row]]):
                    continue
                verdict.of_containers = verdict.of_containers or _Verdict(True, True)
                group, verdict, is_top = Group(shape, containers), verdict.of_containers, True
            verdict.is_map = group.is_map if verdict.is_map is None else verdict.is_map
            verdict.has_loose_values |= group.has_loose_values
            group.keep_as(is_map=verdict.is_map, has_loose_values=verdict.has_loose_values)
            if verdict.is_record and group.children.keys() - verdict.children.keys() - verdict.seen:
                self._admit_parts(verdict, group, is_top=is_top)
                verdict.seen.update(() if is_top else group.children)
            has_containers = shape.batch.container[group.rows].any()
            for label, child in group.children.items():
                if has_containers and shape.batch.container[child.rows].any():
                    verdict.children.setdefault(label, _Verdict(False, False))
                if label in verdict.children:
                    work.append((child, verdict.children[label], False))
        return records, keyed

    def _on_roots(self, roots: Group) -> _Verdict:
        if self._kind_of_roots != "files":
            is_open = self._kind_of_roots == "items" and is_large_collection(roots)
            return _Verdict(True, is_open, has_members=False)
        return _Verdict(True)

    def _finer(self, group: Group) -> list[Route]:
        return inner_records(group, self._things) if group.shape.has_finer_records else []

    def _admit_parts(self, verdict: _Verdict, group: Group, *, is_top: bool) -> None:
        """Admit the members, and then the things and passages that lie in no member."""
        members = _members(group, is_top=is_top) if verdict.has_members else []
        finer = self._finer(group)
        if things := things_among(finer) - self._things:
            self._things |= things
            finer = self._finer(group)
        _admit(verdict, members)
        taken = {route[-1] for route in members}
        _admit(verdict, [route for route in finer if taken.isdisjoint(route)])


def _admit(verdict: _Verdict, members: list[Route]) -> None:
    """Make these members records, and what has a title or may repeat on the way to them, such as a
    channel or volume.
    """
    for *way, member in members:
        at = verdict
        for step in way:
            is_record = step.has_name or bool(step.shape.has_twin[step.rows].any())
            at = at.children.setdefault(step.label, _Verdict(is_record, True))
        at.children.setdefault(member.label, _Verdict(True))


def _is_collection(top: Group) -> bool:
    """Say whether a file's one root is a collection. It readily is, since a file is seldom one answer."""
    words = [route[-1].words for route in _members(top, is_top=True)]
    held = max(words) if words and _is_a_document(top) else sum(words)
    return held > 0 and (held >= MOST * top.words or top.has_loose_values or top.words > 2 * LARGE_WORDS)


def _is_a_document(top: Group) -> bool:
    """Say whether a root has an id. Several small lists in such a one do not add up to a collection."""
    return top.shape.has_finer_records and has_own_id(top)


def _is_inner_collection(group: Group, nesting: int = 0) -> bool:
    """Say whether a repeated part is a collection.

    A scene is just its speeches, but a prize is more than its laureates.
    """
    if nesting > _MAX_NESTING or not group.is_structured:
        return False
    members = [route[-1] for route in group.reached if _stands_alone(route[-1]) and not _describes(route)]
    if not members:
        return False
    mean_words, main = group.words / len(group), max(members, key=lambda member: member.words)
    rest = (group.words - sum(member.words for member in members)) / len(group)
    if mean_words >= 5 * LARGE_WORDS:
        return rest <= (1 - MOST) * mean_words
    if main.words < MOST * group.words or group.label == ANY_KEY or rest > max(100, mean_words / 10):
        return False
    are_many = len(main) >= 3 * len(group) and (mean_words >= LARGE_WORDS / 5 or main.has_title)
    return are_many or mean_words >= LARGE_WORDS or _is_inner_collection(main, nesting + 1)


def _stands_alone(group: Group) -> bool:
    """Say whether a part can be a record. An array in an array, such as the coordinates of a ring, cannot."""
    if not (group.repeats and group.is_structured):
        return False
    if group.has_title:
        return True
    is_prose = group.mean_prose >= MEMBER_WORDS and group.children.keys() != {group.label}
    return is_prose and (not group.shape.has_finer_records or 2 * group.counted_prose >= MEMBER_WORDS)


def _describes(route: Route) -> bool:
    return route[-1].shape.has_finer_records and only_describes(route)


def _members(group: Group, *, is_top: bool) -> list[Route]:
    """Return the routes to the parts of an opened record that are records."""
    if not group.is_structured:
        return []
    is_wrapper = is_top and not (group.has_name or any(is_title(route[-1].label) for route in _fields(group)))
    routes = [route for route in group.reached if _is_member(route, group, is_top, is_wrapper)]
    if not routes and is_wrapper:  # A mere list of values.
        return [
            route for route in group.reached if route[-1].repeats and route[-1].words >= 0.9 * group.words
        ]
    labels = _labels_within([route[-1] for route in routes])
    parts = [route[-1] for route in group.reached if route[-1].is_structured]
    like = [
        part
        for part in parts
        if labels.isdisjoint(part.children) and _is_like_a_sibling(part, routes, is_top)
    ]
    chosen = {*(route[-1] for route in routes), *like, *(part for part in parts if part.label in labels)}
    return [route for route in group.reached if route[-1] in chosen and chosen.isdisjoint(route[:-1])]


def _fields(group: Group) -> list[Route]:
    return [route for route in group.reached if not route[-1].repeats]


def _is_member(route: Route, group: Group, is_top: bool, is_wrapper: bool) -> bool:
    part = route[-1]
    if not (part.repeats and part.is_structured):
        return False
    if _describes(route) and not (is_top and _is_its_subject(part, group, is_wrapper)):
        return False
    if is_top and len(route) <= 2 and part.shape.has_finer_records and is_thing(part):
        return True
    counts = part.words >= group.words / 20
    if _stands_alone(part) or (is_top and part.has_name and len(part) >= 8):
        return counts or len(route) <= 2
    return is_top and (is_wrapper or len(part) >= 8) and (counts or len(route) == 1)


def _is_its_subject(part: Group, top: Group, is_wrapper: bool) -> bool:
    """Say whether a file is about these authors or links, so that they are records after all."""
    if is_wrapper and not has_own_id(top):
        return True
    return part.words >= max(LARGE_WORDS, MOST * top.words)


def _labels_within(members: list[Group], nesting: int = 0) -> set[str]:
    """Return the labels of some records and of the records in them, so that an epilogue's only speech can
    be one too.
    """
    labels = {member.label for member in members} - {ANY_KEY}
    for member in members:
        if nesting < _MAX_NESTING and _is_inner_collection(member):
            labels |= _labels_within([r[-1] for r in member.reached if _stands_alone(r[-1])], nesting + 1)
    return labels


def _is_like_a_sibling(part: Group, members: list[Route], is_top: bool) -> bool:
    """Say whether a part has the fields of a member beside it, as the only book among articles has."""
    labels = part.usual_labels
    return (is_top or part.has_title) and any(
        member.parents is part.parents and 2 * len(labels & member.usual_labels) > len(labels)
        for *_, member in members
    )
