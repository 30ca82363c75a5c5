"""What a repeated part is to the record around it: a thing of its own, a passage, or only a description."""

import re
from collections.abc import Set
from dataclasses import dataclass, field
from functools import lru_cache

from cohesive_indexer.records import wording
from cohesive_indexer.records.groups import ANY_KEY, LOOSE, Group, Route
from cohesive_indexer.records.loose import label_pieces
from cohesive_indexer.records.pairs import is_key, is_value
from cohesive_indexer.records.standards import RECORD_LABELS
from cohesive_indexer.records.titles import is_name, is_part_of_a_name, is_plain_wrapper, is_title

SHARE = 0.5
"""A record is divided if things and passages hold this share of its words. With ids, half of it is enough."""
PASSAGE_WORDS = 8
PASSAGES = 15
"""So many passages follow one another in long prose, with no heading between them."""
CHAPTER_WORDS, WORK_WORDS = 300, 2_000
"""From this length on, prose is long: in one chapter of several, and in a work that stands by itself."""
MANY = 8
"""So many parts make a collection even of people, or of an item of a top-level array."""

_MAX_NESTING = 6
_HEADING = re.compile(r"h[1-6]|head")
_OF_A_WORK = re.compile(r"(?i)@?(.*author|byline|creator|.*date|published|url|link)s?")
_OF_A_LINE_ITEM = re.compile(r"(?i)@?(qty|quantity|amount)")
_OF_A_LINK = ("reference", "$ref", "href", "@href")
_NO_FACT = re.compile(r"(?i)@?(.*(id|url|uri|href|email)|slug|role|type|lang|code)")


def inner_records(group: Group, known: Set[str]) -> list[Route]:
    """Return the routes to the things and passages that some records consist of, or to collections of those.

    Parts with a `known` label need not hold much: a city is a record in a province as it is in a country.
    """
    return _Descent(known, least_words=group.words // 100).inner_records(group, 0)


@dataclass
class _Descent:
    """Looks into each group once, and into no tiny one, so that a deep tree costs no more than its size."""

    known: Set[str]
    least_words: int
    _are_collections: dict[Group, bool] = field(default_factory=dict)

    def inner_records(self, group: Group, nesting: int) -> list[Route]:
        if nesting > _MAX_NESTING or not group.is_structured:
            return []
        routes: list[Route] = []
        chosen: set[Group] = set()
        for route in group.reached:
            part = route[-1]
            counts = len(route) <= 2 or 20 * part.words >= group.words or part.label in self.known
            if counts and chosen.isdisjoint(route[:-1]) and self._is_record(route, group, nesting):
                routes.append(route)
                chosen.add(part)
        held = sum(part.words * (2 if _has_id(part) else 1) for part in chosen)
        are_several = sum(map(len, chosen)) >= 1.5 * len(group) or not all(map(is_thing, chosen))
        if held >= SHARE * group.words and are_several:
            return routes
        return [route for route in routes if _holds_known(route[-1], self.known) or route[0].label == LOOSE]

    def _is_record(self, route: Route, group: Group, nesting: int) -> bool:
        part, holder = route[-1], route[-2] if len(route) > 1 else group
        if part.label in self.known and part.is_structured and _name_of(part):
            return True
        if part.label == LOOSE:
            return len(holder) == 1 or _are_passages(part, holder, group)
        if part.label == ANY_KEY:  # A map in a map has records, as a path has operations. Others are fields.
            return holder.label == ANY_KEY and (
                part.are_operations or is_thing(part) or self._is_collection(part, nesting)
            )
        if not part.may_repeat or only_describes(route):
            return False
        return is_thing(part) or _are_passages(part, holder, group) or self._is_collection(part, nesting)

    def _is_collection(self, part: Group, nesting: int) -> bool:
        if part not in self._are_collections:
            is_one = part.words >= self.least_words and self.inner_records(part, nesting + 1)
            self._are_collections[part] = bool(is_one)
        return self._are_collections[part]


def is_large_collection(items: Group) -> bool:
    """Say whether the items of a top-level array hold little else than many things or passages."""
    if items.words < MANY * MANY * len(items):
        return False
    sample = Group(items.shape, items.sample, items.label)
    parts = [route[-1] for route in inner_records(sample, frozenset())]
    are_many = sum(map(len, parts)) >= MANY * len(sample) or sample.words >= WORK_WORDS * len(sample)
    return are_many and sum(part.words for part in parts) >= 0.8 * sample.words


def has_own_id(top: Group) -> bool:
    """Say whether a root has an id, as an application's document does."""
    return any(
        wording.is_own_id(last.label, top.label) and all(is_plain_wrapper(step.label) for step in way)
        for *way, last in top.reached
        if not last.repeats
    )


def only_describes(route: Route) -> bool:
    """Say whether a part only describes the record around it, as a hash, a link or an author does."""
    part = route[-1]
    label = route[-2].label if part.label in (ANY_KEY, "item") and len(route) > 1 else part.label
    labels = part.usual_labels
    is_pair = any(map(is_key, labels)) and any(map(is_value, labels))
    is_link = not labels.isdisjoint(_OF_A_LINK) and not part.has_title
    if (is_pair or is_link) and len(labels) <= 3:
        return True
    return wording.is_describing(label) or any(map(_OF_A_LINE_ITEM.fullmatch, labels))


def _holds_known(part: Group, known: Set[str]) -> bool:
    return part.label in known or part.are_operations or not RECORD_LABELS.isdisjoint(part.children)


def things_among(routes: list[Route]) -> set[str]:
    """Return the labels of those parts that are things."""
    return {part.label for *_, part in routes if part.label not in (ANY_KEY, LOOSE) and is_thing(part)}


def is_thing(part: Group) -> bool:
    """Say whether each has a name that few others have, and facts beside it."""
    if not part.is_structured or (name := _name_of(part)) is None:
        return False
    others = part.usual_labels - {name.label}
    if any(map(is_part_of_a_name, others | name.usual_labels)) and len(part) < MANY * len(part.parents):
        return False
    names = [part.shape.first_text(row) for row in name.sample]
    return 2 * len(set(names)) > len(names) and not all(map(_NO_FACT.fullmatch, others))


def _name_of(part: Group) -> Group | None:
    names = (child for label, child in part.children.items() if _is_a_name(label, part.label))
    return next((name for name in names if 2 * len(name) > len(part)), None)


@lru_cache(maxsize=1 << 12)
def _is_a_name(label: str, owner: str) -> bool:
    return is_title(label) or is_name(label) or wording.is_own_name(label, owner)


def _has_id(part: Group) -> bool:
    return any(label_pieces(label)[-1:] == ("id",) for label in part.usual_labels) and is_thing(part)


def _are_passages(part: Group, holder: Group, record: Group) -> bool:
    """Say whether these are the verses or paragraphs of long prose. `holder` has their parents."""
    if len(part) < PASSAGES * len(holder) or part.words < 0.8 * holder.words:
        return False
    siblings = holder.children.items()
    headings = sum(len(each) for label, each in siblings if is_title(label) or _HEADING.fullmatch(label))
    is_a_work = len(holder) == 1 or any(map(_OF_A_WORK.fullmatch, record.usual_labels))
    return (
        len(part) >= PASSAGES * headings
        and part.words >= (WORK_WORDS if is_a_work else CHAPTER_WORDS) * len(holder)
        and part.longest_text >= PASSAGE_WORDS
    )
