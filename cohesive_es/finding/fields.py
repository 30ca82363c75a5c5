"""Which fields of a record to show: its matches, and the short ones that may answer the question."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, auto

from cohesive_es.finding.labels import Labels
from cohesive_es.finding.summaries import summary
from cohesive_es.finding.values import Value, Values
from cohesive_indexer.records.naming import label_features, label_key

ROOM = 420
"""The characters of all fields: with the title and the place, about eight lines."""
FIELD_ROOM = 170
SHORT = 100
MOST_FIELDS = 12
MOST_VALUES = 12

_TELLING = re.compile(r"(?i)(author|creator|speaker|artist|price|category|genre)s?")
_TELLING_DATE = re.compile(r"(?i)year|(pub\w*)?date|published")
_BOOKKEEPING = re.compile("(?i)created|modified|revised|updated|completed|^mdate$")
_KIND = re.compile("@(type|kind|tag|role)")
_PAIR_PARTS = 3
_SMALL_PART = 6
_MAX_NESTING = 12

Shown = dict[str, list[Value]]


class Worth(IntEnum):
    """Of a field that has no match to show. The lower, the likelier to answer a question."""

    TELLING = auto()
    NEAR = auto()
    """Short, and a child of the record's root."""
    MAIN_TEXT = auto()
    DEEP = auto()
    LONG = auto()
    BOOKKEEPING = auto()
    CODE = auto()


_UNTIL_SO_MANY = {Worth.BOOKKEEPING: 4, Worth.CODE: 2}
"""These only fill a record that would otherwise show fewer fields."""


@dataclass
class _Field:
    """The nodes of one label, or of one key, that share a parent."""

    name: str
    nodes: list[int] = field(default_factory=list)
    keywords: set[int] = field(default_factory=set)
    worth: Worth = Worth.NEAR


