"""Finds the values of outer records that hold a word, so that `book:genesis` holds for the verses in it."""

from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.match.texts import TextMatcher
from cohesive_es.query.terms import Keyword
from cohesive_es.stores.protocols.records import Column, KeyRange, RecordQuery, Tally
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_indexer.values.keys import is_exact_view


def outer_values_holding(
    plan: Plan, snapshot: Snapshot, languages: list[str]
) -> dict[Keyword, frozenset[KeyRange]]:
    """A store has no features for the words of outer values. Those values are few, so each is read."""
    if not plan.outer_fields:
        return {}
    views = snapshot.views(frozenset().union(*plan.outer_fields.values()))
    columns = [Column(field, view) for field, held in views.items() for view in filter(is_exact_view, held)]
    tallied = snapshot.best_records(
        RecordQuery(()), range(0), None, [Tally([each], None) for each in columns]
    ).tallied
    matcher = TextMatcher(list(plan.forms.values()))
    found = {keyword: set[KeyRange]() for keyword in plan.outer_fields}
    for column, (keys, _, _) in zip(columns, tallied, strict=True):
        sought = [keyword for keyword, fields in plan.outer_fields.items() if column.field in fields]
        for text, _, _ in keys:
            snapshot.budget.spend()
            held = {number for language in languages for number in matcher.keywords_in(language, text)}
            for keyword in (each for each in sought if plan.number[each] in held):
                found[keyword].add(KeyRange(column, text, text))
    return {keyword: frozenset(ranges) for keyword, ranges in found.items() if ranges}
