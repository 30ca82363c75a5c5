"""Which fields of a record to show: its matches, and the short ones that may answer the question."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence, Set
from itertools import islice

from cohesive_es.find.present.grouping import CardField, fields_of, keywords_by_field
from cohesive_es.find.present.snippets import Snippet, Snippets, once_per_record
from cohesive_es.find.present.summaries import summary
from cohesive_es.find.present.worth import MOST_FIELDS, MOST_VALUES, SHORT, Worth, has_a_date, worths

ROOM = 420
"""The characters of all fields: with the title and the place, about eight lines."""
FIELD_ROOM = 170

_LEAST_REPEAT = 10
_MOST_TRIED = 200
_VALUES_REMEMBERED = 64
_MOST_OF_A_PART = 3
"""In a record of many fields, a part without matches fills only so many."""

Shown = dict[str, Sequence[Snippet]]
_Chosen = dict[CardField, Sequence[Snippet]]

_UNTIL_SO_MANY = {Worth.USUAL: 6, Worth.BOOKKEEPING: 4, Worth.CODE: 2}
"""These only fill a record that would otherwise show fewer fields."""


def chosen_for(snippets: Snippets) -> tuple[Shown, int]:
    """The fields to show, and how many values are left out.

    They stand in document order, but for the part with the matches, which is first, and usual values, last.
    """
    tree, fields, keywords = snippets.tree, fields_of(snippets), keywords_by_field(snippets)
    parts = {each.part for each in keywords}
    with_matches = parts.pop() if len(parts) == 1 and not snippets.in_title else 0  # The part that has all.
    worth = worths(snippets, keywords, with_matches)
    room = FIELD_ROOM * (2 if len(fields) <= 3 else 1)
    chosen: _Chosen = {
        each: _values(each, snippets, room) for each in _with_the_matches(keywords, worth, snippets)
    }
    if own_id := _field_of_the_id(snippets):
        chosen.setdefault(own_id, [snippets.own_text(tree.id or 0, SHORT)])
    _fill(chosen, worth, keywords, with_matches, snippets)
    more = sum([len(each.nodes) for each in fields]) - sum(map(len, chosen.values()))
    first = range(with_matches, tree.end(with_matches) if with_matches else 0)
    usual, id_node = Worth.USUAL, tree.id
    in_order = sorted(
        filter(chosen.get, fields),
        key=lambda each: (
            worth[each] == usual and each not in keywords,
            worth[each] > usual and id_node in each.nodes,
            each.nodes[0] not in first,
        ),
    )
    shown = {each.name: chosen[each] for each in in_order}
    if tree.context.date and not has_a_date(snippets):
        name, date = tree.context.date
        shown.setdefault(name, [Snippet(date)])
    return shown, more


def _fill(
    chosen: _Chosen,
    worth: Mapping[CardField, Worth],
    matched: Container[CardField],
    with_matches: int,
    snippets: Snippets,
) -> None:
    """Adds the best of the other fields, while there is room."""
    left = ROOM - sum(map(_width, chosen, chosen.values()))
    is_large, in_parts = len(worth) > MOST_FIELDS, defaultdict[int, int](int)
    repeated = _with_repeated_texts(snippets)
    for each, its_worth in islice(worth.items(), _MOST_TRIED):
        if left < 12 or len(chosen) >= _UNTIL_SO_MANY.get(its_worth, MOST_FIELDS):
            break
        is_full = is_large and each.part not in (0, with_matches) and in_parts[each.part] >= _MOST_OF_A_PART
        if (
            is_full
            or each in chosen
            or (each in repeated and any(_repeats(each, one, snippets) for one in chosen))
        ):
            continue
        room = min(FIELD_ROOM, max(left - len(each.name) - 12, SHORT // 2))
        found: Sequence[Snippet]
        if each in matched:
            width = _width(each, found := _values(each, snippets, room))
        else:
            found, width = _plain_values(each, snippets, room)
        if found and width <= left:
            chosen[each], left = found, left - width
            in_parts[each.part] += 1


@once_per_record
def _field_of_the_id(snippets: Snippets) -> CardField | None:
    tree, node = snippets.tree, snippets.tree.id
    fields = fields_of(snippets) if node else ()
    return next((each for each in fields if each.nodes[0] <= (node or 0) < tree.end(each.nodes[0])), None)


@once_per_record
def _with_repeated_texts(snippets: Snippets) -> Container[CardField]:
    """The fields that begin with the same text as another, unless that is very short."""
    by_text: defaultdict[str, list[CardField]] = defaultdict(list)
    for each in fields_of(snippets):
        if len(text := snippets.tree.texts[each.nodes[0]]) >= _LEAST_REPEAT:
            by_text[text].append(each)
    return {each for some in by_text.values() if len(some) > 1 for each in some} or ()


def _repeats(one: CardField, other: CardField, snippets: Snippets) -> bool:
    """Whether a part of the record gives the same text twice, at two levels."""
    tree, first, second = snippets.tree, one.nodes[0], other.nodes[0]
    if tree.texts[first] != tree.texts[second]:
        return False
    outer, inner = sorted((tree.parent[first], tree.parent[second]))
    return 0 < outer < inner < tree.end(outer)


def _with_the_matches(
    keywords: Mapping[CardField, Set[int]], worth: Mapping[CardField, Worth], snippets: Snippets
) -> Iterator[CardField]:
    """The fewest fields that show each keyword which the title does not: short texts first, codes last."""
    seen = set(snippets.in_title)
    needed = [each for each in keywords if not seen >= keywords[each]]
    needed.sort(key=lambda each: (snippets.match_length(each.nodes) > SHORT // 4, each.nodes[0]))
    for some in ([each for each in needed if worth[each] != Worth.CODE], needed):
        while some and keywords[best := max(some, key=lambda each: len(keywords[each] - seen))] - seen:
            seen |= keywords[best]
            yield best
        seen |= snippets.outside


def _plain_values(field: CardField, snippets: Snippets, room: int) -> tuple[Sequence[Snippet], int]:
    """The values of a field without a match, and their width. The record remembers the last few."""
    known = _remembered_values(snippets)
    if (found := known.get(key := (field.nodes[0], room))) is None:
        if len(known) >= _VALUES_REMEMBERED:
            known.clear()
        values = tuple(_values(field, snippets, room))
        found = known[key] = values, _width(field, values)
    return found


@once_per_record
def _remembered_values(_: Snippets) -> dict[tuple[int, int], tuple[Sequence[Snippet], int]]:
    """By a field's first node, and the room that it was given."""
    return {}


