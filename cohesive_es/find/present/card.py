"""Makes the `Record` that a user sees from a record and its matches."""

from collections.abc import Iterator

from cohesive_es.find.collect.sorting import deciding
from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.match.matcher import IN_LABEL, Found, Matches
from cohesive_es.find.options import Choices
from cohesive_es.find.present.choice import Shown, chosen_for
from cohesive_es.find.present.named import named
from cohesive_es.find.present.references import references_of, with_titles
from cohesive_es.find.present.snippets import Snippet, Snippets
from cohesive_es.find.rank.rounds import Scored
from cohesive_es.records.links import Resolved
from cohesive_es.records.tree import OUTER, FieldValue
from cohesive_es.results.presentation import place_of
from cohesive_es.results.records import Part, Record
from cohesive_indexer.trees.xpaths import xpath_of
from cohesive_indexer.values.types import FieldType

TITLE_ROOM = 300
MOST_PARTS_SHOWN = 3


def card(scored: Scored, plan: Plan, choices: Choices, resolved: Resolved) -> Record:
    matches, tree = scored.matches, scored.matches.tree
    keyed = [deciding(matches, each) for each in plan.sort]
    sorted_by = [found[1] for found in keyed if found]
    marked = _with_what_must_show(matches, sorted_by, plan)
    snippets = with_titles(marked, resolved, plan) if resolved else Snippets(marked)
    if choices.fields is None:
        shown, more = chosen_for(snippets)
        shown |= _outer_values(matches, sorted_by)
    else:
        shown, more = named(snippets, choices.fields), 0
    root, title = tree.root, snippets.title(TITLE_ROOM)
    dewey, path, label, pointer = place_of(root, len(root.dewey))
    return Record(
        file=tree.file,
        document=root.dewey[0],
        dewey=dewey,
        path=path,
        label=label,
        pointer=pointer,
        line=root.line or None,
        xpath=xpath_of(root.names, root.places),
        title=title.text,
        title_highlights=title.highlights,
        score=round(scored.score, 4),
        within=tuple(tree.context.within),
        fields={name: tuple([value.text for value in found]) for name, found in shown.items()},
        highlights={name: tuple([value.highlights for value in found]) for name, found in shown.items()},
        more=more,
        missing=tuple(map(str, matches.missing)),
        explanation=_explanation(scored) if choices.explain else None,
        parts=tuple(parts_of(matches, plan)) if matches.parts else (),
        references=references_of(snippets, resolved, choices.fields) if resolved else {},
        sorted_by={
            each.field.name: _typed(each.field.type, *found) if found else None
            for each, found in zip(plan.sort, keyed, strict=True)
        },
    )


def _typed(kind: FieldType, key: str, value: FieldValue) -> str | int | float | bool:
    """The key by which text sorts is folded, so text is given as it was written."""
    return value.text if kind.kind == "text" else kind.value(key)


def _with_what_must_show(matches: Matches, sorted_by: list[FieldValue], plan: Plan) -> Matches:
    """Marks as matches the sort's values, the fields that the query names, and the parts that met it."""
    nodes = [each.node for each in sorted_by if each.node != OUTER]
    nodes += _named_by_the_query(matches, plan)
    nodes += (node for met in matches.parts.values() for node in met[:MOST_PARTS_SHOWN] if node)
    marks = [[Found(node, IN_LABEL, IN_LABEL, True)] for node in nodes]
    return matches._replace(found=[*matches.found, *marks]) if marks else matches


def _named_by_the_query(matches: Matches, plan: Plan) -> Iterator[int]:
    """For each word that is a label too: the node of that label whose name has the least beside the word."""
    tree = matches.tree
    for number in plan.telling_numbers:
        in_labels = [each.node for each in matches.found[number] if each.start == IN_LABEL]
        if nodes := in_labels and [node for node in in_labels if node not in (0, *tree.title[:1])]:
            yield min(nodes, key=lambda node: (len(tree.names[node]), tree.depth[node]))


def _outer_values(matches: Matches, sorted_by: list[FieldValue]) -> Shown:
    """The values of outer records that are sorted by or match, unless they are the titles around it."""
    shown: Shown = {
        each.field.name: [Snippet(" ".join(each.text.split()))] for each in sorted_by if each.node == OUTER
    }
    for first, *_ in matches.in_outer_values.values():
        if (text := " ".join(first.text.split())) not in matches.tree.context.within:
            shown[first.field.name] = [Snippet(text, ((0, len(text)),))]
    return shown


def parts_of(matches: Matches, plan: Plan) -> Iterator[Part]:
    for braces in dict.fromkeys(plan.braces):
        places = filter(None, map(matches.tree.place, matches.parts.get(braces, ())))
        yield from (Part(braces.name, *place) for place in places)


def _explanation(scored: Scored) -> dict[str, float]:
    explanation: dict[str, float] = {}
    for reason, slots, points in scored.points:
        text = reason.format(*(slot.text for slot in slots))
        explanation[text] = round(explanation.get(text, 0) + points, 4)
    return explanation
