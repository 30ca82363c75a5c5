"""A whole `find` on one snapshot: plan, rank, take the page, and say what a person should know."""

from dataclasses import replace

from cohesive_base.formats import RECORDS
from cohesive_es.engine.budget import DEEPENING_WORK, OutOfTime, OutOfWork
from cohesive_es.finding import fields
from cohesive_es.finding.options import Choices
from cohesive_es.finding.plan import Plan
from cohesive_es.finding.ranking import FIRST_RANKS, Ranking, Scored
from cohesive_es.finding.values import Values
from cohesive_es.query.operators import Question
from cohesive_es.query.terms import Keyword
from cohesive_es.results.presentation import whole
from cohesive_es.results.records import Record, Records
from cohesive_es.stores.formats import require
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_indexer.words.analyzer import words

TITLE_ROOM = 300

_OUT_OF_TIME = (
    "Incomplete: further records may exist. The time ran out. Add a rarer word, or raise --timeout."
)
_OUT_OF_WORK = (
    "Incomplete: further records may exist. A term takes too much work. Put fewer words in its parentheses."
)


def find(question: Question, options: Choices, snapshot: Snapshot) -> Records:
    require(RECORDS, snapshot.format, "`find`")
    if options.timeout is None:
        snapshot.budget.work = DEEPENING_WORK
    try:
        plan = Plan(question, options.label, snapshot, FIRST_RANKS)
    except OutOfTime:
        return Records(question.text, (), 0, total_is_exact=False, complete=False, notes=(_OUT_OF_TIME,))
    ranking = Ranking(plan, snapshot)
    best, page, shortfall = None, list[Scored](), ""
    try:
        for scored in ranking.rounds():
            before = ranking.passed - len(scored)
            best = best or scored[0]
            page += scored[
                max(options.offset - before, 0) : None if options.depth is None else options.depth - before
            ]
            if options.depth is not None and ranking.passed >= options.depth:
                break
    except (OutOfTime, OutOfWork) as error:
        shortfall = _OUT_OF_TIME if isinstance(error, OutOfTime) else _OUT_OF_WORK
    is_counted = ranking.is_exhausted and not shortfall
    is_store_right = plan.is_plain and not is_counted
    corrections = {keyword.text: _used(keyword, plan, ranking, best) for keyword in plan.spellings}
    missing = tuple(dict.fromkeys(map(str, plan.nowhere())))
    answer = Records(
        query=str(plan.request),
        records=tuple(_record(each, options) for each in page),
        total=max(plan.first.matched, ranking.passed) if is_store_right else ranking.passed,
        total_is_exact=plan.first.matched_is_exact if is_store_right else is_counted,
        complete=not shortfall,
        missing=missing,
        corrections=corrections,
    )
    return replace(answer, notes=(*_notes(answer, plan, options), *filter(None, [shortfall])))


def _used(keyword: Keyword, plan: Plan, ranking: Ranking, best: Scored | None) -> str:
    """The near spelling that the best record has, or else the likeliest."""
    near = plan.spellings[keyword]
    if best is None:
        return near[0]
    texts, found = best.matches.tree.texts, best.matches.found[ranking.matcher.number[keyword]]
    held = {word for each in found for word in words(texts[each.node][each.start : each.end])}
    return next((word for word in near if word in held), near[0])


def _notes(answer: Records, plan: Plan, options: Choices) -> list[str]:
    request = plan.request
    notes = [f"No node has the label {name}." for name in request.unknown_labels] + plan.notes
    notes += [
        f"{typed} occurs nowhere, so {used} was taken for it." for typed, used in answer.corrections.items()
    ]
    notes += [f"{word} occurs nowhere." for word in answer.missing]
    if answer.records:
        shown = {name for record in answer for name, texts in record.fields.items() if texts}
        notes += [
            f"None of these records has the field {name}."
            for name in options.fields or ()
            if name not in shown
        ]
    if answer.total or not answer.complete:
        return notes
    if not plan.has_label():
        return [
            *notes,
            f"No record has the label {options.label}. `cohesive-es outline` shows those that do.",
        ]
    demands = [f"has {item}" for item in request.required] + [f"lacks {item}" for item in request.excluded]
    demands += [] if options.label is None else [f"has the label {options.label}"]
    if len(request.required) < len(request.items) and not request.required:
        demands.append("has one of the words")
    if not notes and demands and (request.required or len(demands) > 1):
        hint = " Without parentheses, quotes or a label, a word is not required." if request.required else ""
        notes.append(f"No record {' and '.join(demands)}.{hint}")
    return notes


def _record(scored: Scored, options: Choices) -> Record:
    values = Values(scored.matches)
    tree = values.tree
    shown, more = (
        fields.chosen_for(values) if options.fields is None else (fields.named(values, options.fields), 0)
    )
    root, title = whole(tree.root), values.title(TITLE_ROOM)
    return Record(
        file=tree.file,
        document=tree.root.dewey[0],
        dewey=root.dewey,
        path=root.path,
        label=root.label,
        pointer=root.pointer,
        line=root.line,
        xpath=root.xpath,
        title=title.text,
        title_highlights=title.highlights,
        score=round(scored.score, 4),
        within=tuple(tree.context.within),
        fields={name: tuple([value.text for value in found]) for name, found in shown.items()},
        highlights={name: tuple([value.highlights for value in found]) for name, found in shown.items()},
        more=more,
        missing=tuple(map(str, scored.missing)),
        explanation=_explanation(scored) if options.explain else None,
    )


def _explanation(scored: Scored) -> dict[str, float]:
    explanation: dict[str, float] = {}
    for reason, slots, points in scored.points:
        text = reason.format(*(slot.text for slot in slots))
        explanation[text] = round(explanation.get(text, 0) + points, 4)
    return explanation
