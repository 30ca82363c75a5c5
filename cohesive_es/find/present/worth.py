"""How much each field of a record is worth showing."""

from collections.abc import Collection
from enum import IntEnum, auto

from cohesive_es.find.present.grouping import CardField, fields_of
from cohesive_es.find.present.snippets import Snippets, once_per_record
from cohesive_es.records.labels import label_test
from cohesive_indexer.records.titles import is_title

SHORT = 100
MOST_FIELDS = 12
MOST_VALUES = 12

_is_telling = label_test(r"(?i)(author|creator|speaker|artist|price|category|genre)s?")
_is_telling_date = label_test(r"(?i)year|(pub\w*)?date|published")
_is_version = label_test("(?i)version")
_is_bookkeeping = label_test("(?is).*(created|modified|revised|updated|completed).*|mdate")
_is_for_cataloguers = label_test(r"leader|[09]\d\d")
"""In MARC these are the control fields, the numbers and the local notes."""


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


def worths(snippets: Snippets, matched: Collection[CardField], with_matches: int) -> dict[CardField, Worth]:
    """The worth of each field, with the best fields first. `with_matches` is the part that has them all."""
    tree, fields, plain = snippets.tree, fields_of(snippets), _without_matches(snippets)
    raised = {}
    if long := [each for each in matched if plain[each] == Worth.LONG]:
        longest = max([each.length for each in fields])
        raised = {each: Worth.MAIN_TEXT for each in long if each.length == longest}
    if with_matches:
        beside = {tree.parent[each.nodes[0]] for each in matched}
        for each in fields:
            if tree.parent[each.nodes[0]] in beside and each.length <= SHORT and plain[each] < Worth.USUAL:
                raised[each] = Worth.BESIDE_THE_MATCHES
    return _best_first(plain | raised, snippets) if raised else plain


@once_per_record
def has_a_date(snippets: Snippets) -> bool:
    return any(_is_telling_date(each.name) for each in fields_of(snippets))


@once_per_record
def _without_matches(snippets: Snippets) -> dict[CardField, Worth]:
    tree, fields, has_date = snippets.tree, fields_of(snippets), has_a_date(snippets)
    longest = max([each.length for each in fields], default=0)
    is_crowded = len(fields) > 2 * MOST_FIELDS  # Then what comes first is likeliest to say what it is about.
    has_few_of_its_own = sum(not each.part for each in fields) < MOST_FIELDS // 2

    def worth(each: CardField) -> Worth:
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
        if len(each.nodes) == 1 and _is_usual(node, snippets):
            return Worth.USUAL
        if _is_telling(each.name) or _is_telling_date(each.name) or snippets.is_person(node):
            return Worth.TELLING
        if each.length > SHORT:
            return Worth.MAIN_TEXT if each.length == longest and not is_near else Worth.LONG
        if (is_near or is_title(tree.names[node])) and not is_attribute:
            return Worth.NEAR if len(fields) <= MOST_FIELDS or snippets.is_wordy(node) else Worth.NEAR_FIGURE
        return Worth.DEEP

    return _best_first({each: worth(each) for each in fields}, snippets)


def _is_usual(node: int, snippets: Snippets) -> bool:
    usual = snippets.tree.usual
    return bool(usual) and usual.issuperset(snippets.leaves(node, with_matches=False)[:MOST_VALUES])


def _best_first(worth: dict[CardField, Worth], snippets: Snippets) -> dict[CardField, Worth]:
    """Fields of equal worth stand in document order, but those in parts after the others, by depth."""
    depth = snippets.tree.depth
    in_order = sorted(fields_of(snippets), key=lambda each: (worth[each], each.part and depth[each.nodes[0]]))
    return {each: worth[each] for each in in_order}