def chosen_for(values: Values) -> tuple[Shown, int]:
    """The fields to show, in document order, and how many values are left out."""
    tree = values.tree
    fields = _named_apart(list(_fields_of(values, 0, set(), 0)), values)
    if tree.texts[0]:
        fields.insert(0, _Field(values.label(0) or "text", [0], set(values.keywords.get(0, ()))))
    likeliest = _ranked(fields, values)
    room = FIELD_ROOM * (2 if len(fields) <= 3 else 1)
    shown = {each.name: _values(each, values, room) for each in _with_the_matches(likeliest, values)}
    left = ROOM - sum(map(_width, shown, shown.values()))
    for each in likeliest:
        if (
            left < 12
            or len(shown) == MOST_FIELDS
            or len(shown) >= _UNTIL_SO_MANY.get(each.worth, MOST_FIELDS)
        ):
            break
        if each.name not in shown:
            found = _values(each, values, min(FIELD_ROOM, max(left - len(each.name) - 12, SHORT // 2)))
            if found and (width := _width(each.name, found)) <= left:
                shown[each.name], left = found, left - width
    more = sum(len(each.nodes) - len(shown.get(each.name, ())) for each in fields)
    shown = {each.name: shown[each.name] for each in fields if shown.get(each.name)}
    if tree.context.date and not any(_TELLING_DATE.fullmatch(each.name) for each in fields):
        name, date = tree.context.date
        shown.setdefault(name, [Value(date)])
    return shown, more


def _with_the_matches(fields: list[_Field], values: Values) -> Iterator[_Field]:
    """As few as show each keyword that the title does not. A code is the last resort."""
    in_words = [each for each in fields if each.keywords and each.worth != Worth.CODE]
    title = values.tree.title.start
    seen = set(values.keywords.get(title, ()) if title else ())
    for some in (in_words, [each for each in fields if each.keywords]):
        while some and (best := max(some, key=lambda each: len(each.keywords - seen))).keywords - seen:
            seen |= best.keywords
            yield best
        seen |= values.outside


def named(values: Values, names: Sequence[str]) -> Shown:
    """The whole text of the highest nodes that have each of some labels."""
    tree = values.tree
    paths = list(map(tree.paths, range(len(tree))))
    labels = Labels({feature: 1 for some in paths for path in some for feature in label_features(path[-1])})
    outer_name, outer_date = tree.context.date or ("", "")
    shown: Shown = {}
    for name in names:
        nodes = [node for node, some in enumerate(paths) if labels.ends(name, some)]
        highest = min((tree.depth[node] for node in nodes), default=0)
        found = [summary(values, node, None) for node in nodes if tree.depth[node] == highest]
        if label_key(name) == label_key("title") and tree.title and highest != tree.depth[0] + 1:
            found = [values.title(None)]
        if not found and f".{outer_name}".lower().endswith(f".{name.lower()}"):
            found = [Value(outer_date)]
        shown[name] = [value for value in found if value.text]
    return shown


def _fields_of(values: Values, parent: int, inherited: set[int], nesting: int) -> Iterator[_Field]:
    """A part that comes once is opened up, unless it is small. A repeated part gives one value each."""
    tree = values.tree
    children = [
        child for child in tree.children[parent] if tree.texts[child] or tree.chars(child, tree.end(child))
    ]
    if tree.texts[parent]:  # An inline child is shown where it stands in its parent's text.
        children = list(filter(tree.is_attribute, children))
    by_name: dict[str, _Field] = {}
    for child, (name, node) in zip(children, _names(values, children), strict=True):
        if node != tree.title.start:
            found = by_name.get(name) or by_name.setdefault(name, _Field(name))
            found.nodes.append(node)
            found.keywords.update(values.keywords.get(child, ()))
    for each in by_name.values():
        node = each.nodes[0]
        if len(each.nodes) > 1 or tree.texts[node] or nesting == _MAX_NESTING or _is_small(node, values):
            each.keywords |= inherited
            yield each
        else:  # A match in its own label goes to the first field in it.
            below = set().union(*(values.keywords.get(child, ()) for child in tree.children[node]))
            yield from _fields_of(values, node, inherited | each.keywords - below, nesting + 1)
        inherited = set()


def _names(values: Values, siblings: list[int]) -> Iterator[tuple[str, int]]:
    """For each, the name of its field and the node of its value.

    A pair goes by its key. Siblings of one label that differ in kind, as `<name type="common">` does from
    the others, are named by that too.
    """
    tree = values.tree
    kinds = {
        node: tree.texts[node + 1]
        for node in siblings
        if node + 1 < len(tree) and tree.parent[node + 1] == node and _KIND.fullmatch(tree.names[node + 1])
    }
    if not (kinds or tree.keys):
        yield from ((values.label(node), node) for node in siblings)
        return
    variety = Counter(name for name, _ in {(tree.names[node], kind) for node, kind in kinds.items()})
    for node in siblings:
        parts = [node, *tree.children[node]] if len(tree.children[node]) <= _PAIR_PARTS else []
        if value := next(
            (each for each in parts if each in tree.keys and tree.parent[tree.keys[each]] == node), None
        ):
            yield " ".join(tree.texts[tree.keys[value]].split()), value
        elif variety[tree.names[node]] > 1 and 0 < len(kinds.get(node, "")) <= 20:
            yield f"{values.label(node)} {kinds[node]}", node
        else:
            yield values.label(node), node


def _is_small(node: int, values: Values) -> bool:
    """As a person, a date or an address is."""
    tree = values.tree
    children, end = tree.children[node], tree.end(node)
    if node < tree.title.start < end:
        return False
    has_no_list = len({tree.names[child] for child in children}) == len(children)
    is_short = end - node <= _SMALL_PART and tree.chars(node, end) <= SHORT // 2
    return (
        values.is_person(node)
        or values.is_code(node)
        or (is_short and (has_no_list or not tree.root.pointer))
    )


def _named_apart(fields: list[_Field], values: Values) -> list[_Field]:
    """A name that an earlier field has gets those of its ancestors before it."""
    taken = {values.label(0) or "text"} if values.tree.texts[0] else set()
    for each in sorted(fields, key=lambda each: values.tree.depth[each.nodes[0]]):
        above = each.nodes[0]
        while each.name in taken or not each.name:
            above = values.tree.parent[max(above, 0)]
            each.name = f"{values.label(above)}.{each.name}" if above > 0 else each.name + "'"
        taken.add(each.name)
    return fields


def _ranked(fields: list[_Field], values: Values) -> list[_Field]:
    tree = values.tree
    lengths = [tree.chars(each.nodes[0], tree.end(each.nodes[0])) for each in fields]
    has_date = any(_TELLING_DATE.fullmatch(each.name) for each in fields)
    for each, length in zip(fields, lengths, strict=True):
        node = each.nodes[0]
        is_attribute = tree.is_attribute(node) and node not in tree.keys
        is_near = node in tree.keys or tree.depth[node] == tree.depth[0] + 1
        if values.is_code(node):
            each.worth = Worth.CODE
        elif (has_date and _BOOKKEEPING.search(each.name)) or (
            is_attribute and (not is_near or len(fields) > 2 * MOST_FIELDS)
        ):
            each.worth = Worth.BOOKKEEPING
        elif values.is_person(node) or _TELLING.fullmatch(each.name) or _TELLING_DATE.fullmatch(each.name):
            each.worth = Worth.TELLING
        elif length > SHORT:
            each.worth = (
                Worth.MAIN_TEXT if length == max(lengths) and (each.keywords or not is_near) else Worth.LONG
            )
        else:
            each.worth = Worth.NEAR if is_near and not is_attribute else Worth.DEEP
    return sorted(fields, key=lambda each: (each.worth, tree.depth[each.nodes[0]]))


def _values(found: _Field, values: Values, room: int) -> list[Value]:
    """Those that hold a keyword first. The lines of a text go on from there; a list starts at its top."""
    tree, nodes = values.tree, found.nodes
    matched, seen = [], set[int]()
    holding = [at for at, node in enumerate(nodes) if node in values.keywords]
    for at in sorted(holding, key=lambda at: -len(values.keywords[nodes[at]])):
        if not seen >= (held := values.keywords[nodes[at]]):
            matched.append(at)
            seen |= held
    is_prose = (
        bool(matched) and bool(tree.texts[nodes[0]]) and tree.chars(nodes[0], nodes[-1] + 1) > 25 * len(nodes)
    )
    first = min(matched) if is_prose else 0
    each_room = room // min(len(nodes), MOST_VALUES)
    chosen: dict[int, Value] = {}
    for at in dict.fromkeys(
        [*matched, *range(first, len(nodes))[:MOST_VALUES], *range(first)[::-1][:MOST_VALUES]]
    ):
        is_text = bool(tree.texts[nodes[at]])
        value = summary(
            values, nodes[at], max(room // max(len(matched), 1), SHORT // 2) if is_text else each_room
        )
        if chosen and at not in matched and (len(value.text) > room or len(chosen) >= MOST_VALUES):
            break
        if value not in chosen.values():
            chosen[at] = value
            room -= len(value.text) + 2
    return [chosen[at] for at in sorted(chosen) if chosen[at].text]


def _width(name: str, found: Sequence[Value]) -> int:
    return len(name) + 4 + sum(len(value.text) + 2 for value in found)
