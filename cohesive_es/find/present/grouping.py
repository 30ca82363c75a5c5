"""A record's nodes, grouped into fields that each have a name of their own."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from cohesive_es.find.present.snippets import Snippets
from cohesive_es.records.labels import label_test

_is_own_date = label_test(r"(?i)pub\w*date")
_is_kind = label_test("@(type|kind|tag|role)")
_PAIR_PARTS = 3
_SMALL_PART = 6
_SMALL_CHARS = 50
_MAX_NESTING = 12


@dataclass(eq=False)
class CardField:
    """The nodes of one label, or of one key, that share a parent."""

    name: str
    nodes: list[int]
    keywords: set[int]


def fields_of(snippets: Snippets) -> list[CardField]:
    """In document order, without the title."""
    fields = _named_apart(list(_fields_under(snippets, 0, set(), 0)), snippets)
    if snippets.tree.texts[0]:
        fields.insert(0, CardField(snippets.labels[0] or "text", [0], set(snippets.keywords.get(0, ()))))
    return fields


def _fields_under(snippets: Snippets, parent: int, inherited: set[int], nesting: int) -> Iterator[CardField]:
    """A part that comes once is opened up, unless it is small. A repeated part gives one value each."""
    tree = snippets.tree
    children = [
        child for child in tree.children[parent] if tree.texts[child] or tree.chars(child, tree.end(child))
    ]
    if tree.texts[parent]:  # An inline child is shown where it stands in its parent's text.
        children = [child for child in children if child in tree.attributes]
    by_name: dict[str, CardField] = {}
    for child, (name, node) in zip(children, _names(snippets, children), strict=True):
        if node != tree.title.start:
            found = by_name.get(name) or by_name.setdefault(name, CardField(name, [], set()))
            found.nodes.append(node)
            if child in snippets.keywords:
                found.keywords |= snippets.keywords[child]
    for each in by_name.values():
        node = each.nodes[0]
        if len(each.nodes) > 1 or tree.texts[node] or nesting == _MAX_NESTING or _stays_whole(node, snippets):
            each.keywords |= inherited
            yield each
        else:  # A match in its own label goes to the first field in it.
            below = set().union(*(snippets.keywords.get(child, ()) for child in tree.children[node]))
            yield from _fields_under(snippets, node, inherited | each.keywords - below, nesting + 1)
        inherited = set()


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
        parts = [node, *tree.children[node]] if len(tree.children[node]) <= _PAIR_PARTS else []
        if value := next(
            (each for each in parts if each in tree.keys and tree.parent[tree.keys[each]] == node), None
        ):
            names.append((" ".join(tree.texts[tree.keys[value]].split()), value))
        elif variety[tree.names[node]] > 1 and 0 < len(kinds.get(node, "")) <= 20:
            snippets.in_names.add(node + 1)
            names.append((f"{labels[node]} {kinds[node]}", node))
        else:
            names.append((labels[node], node))
    return names


def _stays_whole(node: int, snippets: Snippets) -> bool:
    """Of a part that comes once, and has only children."""
    has_the_title = node < snippets.tree.title.start < snippets.tree.end(node)
    return not has_the_title and (node + 1 in snippets.in_names or _is_small(node, snippets))


def _is_small(node: int, snippets: Snippets) -> bool:
    """As a person, a date or an address is."""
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
        above = each.nodes[0]
        while each.name in taken or not each.name:
            above = snippets.tree.parent[max(above, 0)]
            each.name = f"{snippets.labels[above]}.{each.name}" if above > 0 else each.name + "'"
        taken.add(each.name)
    return fields
