"""Which fields of a record to show: its matches, and the short ones that may answer the question."""

from collections import Counter
from collections.abc import Iterator, Sequence
from enum import IntEnum, auto
from itertools import islice

from cohesive_es.find.present.grouping import CardField, fields_of
from cohesive_es.find.present.snippets import Snippet, Snippets
from cohesive_es.find.present.summaries import summary
from cohesive_es.records.labels import label_test
from cohesive_indexer.records.titles import is_title

ROOM = 420
"""The characters of all fields: with the title and the place, about eight lines."""
FIELD_ROOM = 170
SHORT = 100
MOST_FIELDS = 12
MOST_VALUES = 12

_is_telling = label_test(r"(?i)(author|creator|speaker|artist|price|category|genre)s?")
_is_telling_date = label_test(r"(?i)year|(pub\w*)?date|published")
_is_version = label_test("(?i)version")
_is_bookkeeping = label_test("(?is).*(created|modified|revised|updated|completed).*|mdate")
_is_for_cataloguers = label_test(r"leader|[09]\d\d")
"""In MARC these are the control fields, the numbers and the local notes."""
_LEAST_REPEAT = 10
_MOST_TRIED = 200
_MOST_OF_A_PART = 3
"""In a record of many fields, a part without matches fills only so many."""

Shown = dict[str, list[Snippet]]


class Worth(IntEnum):
    """How much a field without a match is worth showing. The lower, the likelier it answers a question."""

    BESIDE_THE_MATCHES = auto()
    """It is short, and lies in the one part of the record that has all the matches."""
    TELLING = auto()
    NEAR = auto()
    """It is short, and a child of the record's root."""
    NEAR_FIGURE = auto()
    """It would be `NEAR`, but is a number or code in a record of many fields."""
    MAIN_TEXT = auto()
    DEEP = auto()
    LONG = auto()
    USUAL = auto()
    """Most records have the same value in it."""
    BOOKKEEPING = auto()
    CODE = auto()


_UNTIL_SO_MANY = {Worth.USUAL: 6, Worth.BOOKKEEPING: 4, Worth.CODE: 2}
"""These only fill a record that would otherwise show fewer fields."""


