"""A record's nodes, grouped into fields that each have a name of their own."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from cohesive_es.find.present.snippets import Snippets, once_per_record
from cohesive_es.records.labels import label_test
from cohesive_indexer.records.titles import is_plain_wrapper

_is_own_date = label_test(r"(?i)pub\w*date")
_is_kind = label_test("@(type|kind|tag|role)")
_says_little = label_test(
    r"(?i)code|coding|display|text|value|reference|system|subfield|item|title|.{1,3}|\$\w+"
)
_PAIR_PARTS = 3
_SMALL_PART = 6
_SMALL_CHARS = 50
_MAX_NESTING = 12

_Opened = tuple[tuple[int, int], ...]
"""Parts that are opened up: the holder and the node of each."""


@dataclass(eq=False, slots=True)
class CardField:
    """The nodes of one label, or of one key, that share a parent."""

    name: str
    nodes: tuple[int, ...]
    holders: tuple[int, ...]
    """The nodes whose matches are its own. For the value of a pair, that is the whole pair."""
    opened: _Opened = ()
    """The parts in which it is the first field. A match in the label of one of those goes to it."""
    length: int = 0
    """How many characters its first value has."""
    part: int = 0
    """The highest node around it that has a meaning of its own and is no mere wrapper, or else the root."""
    named_from: int = 0
    """The ancestor whose label its name begins with, if any."""


def fields_of(snippets: Snippets) -> list[CardField]:
    """A record's fields in document order, without its title."""
    fields, snippets.in_names = _grouped(snippets)
    return fields


def keywords_by_field(snippets: Snippets) -> dict[CardField, set[int]]:
    """The fields that have matches, and the keywords of each."""
    held, children, found = snippets.keywords, snippets.tree.children, {}
    has_no_match = held.keys().isdisjoint
    for each in fields_of(snippets):
        if each.opened or not has_no_match(each.holders):
            keywords = set[int]().union(*[held[node] for node in each.holders if node in held])
            for holder, part in each.opened:
                if holder in held:
                    keywords |= held[holder].difference(*[held[one] for one in children[part] if one in held])
            if keywords:
                found[each] = keywords
    return found


@once_per_record
def _grouped(snippets: Snippets) -> tuple[list[CardField], set[int]]:
    tree = snippets.tree
    fields = list(_fields_under(snippets, 0, (), 0))
    _place_in_parts(fields, snippets)
    fields = _named_apart(fields, snippets)
    if tree.texts[0]:
        fields.insert(0, CardField(snippets.labels[0] or "text", (0,), (0,)))
    for each in fields:
        each.length = tree.chars(each.nodes[0], tree.end(each.nodes[0]))
    return fields, snippets.in_names


def _fields_under(snippets: Snippets, parent: int, opened: _Opened, nesting: int) -> Iterator[CardField]:
    """A part that comes once is opened up, unless it is small. A repeated part gives one value each."""
    tree = snippets.tree
    children = [
        child for child in tree.children[parent] if tree.texts[child] or tree.chars(child, tree.end(child))
    ]
    if tree.texts[parent]:  # An inline child is shown where it stands in its parent's text.
        children = [child for child in children if child in tree.attributes]
    by_name: dict[str, list[tuple[int, int]]] = {}
    for child, (name, node) in zip(children, _names(snippets, children), strict=True):
        if node != tree.title.start:
            by_name.setdefault(name, []).append((node, child))
    for name, pairs in by_name.items():
        node, holder = pairs[0]
        if len(pairs) > 1:
            nodes, holders = zip(*pairs, strict=True)
            yield CardField(name, nodes, holders, opened)
        elif tree.texts[node] or nesting == _MAX_NESTING or _stays_whole(node, snippets):
            yield CardField(name, (node,), (holder,), opened)
        else:
            yield from _fields_under(snippets, node, (*opened, (holder, node)), nesting + 1)
        opened = ()