def _values(found: CardField, snippets: Snippets, room: int) -> list[Snippet]:
    """The values to show of a field: those with a keyword, then the next lines or the top of a list."""
    tree, nodes = snippets.tree, found.nodes
    if len(nodes) == 1:
        value = summary(snippets, nodes[0], max(room, SHORT // 2) if tree.texts[nodes[0]] else room)
        return [value] if value.text else []
    matched, seen = [], set[int]()
    holding = [at for at, node in enumerate(nodes) if node in snippets.keywords]
    for at in sorted(holding, key=lambda at: -len(snippets.keywords[nodes[at]])):
        if not seen >= (held := snippets.keywords[nodes[at]]):
            matched.append(at)
            seen |= held
    is_prose = (
        bool(matched) and bool(tree.texts[nodes[0]]) and tree.chars(nodes[0], nodes[-1] + 1) > 25 * len(nodes)
    )
    first = min(matched) if is_prose else 0
    each_room = room // min(len(nodes), MOST_VALUES)
    chosen: dict[int, Snippet] = {}
    for at in dict.fromkeys(
        [*matched, *range(first, len(nodes))[:MOST_VALUES], *range(first)[::-1][:MOST_VALUES]]
    ):
        has_room = bool(tree.texts[nodes[at]]) or (at in matched and not snippets.is_person(nodes[at]))
        value = summary(
            snippets, nodes[at], max(room // max(len(matched), 1), SHORT // 2) if has_room else each_room
        )
        if chosen and at not in matched and (len(value.text) > room or len(chosen) >= MOST_VALUES):
            break
        if value not in chosen.values():
            chosen[at] = value
            room -= len(value.text) + 2
    return [chosen[at] for at in sorted(chosen) if chosen[at].text]


def _width(field: CardField, found: Sequence[Snippet]) -> int:
    return len(field.name) + 4 + sum([len(value.text) + 2 for value in found])
