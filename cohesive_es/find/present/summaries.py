"""One short text for a node and all under it: an author, a variant, a date."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import filterfalse

from cohesive_es.find.present.snippets import Snippet, Snippets, joined
from cohesive_es.records.labels import label_test
from cohesive_indexer.records.pairs import is_value
from cohesive_indexer.records.titles import is_name, is_part_of_a_name, is_title

_NEEDS_ITS_LABEL = re.compile(r"[\W\d]*|(?i:true|false|yes|no|[yn])")
_is_date_part = label_test("(?i)year|month|day")
_is_unit = label_test("(?i)@(units?|currency|uom)")
_MOST_LEAVES = 40
_FEW_LEAVES = 8
_LEAST_ROOM = 60


def summary(snippets: Snippets, node: int, room: int | None) -> Snippet:
    """Its name and its matches, and then what there is `room` for. With no bound on that, all its text."""
    tree = snippets.tree
    if not tree.children[node]:
        return snippets.own_text(node, room)
    leaves = snippets.leaves(node)
    attributes = list(filter(tree.attributes.__contains__, leaves))
    elements = list(filterfalse(tree.attributes.__contains__, leaves))
    if tree.texts[node]:
        has_unit = any(_is_unit(tree.names[each]) for each in attributes)
        amount = [each for each in attributes if has_unit and not snippets.is_code(each)]
        shown = dict.fromkeys([node, *amount, *_with_new_keywords(snippets, leaves)])
        return joined([snippets.own_text(each, room) for each in shown], " ")
    if elements and all(map(_is_date_part, map(tree.names.__getitem__, elements))):
        return joined([snippets.own_text(each, room) for each in elements], "-")

    name = _name(snippets, node, leaves[:_MOST_LEAVES])
    if len(name) == len(leaves) and tree.chars(node, name[-1] + 1 if name else node) <= _LEAST_ROOM:
        return joined([snippets.own_text(each, None) for each in name], " ")
    chosen = {*name, *_with_new_keywords(snippets, leaves)}
    others = elements or [each for each in attributes if snippets.is_link(each)] or attributes
    if room is not None:
        others = _beside_matches_first(snippets, others, chosen.difference(name))
    chosen |= set(others) if room is None else _fitting(snippets, others[:_MOST_LEAVES], chosen, room)
    long_ones = sum(len(tree.texts[each]) > _LEAST_ROOM for each in chosen)
    share = room and max(room // max(long_ones, 1), _LEAST_ROOM)
    parts = [joined([snippets.own_text(each, share) for each in name], " ")]
    parts += (
        _labelled(snippets, each, share, is_alone=len(leaves) == 1)
        for each in sorted(chosen.difference(name))
    )
    return joined(list(dict.fromkeys(parts)), ", ")


def _name(snippets: Snippets, node: int, leaves: Sequence[int]) -> list[int]:
    """The parts of a person's name, or else a title, or else a name."""
    tree = snippets.tree
    parts = [each for each in leaves if tree.parent[each] == node and is_part_of_a_name(tree.names[each])]
    return parts or [each for test in (is_title, is_name) for each in leaves if test(tree.names[each])][:1]


def _with_new_keywords(snippets: Snippets, leaves: Sequence[int]) -> Iterator[int]:
    """What the title shows already is not worth room in a summary."""
    seen = set(snippets.in_title)
    for leaf in leaves:
        if not seen >= (held := snippets.held_by(leaf)):
            seen |= held
            yield leaf


def _beside_matches_first(snippets: Snippets, leaves: list[int], matched: set[int]) -> list[int]:
    """In a large part, what shares a row or an item with a match says more than the part's first values."""
    if len(leaves) <= _FEW_LEAVES or not matched:
        return leaves
    tree, top = snippets.tree, min(matched)
    while top and bisect_left(leaves, tree.end(top)) - bisect_left(leaves, top) < 2:
        top = tree.parent[top]
    return leaves[bisect_left(leaves, top) : bisect_left(leaves, tree.end(top))]


def _fitting(snippets: Snippets, leaves: Sequence[int], chosen: set[int], room: int) -> set[int]:
    """At least one, if none is chosen yet. Codes and a person's initials are not worth their room."""
    tree, fitting = snippets.tree, set[int]()
    left = room - sum(min(len(tree.texts[each]), _LEAST_ROOM) + 2 for each in chosen)
    for each in leaves:
        is_initial = bool(chosen) and tree.names[each].lower().startswith("initial")
        has_room = min(len(tree.texts[each]), _LEAST_ROOM) < left or not (chosen or fitting)
        if has_room and each not in chosen and not is_initial and not snippets.is_code(each):
            fitting.add(each)
            left -= len(tree.texts[each]) + 2
    return fitting if fitting or chosen else set(leaves[:1])


def _labelled(snippets: Snippets, leaf: int, room: int | None, *, is_alone: bool) -> Snippet:
    """A label is shown where it matches, or where the text would mean nothing without it."""
    tree, value = snippets.tree, snippets.own_text(leaf, room)
    siblings = tree.children[tree.parent[leaf]]
    is_in_a_list = sum(tree.names[each] == tree.names[leaf] for each in siblings[:_MOST_LEAVES]) > 1
    is_bare = not (is_alone and leaf in tree.attributes) and _NEEDS_ITS_LABEL.fullmatch(value.text)
    if snippets.is_label_matched(leaf) or (is_bare and not is_in_a_list and not is_value(tree.names[leaf])):
        return joined([Snippet(snippets.labels[leaf]), value], " ")
    return value
