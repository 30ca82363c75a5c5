"""A whole `find`: collect the answer from a source, present its page, and say what a person should know."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from cohesive_base.formats import RECORDS
from cohesive_es.engine.budget import DEEPENING_WORK, OutOfTime
from cohesive_es.errors import QueryError
from cohesive_es.find.collect.page import Collected, collect
from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.options import Choices
from cohesive_es.find.present import notes
from cohesive_es.find.present.card import card
from cohesive_es.find.present.references import resolve_page
from cohesive_es.find.present.sources import parts_with_sources
from cohesive_es.find.rank.rounds import Scored
from cohesive_es.find.retrieve.scope import scope_of
from cohesive_es.find.retrieve.source import Remarks, Source
from cohesive_es.find.retrieve.store import StoreSource
from cohesive_es.query.question import Question
from cohesive_es.records.links import Resolved
from cohesive_es.results.records import Record, Records
from cohesive_es.stores.formats import require
from cohesive_es.stores.protocols.store import Snapshot

_GRACE = 0.5
"""The records that were found in time are presented for so many seconds past the deadline."""

Present = Callable[[Scored, Plan, Choices, Resolved], Record]
"""Makes the record that a user gets. A source may have its own, to add what only it knows."""


def find_in_store(question: Question, choices: Choices, snapshot: Snapshot) -> Records:
    require(RECORDS, snapshot.format, "`find`")
    try:
        source = StoreSource(question, choices, scope_of(snapshot, choices.where, keep_picked_apart=True))
    except OutOfTime:
        return out_of_time(question, choices)
    return find(source, choices)


def out_of_time(question: Question, choices: Choices) -> Records:
    """The answer when the time ran out before any record was read."""
    note = notes.about_shortfall(Collected(shortfall=OutOfTime()), choices)
    return Records(question.text, (), 0, total_is_exact=False, complete=False, notes=(note,))


def find_in_document(question: Question, choices: Choices, document: Any) -> Record | None:
    from cohesive_es.find.retrieve.in_hand import DocumentSource  # It loads the readers.
    from cohesive_es.records.documents import trees_of

    [tree] = trees_of([("", document)])
    answer = find(DocumentSource(question, choices, tree), choices)
    if not answer.complete:
        raise QueryError("a term takes too much work on this document; put fewer words in its parentheses")
    if answer and isinstance(document, Mapping):
        return replace(answer[0], source=document, parts=parts_with_sources(answer[0].parts, document))
    return answer[0] if answer else None


def find(source: Source, choices: Choices, present: Present = card) -> Records:
    if choices.timeout is None:
        source.budget.work = DEEPENING_WORK
    collected = collect(source, choices)
    resolved = _references(collected, source, choices)
    plan, records = source.plan, _cards(collected, resolved, source, choices, present)
    try:
        remarks = source.remarks()
    except OutOfTime as error:
        remarks, collected.shortfall = Remarks(), error
    is_sure = not any(each.may_be_wrong for each in remarks.caveats)
    answer = Records(
        query=str(plan.request),
        records=tuple(records),
        total=collected.total,
        total_is_exact=collected.total_is_exact and is_sure,
        complete=collected.shortfall is None,
        missing=tuple(dict.fromkeys(map(str, remarks.nowhere))),
        corrections=notes.corrections(remarks, plan, collected),
        facets={
            name: each if is_sure else replace(each, is_exact=False)
            for name, each in collected.facets.items()
        },
    )
    shortfall = [notes.about_shortfall(collected, choices)] if collected.shortfall else []
    return replace(answer, notes=(*notes.notes(answer, plan, remarks, choices), *shortfall))


def _references(collected: Collected, source: Source, choices: Choices) -> list[Resolved]:
    """Return what each record of the page refers to, and give titles to the facets. Only a store has any."""
    if isinstance(source, StoreSource) and (targets := source.known_targets):
        page = [each.matches for each in collected.page]
        try:
            resolved, collected.facets = resolve_page(
                targets, page, collected.facets, source.plan, choices.fields
            )
        except OutOfTime as error:
            collected.shortfall = collected.shortfall or error
        else:
            return resolved
    return [[] for _ in collected.page]


def _cards(
    collected: Collected, resolved: list[Resolved], source: Source, choices: Choices, present: Present
) -> list[Record]:
    records: list[Record] = []
    deadline = max(source.budget.deadline, time.monotonic()) + _GRACE
    for each, references in zip(collected.page, resolved, strict=True):
        if time.monotonic() > deadline:
            collected.shortfall, collected.is_page_whole = OutOfTime(), False
            break
        records.append(present(each, source.plan, choices, references))
    return records