def chosen_for(snippets: Snippets) -> tuple[Shown, int]:
    """The fields to show, and how many values are left out.

    They stand in document order, but for the part with the matches, which is first, and usual values, last.
    """
    tree = snippets.tree
    fields = fields_of(snippets)
    has_date = any(_is_telling_date(each.name) for each in fields)
    with_matches = _part_with_the_matches(fields, snippets)
    worth = _worths(fields, snippets, with_matches, has_date=has_date)
    room = FIELD_ROOM * (2 if len(fields) <= 3 else 1)
    shown = {each.name: _values(each, snippets, room) for each in _with_the_matches(worth, snippets)}
    if own_id := next(
        (each for each in fields if tree.id and each.nodes[0] <= tree.id < tree.end(each.nodes[0])), None
    ):
        shown.setdefault(own_id.name, [snippets.own_text(tree.id or 0, SHORT)])
    left = ROOM - sum(map(_width, shown, shown.values()))
    by_name, in_parts = {each.name: each for each in fields}, Counter[int]()
    for each in islice(worth, _MOST_TRIED):
        if (
            left < 12
            or len(shown) == MOST_FIELDS
            or len(shown) >= _UNTIL_SO_MANY.get(worth[each], MOST_FIELDS)
        ):
            break
        is_full = (
            each.part
            and each.part != with_matches
            and in_parts[each.part] >= _MOST_OF_A_PART
            and len(fields) > MOST_FIELDS
        )
        if not (is_full or each.name in shown) and not any(
            _repeats(each, by_name[name], snippets) for name in shown
        ):
            found = _values(each, snippets, min(FIELD_ROOM, max(left - len(each.name) - 12, SHORT // 2)))
            if found and (width := _width(each.name, found)) <= left:
                shown[each.name], left = found, left - width
                in_parts[each.part] += 1
    more = sum(len(each.nodes) - len(shown.get(each.name, ())) for each in fields)
    in_order = sorted(
        (each for each in fields if shown.get(each.name)),
        key=lambda each: (
            worth[each] == Worth.USUAL and not each.keywords,
            not _lies_in(each, with_matches, snippets),
        ),
    )
    shown = {each.name: shown[each.name] for each in in_order}
    if tree.context.date and not has_date:
        name, date = tree.context.date
        shown.setdefault(name, [Snippet(date)])
    return shown, more


def _part_with_the_matches(fields: list[CardField], snippets: Snippets) -> int:
    """The part in which all the matches lie, unless the title has some; or else the root."""
    parts = {each.part for each in fields if each.keywords}
    return parts.pop() if len(parts) == 1 and not snippets.in_title else 0


def _lies_in(field: CardField, part: int, snippets: Snippets) -> bool:
    return 0 < part <= field.nodes[0] < snippets.tree.end(part)


def _repeats(one: CardField, other: CardField, snippets: Snippets) -> bool:
    """Whether a part of the record gives the same text twice, at two levels."""
    tree, first, second = snippets.tree, one.nodes[0], other.nodes[0]
    if tree.texts[first] != tree.texts[second] or len(tree.texts[first]) < _LEAST_REPEAT:
        return False
    outer, inner = sorted((tree.parent[first], tree.parent[second]))
    return 0 < outer < inner < tree.end(outer)


def _with_the_matches(worth: dict[CardField, Worth], snippets: Snippets) -> Iterator[CardField]:
    """The fewest fields that show each keyword which the title does not: short texts first, codes last."""
    in_words = [each for each in worth if each.keywords and worth[each] != Worth.CODE]
    seen = set(snippets.in_title)
    for some in (in_words, [each for each in worth if each.keywords]):
        some.sort(key=lambda each: (snippets.match_length(each.nodes) > SHORT // 4, each.nodes[0]))
        while some and (best := max(some, key=lambda each: len(each.keywords - seen))).keywords - seen:
            seen |= best.keywords
            yield best
        seen |= snippets.outside


def _worths(
    fields: list[CardField], snippets: Snippets, with_matches: int, *, has_date: bool
) -> dict[CardField, Worth]:
    """The worth of each field, with the best fields first."""
    tree = snippets.tree
    lengths = [tree.chars(each.nodes[0], tree.end(each.nodes[0])) for each in fields]
    longest = max(lengths, default=0)
    is_crowded = len(fields) > 2 * MOST_FIELDS  # Then what comes first is likeliest to say what it is about.

    has_few_of_its_own = sum(not each.part for each in fields) < MOST_FIELDS // 2
    beside = {tree.parent[each.nodes[0]] for each in fields if each.keywords}

    def worth(each: CardField, length: int) -> Worth:
        node = each.nodes[0]
        is_attribute = node in tree.attributes and node not in tree.keys
        is_near = not each.part or (
            is_crowded and has_few_of_its_own and tree.depth[node] <= tree.depth[0] + 2
        )
        if _is_version(each.name) and is_near and not is_attribute and node not in tree.usual:
            return Worth.TELLING
        if snippets.is_code(node):
            return Worth.CODE
        if _is_for_cataloguers(each.name) and not tree.root.pointer:
            return Worth.BOOKKEEPING
        if (has_date and _is_bookkeeping(each.name)) or (is_attribute and (not is_near or is_crowded)):
            return Worth.BOOKKEEPING
        if tree.usual and tree.usual.issuperset(snippets.leaves(node)[:MOST_VALUES]) and len(each.nodes) == 1:
            return Worth.USUAL
        if length <= SHORT and with_matches and tree.parent[node] in beside:
            return Worth.BESIDE_THE_MATCHES
        if _is_telling(each.name) or _is_telling_date(each.name) or snippets.is_person(node):
            return Worth.TELLING
        if length > SHORT:
            is_main = length == longest and (each.keywords or not is_near)
            return Worth.MAIN_TEXT if is_main else Worth.LONG
        if (is_near or is_title(tree.names[node])) and not is_attribute:
            return Worth.NEAR if len(fields) <= MOST_FIELDS or snippets.is_wordy(node) else Worth.NEAR_FIGURE
        return Worth.DEEP

    worths = zip(fields, map(worth, fields, lengths), strict=True)
    return dict(sorted(worths, key=lambda pair: (pair[1], pair[0].part and tree.depth[pair[0].nodes[0]])))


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


def _width(name: str, found: Sequence[Snippet]) -> int:
    return len(name) + 4 + sum([len(value.text) + 2 for value in found])
