"""Puts the titles of the records that a card refers to in place of their ids."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, islice

from cohesive_es.find.compile.labels import Labels
from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.match.matcher import IN_LABEL, Found, Matches
from cohesive_es.find.match.texts import TextMatcher
from cohesive_es.find.present.grouping import fields_of
from cohesive_es.find.present.snippets import Snippets
from cohesive_es.find.retrieve.targets import Sought, Targets
from cohesive_es.records.links import Resolved, Target, links_in
from cohesive_es.records.tree import RecordTree
from cohesive_es.results.facets import Facet
from cohesive_es.results.records import Reference
from cohesive_es.stores.protocols.records import StoredRecord
from cohesive_indexer.records.context import MAX_USUAL, NO_ID
from cohesive_indexer.records.references.keys import Pointer, pointers_in
from cohesive_indexer.records.references.labels import Says, meaning_of

MOST_PER_CARD = 50
"""A card resolves so many references, those with a match first. With `fields`, it resolves all in those."""


def resolve_page(
    targets: Targets,
    page: Sequence[Matches],
    facets: Mapping[str, Facet],
    plan: Plan,
    fields: Sequence[str] | None,
) -> tuple[list[Resolved], dict[str, Facet]]:
    """Return each record's references, and the facets with titles. They are all looked up together."""
    pointers = [_to_resolve(each, targets, plan, fields) for each in page]
    sought = [(each.tree.file, one) for each, some in zip(page, pointers, strict=True) for one in some]
    values = {(name, at): one for name, facet in facets.items() for at, one in _in_facet(facet, targets)}
    found = iter(targets.resolve([*sought, *values.values()]))
    resolved: list[Resolved] = [
        [(one, target) for one, target in zip(some, islice(found, len(some)), strict=True) if target]
        for some in pointers
    ]
    titles = {place: target.title for place, target in zip(values, found, strict=True) if target}
    return resolved, {
        name: replace(
            facet,
            values=tuple(
                replace(v, title=titles.get((name, at)) or None) for at, v in enumerate(facet.values)
            ),
        )
        for name, facet in facets.items()
    }


def _to_resolve(
    matches: Matches, targets: Targets, plan: Plan, fields: Sequence[str] | None
) -> list[Pointer]:
    tree = matches.tree
    pointers = [each for each in links_in(tree, targets.under).pointers if targets.may_resolve(each.key)]
    if fields is not None:
        return [each for each in pointers if _names_covering(each.node, tree, fields)]
    matched = {each.node for some in matches.found for each in some}
    pointers.sort(key=lambda each: (each.key not in plan.named.by_key, each.node not in matched))
    return sorted(pointers[:MOST_PER_CARD])


def _in_facet(facet: Facet, targets: Targets) -> Iterator[tuple[int, Sought]]:
    *above, label = facet.field.split(".")
    meaning = meaning_of(label, above[-1] if above else None)
    as_a_role = meaning._replace(says=Says.ROLE, kind="")  # Its file may have shown that its words are ids.
    for at, each in enumerate(facet.values):
        readings = (list(pointers_in(0, str(each.value), one, "", "")) for one in (meaning, as_a_role))
        for found in readings:
            if len(found) == 1 and targets.is_referred_to(found[0].key, label):
                yield at, ("", found[0])
                break


def _names_covering(node: int, tree: RecordTree, names: Sequence[str]) -> list[str]:
    paths = tree.paths(node)
    labels = Labels.among(label for path in paths for label in path)
    return [name for name in names if labels.covers(name, paths)]


def with_titles(matches: Matches, resolved: Resolved, plan: Plan) -> Snippets:
    """Return the snippets of a copy of the record that has the titles, and has its matches in those."""
    tree, matcher = matches.tree, TextMatcher(list(plan.forms.values()))
    texts, found, titled = list(tree.nodes.texts), [list(some) for some in matches.found], set()
    found.append(
        [Found(each.node, IN_LABEL, IN_LABEL, True) for each, to in resolved if to == plan.named.required]
    )
    for node, group in groupby(resolved, lambda pair: pair[0].node):
        if some := [(pointer, target) for pointer, target in group if target.title]:
            titled.add(node)
            texts[node], spans = _replaced(texts[node], some)
            for number, held in enumerate(found):
                old = [each for each in held if each.node == node and each.start != IN_LABEL]
                if old:
                    new = list(_moved(old, number, some, spans, matcher))
                    held[:] = sorted([*(each for each in held if each not in old), *new])
    title = tree.title.start if tree.title else tree.context.title
    usual = sum(1 << node for node in tree.usual - titled if node < MAX_USUAL)  # Even the usual owner tells.
    context = tree.context._replace(earlier=(), title=title, id=tree.id or NO_ID, usual=usual).packed()
    stored = StoredRecord(tree.file, tree.root, context, tree.nodes._replace(texts=texts))
    return _WithTitles(matches._replace(tree=RecordTree(stored, opens_json=False), found=found), titled)


class _WithTitles(Snippets):
    """A title is no code, though its label may be `ref` or `user_id`."""

    def __init__(self, matches: Matches, titled: set[int]) -> None:
        super().__init__(matches)
        self._titled = titled

    def is_code(self, node: int) -> bool:
        return node not in self._titled and super().is_code(node)


def _replaced(text: str, some: Resolved) -> tuple[str, list[tuple[int, int]]]:
    """Return a text with titles for its ids, and where each title stands."""
    new, spans, done = "", [], 0
    for pointer, target in some:
        before = text[done : pointer.start].strip(" ,\n\t\r")
        new += "".join(f"{each}; " for each in [before] if each)
        spans.append((len(new), len(new) + len(target.title)))
        new, done = f"{new}{target.title}; ", pointer.end
    return (new + text[done:].strip(" ,\n\t\r")).removesuffix("; "), spans


def _moved(
    old: Sequence[Found], number: int, some: Resolved, spans: Sequence[tuple[int, int]], matcher: TextMatcher
) -> Iterator[Found]:
    """Yield a keyword's matches in the titles. One in the id itself marks the whole title."""
    for (pointer, target), (first, last) in zip(some, spans, strict=True):
        if any(each.start < pointer.end and pointer.start < each.end for each in old):
            spots = [
                spot[1:3] for spot in matcher.in_short(target.title, target.language) if spot[0] == number
            ]
            for start, end in spots or [(0, last - first)]:
                yield Found(pointer.node, first + start, first + end, True)


def references_of(
    snippets: Snippets, resolved: Resolved, fields: Sequence[str] | None
) -> dict[str, tuple[Reference, ...]]:
    """Group a record's references under the names that the card gives their fields."""
    tree, grouped = snippets.tree, dict[str, dict[Reference, None]]()
    by_top = {
        node: each.name for each in (fields_of(snippets) if fields is None else ()) for node in each.nodes
    }
    for pointer, target in resolved:
        top = pointer.node
        while top > 0 and top not in by_top:
            top = tree.parent[top]
        own = [by_top[top] if top else snippets.labels[pointer.node]]
        for name in own if fields is None else _names_covering(pointer.node, tree, fields):
            grouped.setdefault(name, {})[reference_to(pointer, target)] = None
    return {name: tuple(some) for name, some in grouped.items()}


def reference_to(pointer: Pointer, target: Target) -> Reference:
    file, dewey = target.place
    id = target.id if pointer.id[:1] == "/" or "#/" in pointer.id else pointer.id
    return Reference(file, ".".join(map(str, dewey)), id, target.title)
