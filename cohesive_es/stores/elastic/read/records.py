"""Answers `best_records`: ranks or sorts, counts and tallies. A root's document carries its record."""

import json
from collections.abc import Sequence

from cohesive_base.formats import FIELDS
from cohesive_es.engine.budget import Budget
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.formats.keys import step_key
from cohesive_es.stores.elastic.formats.mapping import MARKS
from cohesive_es.stores.elastic.read.conditions import IS_RECORD, Conditions
from cohesive_es.stores.elastic.read.consistency import CheckedSearcher
from cohesive_es.stores.elastic.read.fields import scope_id
from cohesive_es.stores.elastic.read.nodes import by_key, check_found, field_of, node_of
from cohesive_es.stores.elastic.read.ranking import (
    RECORD_FIELDS,
    RECORDS_PER_RESPONSE,
    Ranking,
    RootHit,
    ScoreClauses,
)
from cohesive_es.stores.elastic.read.rounds import Job, aggregated, done, run, together
from cohesive_es.stores.elastic.read.sorting import Sorter
from cohesive_es.stores.elastic.read.tallies import tallied
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import (
    PastTheWindow,
    every,
    hits_of,
    neither,
    page,
    with_source,
)
from cohesive_es.stores.kept_records import are_kept, keep_record
from cohesive_es.stores.protocols.records import (
    AnyOf,
    Memo,
    RankedRecords,
    RecordCounts,
    RecordQuery,
    SortKey,
    StoredRecord,
    Tally,
)
from cohesive_indexer.fields.nodes import OwnNodes

_MOST_MARKS = 30_000
_TOTALS: Json = {
    "lengths": {"stats": {"field": "length"}},
    "marks": {"terms": {"field": MARKS, "size": _MOST_MARKS}},
}
_BYTES_PER_COUNT = 200