def _place_in_parts(fields: list[CardField], snippets: Snippets) -> None:
    """Sets each `part`. A name that says little alone, or is one key of many, gets its parent's too."""
    tree, parts = snippets.tree, {0: 0}

    def part_of(node: int) -> int:
        if node not in parts:
            is_wrapper = node < tree.title.start < tree.end(node) or is_plain_wrapper(tree.names[node])
            parts[node] = part_of(tree.parent[node]) or (0 if is_wrapper else node)
        return parts[node]

    for each in fields:
        node = each.nodes[0]
        if (parent := tree.parent[node]) and node not in tree.keys:
            each.part = part_of(parent)
            is_a_key = (
                each.part
                and tree.root.pointer
                and len(set(map(tree.names.__getitem__, tree.children[parent][:20]))) > _SMALL_PART
            )
            if (is_a_key or _says_little(each.name)) and not is_plain_wrapper(tree.names[parent]):
                each.name, each.named_from = f"{snippets.labels[parent]}.{each.name}", parent


def _names(snippets: Snippets, siblings: list[int]) -> list[tuple[str, int]]:
    """For each, the name of its field and the node of its value.

    A pair goes by its key. Siblings of one label that differ in kind, as `<name type="common">` does from
    the others, are named by that too.
    """
    tree, labels = snippets.tree, snippets.labels
    kinds = {
        node: tree.texts[node + 1]
        for node in siblings
        if tree.children[node] and _is_kind(tree.names[node + 1])
    }
    if not (kinds or tree.keys):
        return [(labels[node], node) for node in siblings]
    variety = Counter(name for name, _ in {(tree.names[node], kind) for node, kind in kinds.items()})
    names = []
    for node in siblings:
        parts = [node, *tree.children[node]] if len(tree.children[node]) <= _PAIR_PARTS else [node]
        if value := next(
            (each for each in parts if each in tree.keys and tree.parent[tree.keys[each]] == node), None
        ):
            snippets.in_names.add(tree.keys[value])
            names.append((" ".join(tree.texts[tree.keys[value]].split()), value))
        elif variety[tree.names[node]] > 1 and 0 < len(kinds.get(node, "")) <= 20:
            snippets.in_names.add(node + 1)
            names.append((f"{labels[node]} {kinds[node]}", node))
        else:
            names.append((labels[node], node))
    return names


def _stays_whole(node: int, snippets: Snippets) -> bool:
    """Whether a part that comes once, and has no text of its own, is shown as one value."""
    has_the_title = node < snippets.tree.title.start < snippets.tree.end(node)
    is_named_by_a_child = node + 1 in snippets.in_names or snippets.tree.keys.get(node) == node + 1
    return not has_the_title and (is_named_by_a_child or _is_small(node, snippets))


def _is_small(node: int, snippets: Snippets) -> bool:
    """Whether a part is as small as a person, a date or an address."""
    tree = snippets.tree
    children, end = tree.children[node], tree.end(node)
    if any(_is_own_date(tree.names[child]) for child in children):
        return False
    has_no_list = len({tree.names[child] for child in children}) == len(children)
    is_short = end - node <= _SMALL_PART and tree.chars(node, end) <= _SMALL_CHARS
    return (
        snippets.is_person(node)
        or snippets.is_code(node)
        or (is_short and (has_no_list or not tree.root.pointer))
    )


def _named_apart(fields: list[CardField], snippets: Snippets) -> list[CardField]:
    """A name that several fields have gets those of its ancestors before it, unless one is the highest."""
    taken = {snippets.labels[0] or "text"} if snippets.tree.texts[0] else set()
    if len(taken.union(names := [each.name for each in fields])) == len(taken) + len(names) and all(names):
        return fields
    depths: dict[str, list[int]] = {}
    for each in fields:
        depths.setdefault(each.name, []).append(snippets.tree.depth[each.nodes[0]])
    below_children = snippets.tree.depth[0] + 2
    taken.update(
        name for name, some in depths.items() if some.count(top := min(some)) > 1 and top >= below_children
    )
    for each in sorted(fields, key=lambda each: snippets.tree.depth[each.nodes[0]]):
        above = each.named_from or each.nodes[0]
        while each.name in taken or not each.name:
            above = snippets.tree.parent[max(above, 0)]
            each.name = f"{snippets.labels[above]}.{each.name}" if above > 0 else each.name + "'"
        taken.add(each.name)
    return fields