class RecordSearch:
    """The `RecordReader` of one snapshot. The searches of a call share their round trips: mostly just one."""

    def __init__(
        self,
        searcher: CheckedSearcher,
        visible: Json,
        conditions: Conditions,
        budget: Budget,
        remembered: BoundedCache,
        kept: BoundedCache,
        *,
        format: int,
        is_scoped: bool,
    ) -> None:
        self._searcher, self._visible, self._conditions = searcher, visible, conditions
        self._budget, self._remembered, self._format, self._is_scoped = budget, remembered, format, is_scoped
        self._kept = kept
        self._marks = frozenset[str]()
        """These come with the totals."""
        self._rankings: dict[str, Ranking] = {}
        self._sorted: dict[str, list[RootHit]] = {}
        """The first hits of each query that has an order, for its later ranges."""

    def best(
        self,
        query: RecordQuery,
        ranks: range,
        counted: Sequence[AnyOf] | None,
        tallies: Sequence[Tally] | None,
    ) -> RankedRecords:
        excluded, *required = self._conditions.filters([query.excluded, *query.required])
        conditions = [*required, neither(excluded)]
        holding = None if counted is None else self._conditions.filters(counted)
        scoring = ScoreClauses(query.scored)

        def answer() -> RankedRecords:
            if tallies is None and not query.order:
                job = self._ranked(scoring, conditions, ranks, holding)
            else:
                job = self._summarized(scoring, conditions, query.order, ranks, holding, tallies or ())
            ranked = run(job, self._searcher, self._budget)
            return ranked if counted is None else ranked._replace(marks=self._marks)

        try:
            return answer()
        except PastTheWindow:  # The searcher has just learnt that the index's window is smaller.
            return answer()

    def _ranked(
        self, scoring: ScoreClauses, conditions: list[Json], ranks: range, holding: list[Json] | None
    ) -> Job[RankedRecords]:
        """Answers a query that needs no exact total, so that the server may skip records."""
        ranking = self._ranking(scoring, conditions)
        if holding is not None and self._is_scoped:
            # The scope may be long, so it is sent once: the query has all of its records, for the counts.
            in_scope = {
                "query": {"bool": {"should": scoring.query, "filter": [self._visible, IS_RECORD]}},
                "post_filter": every(scoring.filter(), *conditions),
                "aggs": _TOTALS | _holding(holding),
            }
            hits, response = yield from ranking.page(ranks, in_scope)
            counts = _counts(response["aggregations"])
            self._marks = _marks(response["aggregations"]["marks"])
        else:
            (hits, response), counts = yield from together([ranking.page(ranks, {}), self._counts(holding)])
        total = response["hits"]["total"]
        return RankedRecords(
            (yield from self._records(hits, ranks)), total["value"], total["relation"] == "eq", counts
        )

    def _summarized(
        self,
        scoring: ScoreClauses,
        conditions: list[Json],
        order: Sequence[SortKey],
        ranks: range,
        holding: list[Json] | None,
        tallies: Sequence[Tally],
    ) -> Job[RankedRecords]:
        """Answers a query with an order or tallies, for which the server looks at all its records."""
        filters = [self._visible, *conditions]
        matching = every(scoring.filter(), *filters)
        summary = tallied(matching, tallies, self._searcher, self._budget, self._remembered)
        jobs = [summary, self._counts(holding)]
        if not (order and ranks):
            first = self._ranking(scoring, conditions).page(ranks, {}) if ranks else done(([], {}))
            (matched, found), counts, (hits, _) = yield from together([*jobs, first])
            return RankedRecords((yield from self._records(hits, ranks)), matched, True, counts, found)
        name = json.dumps(
            [scoring.query, conditions, [(list(each.columns), each.descending) for each in order]]
        )
        hits = self._sorted.get(name, [])
        count = max(ranks.stop, 2 * len(hits))  # So a run of ranges fetches each hit but a few times.
        sorter = Sorter(self._searcher, scoring, self._remembered, count * len(order[0].columns))
        is_short = len(hits) < ranks.stop
        leading = sorter.holding(filters, order, count) if is_short else done(hits)
        (matched, found), counts, hits = yield from together([*jobs, leading])
        if is_short and (missing := min(count, matched) - len(hits)) > 0:
            hits += yield from sorter.lacking(filters, order, missing)
        self._sorted[name] = hits
        records = yield from self._records(hits[ranks.start : ranks.stop], ranks)
        return RankedRecords(records, matched, True, counts, found)

    def _ranking(self, scoring: ScoreClauses, conditions: list[Json]) -> Ranking:
        new = Ranking(self._searcher, scoring, [self._visible, *conditions])
        return self._rankings.setdefault(json.dumps([scoring.query, conditions]), new)

    def _counts(self, holding: list[Json] | None) -> Job[RecordCounts | None]:
        """Asks only for the counts that earlier calls have not. Some of those pass over all records."""
        if holding is None:
            return None
        scope = scope_id(self._visible)
        of_totals, *of_holding = (("count", scope, scope_id(each)) for each in [_TOTALS, *holding])
        known = {name: self._remembered.get(name) for name in (of_totals, *of_holding)}
        new = {name: each for name, each in zip(of_holding, holding, strict=True) if known[name] is None}
        totals, counts = yield from together(
            [
                aggregated(every(self._visible, IS_RECORD), [] if known[of_totals] else [*_TOTALS.values()]),
                aggregated(self._visible, [*_holding([*new.values()]).values()]),
            ]
        )
        if totals:
            known[of_totals] = (*_totals(totals[0]), _marks(totals[1]))
        known.update(
            zip(new, (bucket["doc_count"] for each in counts for bucket in each["buckets"]), strict=True)
        )
        for name, count in known.items():
            self._remembered.put(name, count, _BYTES_PER_COUNT * (1 + (name == of_totals and len(count[2]))))
        records, length, self._marks = known[of_totals]
        return RecordCounts(records, length, [known[name] for name in of_holding])

    def _records(self, hits: list[RootHit], ranks: range) -> Job[list[StoredRecord]]:
        kept = {hit.key: self._kept.get(hit.key) for hit in hits}
        sources = {hit.key: hit.source for hit in hits if hit.source}
        unread = [hit.key for hit in hits if not (hit.source or kept[hit.key])]
        for at in range(0, len(unread), RECORDS_PER_RESPONSE):
            keys = unread[at : at + RECORDS_PER_RESPONSE]
            [response] = yield [with_source(page(by_key(keys)), RECORD_FIELDS) | {"size": len(keys)}]
            sources |= {hit["sort"][0]: hit["_source"] for hit in hits_of(response)}
        check_found(self._searcher, unread, sources)
        for key in [key for key, record in kept.items() if record is None]:
            kept[key] = record = self._record(key, sources[key])
            if are_kept(ranks):
                keep_record(self._kept, key, record)
        return [kept[hit.key] for hit in hits]

    def _record(self, key: str, source: Json) -> StoredRecord:
        members, width = source["members"], 6 if FIELDS.is_in(self._format) else 4
        depth, step, names, texts, *spelling = (members[column::width] for column in range(width))
        forms, pointers = spelling or [[""] * len(depth)] * 2
        root = node_of(key, source)
        texts[0] = root.text
        if None in texts:
            keys = _member_keys(key, depth, step)
            texts = list(map(field_of(self._searcher, "text", keys).__getitem__, keys))
        nodes = OwnNodes(depth, step, names, texts, forms, pointers)
        return StoredRecord(source["file"], root, source.get("context", ""), nodes, Memo())


def _holding(filters: list[Json]) -> Json:
    return {"holding": {"filters": {"filters": filters}}} if filters else {}


def _counts(found: Json) -> RecordCounts:
    holding = [bucket["doc_count"] for bucket in found.get("holding", {}).get("buckets", ())]
    return RecordCounts(*_totals(found["lengths"]), holding)


def _marks(terms: Json) -> frozenset[str]:
    return frozenset(bucket["key"] for bucket in terms["buckets"])


def _totals(lengths: Json) -> tuple[int, int]:
    return lengths["count"], round(lengths["sum"] or 0)


def _member_keys(root: str, depths: Sequence[int], steps: Sequence[int]) -> list[str]:
    keys, latest = [root], {depths[0]: root}
    for depth, step in zip(depths[1:], steps[1:], strict=True):
        latest[depth] = latest[depth - 1] + step_key(step)
        keys.append(latest[depth])
    return keys
