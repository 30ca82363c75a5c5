"""Answers `best_records`: ranks or sorts, counts and tallies. A root's document carries its record."""

import json
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from cohesive_base.formats import FIELDS
from cohesive_es.engine.budget import Budget
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.formats.keys import step_key
from cohesive_es.stores.elastic.read.absent import Clauses, learn_absent, without_absent
from cohesive_es.stores.elastic.read.conditions import IS_RECORD
from cohesive_es.stores.elastic.read.consistency import CheckedSearcher
from cohesive_es.stores.elastic.read.counts import (
    AS_MATCHED,
    Counts,
    NarrowedCounts,
    aggregations_for,
    counted_by,
)
from cohesive_es.stores.elastic.read.filtering import Conditions
from cohesive_es.stores.elastic.read.nodes import by_key, check_found, field_of, node_of
from cohesive_es.stores.elastic.read.ranking import (
    RECORD_FIELDS,
    RECORDS_PER_RESPONSE,
    Ranking,
    RootHit,
    ScoreClauses,
)
from cohesive_es.stores.elastic.read.rounds import Job, done, in_one_pass, run, together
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
from cohesive_indexer.fields.nodes import BETWEEN_TEXTS, OwnNodes, PackedTexts

_FEW_UNREAD = 2
"""A further request for so many records takes about as long as a page of records that come with the hits."""
_AHEAD = 24
"""A first page without content asks for so many more hits. They cost little, and often spare a request."""

_shared_label = lru_cache(maxsize=1 << 12)(str)
"""Gives one string for all the equal labels of the records that are kept."""


class _FirstHits(NamedTuple):
    hits: list[RootHit]
    asked: int
    total: Json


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
        whole: Json,
    ) -> None:
        """`whole` passes the records that were visible before any `where`."""
        self._whole = whole
        self._searcher, self._visible, self._conditions = searcher, visible, conditions
        self._budget, self._remembered, self._format, self._is_scoped = budget, remembered, format, is_scoped
        self._kept, self._is_partial = kept, is_scoped or visible is not whole
        self._marks = frozenset[str]()
        """These come with the totals."""
        self._rankings: dict[str, Ranking] = {}
        self._first_hits: dict[str, _FirstHits] = {}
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

        def answer() -> RankedRecords:
            if holding is not None and not (ranks or any(query) or tallies or self._is_partial):
                job = self._only_counts(holding)
            elif tallies is None and not query.order:
                job = self._ranked(query.scored, conditions, ranks, holding)
            else:
                scoring = ScoreClauses(query.scored)
                sole = required[0] if _has_one_condition(query) else None
                counting = self._counts(holding, is_sorted=bool(query.order), matched=sole)
                job = self._summarized(scoring, conditions, query.order, ranks, counting, tallies or ())
            ranked = run(job, self._searcher, self._budget)
            if ranked.counts is None:
                return ranked
            counts = [ranked.matched if each == AS_MATCHED else each for each in ranked.counts.holding]
            return ranked._replace(counts=ranked.counts._replace(holding=counts), marks=self._marks)

        try:
            return answer()
        except PastTheWindow:  # The searcher has just learnt that the index's window is smaller.
            return answer()

    def _only_counts(self, holding: list[Json]) -> Job[RankedRecords]:
        """Answers a query of all records that wants none of them. Known counts need no request."""
        counts, self._marks = yield from Counts(self._whole, self._remembered).of(holding)
        return RankedRecords([], counts.records, True, counts)

    def _ranked(
        self, clauses: Clauses, conditions: list[Json], ranks: range, holding: list[Json] | None
    ) -> Job[RankedRecords]:
        """Answers a query that needs no exact total, so that the server may skip records."""
        name = json.dumps([clauses, conditions])
        first, counts = self._first_hits.get(name), None
        if first and holding is None and ranks.stop <= first.asked:
            hits, total = first.hits[ranks.start : ranks.stop], first.total
        else:
            are_at_hand = bool(self._remembered.get(f"{ranks.start} {name}"))
            asked = range(ranks.stop + _AHEAD) if are_at_hand and not ranks.start else ranks
            hits, total, counts = yield from self._page(clauses, conditions, asked, holding, are_at_hand)
            if asked is not ranks:
                self._first_hits[name], hits = _FirstHits(hits, len(asked), total), hits[: ranks.stop]
        self._note_whether_kept(f"{ranks.start} {name}", hits, ranks)
        records = yield from self._records(hits, ranks)
        return RankedRecords(records, total["value"], total["relation"] == "eq", counts)

    def _page(
        self,
        clauses: Clauses,
        conditions: list[Json],
        ranks: range,
        holding: list[Json] | None,
        are_at_hand: bool,
    ) -> Job[tuple[list[RootHit], Json, RecordCounts | None]]:
        """Return the hits of some ranks, the server's total, and the counts."""
        scoring = ScoreClauses(without_absent(clauses, self._remembered))
        page = partial(self._ranking(scoring, conditions).page, ranks, with_sources=not are_at_hand)
        learning = learn_absent(clauses, self._remembered)
        if holding is not None and self._is_scoped:
            # The scope may be long, so it is sent once: the query has all of its records, for the counts.
            in_scope = {
                "query": {"bool": {"should": scoring.query, "filter": [self._visible, IS_RECORD]}},
                "post_filter": every(scoring.filter(), *conditions),
                "aggs": aggregations_for(holding),
            }
            (hits, response), _ = yield from together([page(in_scope), learning])
            counts, self._marks = counted_by(response["aggregations"])
        else:
            (hits, response), counts, _ = yield from together([page({}), self._counts(holding), learning])
        return hits, response["hits"]["total"], counts

    def _summarized(
        self,
        scoring: ScoreClauses,
        conditions: list[Json],
        order: Sequence[SortKey],
        ranks: range,
        counting: Job[RecordCounts | None],
        tallies: Sequence[Tally],
    ) -> Job[RankedRecords]:
        """Answers a query with an order or tallies, for which the server looks at all its records."""
        filters = [self._visible, *conditions]
        matching = every(scoring.filter(), *filters)
        summary = tallied(matching, tallies, self._searcher, self._budget, self._remembered)
        jobs = [summary, counting]
        if not (order and ranks):
            first = self._ranking(scoring, conditions).page(ranks, {}) if ranks else done(([], {}))
            (matched, found), counts, (hits, _) = yield from together([*jobs, first])
            return RankedRecords((yield from self._records(hits, ranks)), matched, True, counts, found)
        by = [(list(each.columns), each.descending) for each in order]
        name = json.dumps([scoring.query, conditions, by])
        were_kept = json.dumps([scoring.query, by, ranks.start])  # Under any filter, they are often the same.
        hits = self._sorted.get(name, [])
        count = max(ranks.stop, 2 * len(hits))  # So a run of ranges fetches each hit but a few times.
        unread = 0 if self._remembered.get(were_kept) else count * len(order[0].columns)
        sorter = Sorter(self._searcher, scoring, self._remembered, unread)
        is_short = len(hits) < ranks.stop
        # Without words or tallies, two searches are quicker: one skips, and the server caches the other.
        shares = bool(tallies) and scoring.query is not IS_RECORD
        leading = sorter.holding(filters, order, count, shares_a_pass=shares) if is_short else done(hits)
        (matched, found), counts, hits = yield from in_one_pass(
            together([*jobs, leading]), matching, scoring.search(filters)["query"]
        )
        if is_short and (missing := min(count, matched) - len(hits)) > 0:
            hits += yield from sorter.lacking(filters, order, missing)
        self._sorted[name] = hits
        hits = hits[ranks.start : ranks.stop]
        self._note_whether_kept(were_kept, hits, ranks)
        records = yield from self._records(hits, ranks)
        return RankedRecords(records, matched, True, counts, found)

    def _note_whether_kept(self, name: str, hits: list[RootHit], ranks: range) -> None:
        """Note whether a search can ask for no content next time, which halves the work of the server.

        That is so after its first time, and whenever it has found mostly records that were kept.
        """
        if hits and are_kept(ranks):
            unread = sum(not self._kept.get(hit.key) for hit in hits)
            self._remembered.put(name, unread <= _FEW_UNREAD or self._remembered.get(name) is None, len(name))

    def _ranking(self, scoring: ScoreClauses, conditions: list[Json]) -> Ranking:
        new = Ranking(self._searcher, scoring, [self._visible, *conditions])
        return self._rankings.setdefault(json.dumps([scoring.query, conditions]), new)

    def _counts(
        self, holding: list[Json] | None, *, is_sorted: bool = False, matched: Json | None = None
    ) -> Job[RecordCounts | None]:
        if holding is None:
            return None
        whole = Counts(self._whole, self._remembered)
        if self._visible is self._whole:
            job = whole.of(holding)
        else:
            most_totalled = self._searcher.connection.tuning.most_totalled(is_sorted=is_sorted)
            job = NarrowedCounts(whole, self._visible, self._remembered).of(holding, most_totalled, matched)
        counts, self._marks = yield from job
        return counts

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
        depth, step, names, texts, *spelling = (tuple(members[column::width]) for column in range(width))
        forms, pointers = spelling or [("",) * len(depth)] * 2
        root = node_of(key, source)
        texts = root.text, *texts[1:]
        if None in texts:
            keys = _member_keys(key, depth, step)
            texts = tuple(map(field_of(self._searcher, "text", keys).__getitem__, keys))
        labels = tuple(map(_shared_label, names))
        nodes = OwnNodes(depth, step, labels, PackedTexts(BETWEEN_TEXTS.join(texts)), forms, pointers)
        return StoredRecord(source["file"], root, source.get("context", ""), nodes, Memo())


def _member_keys(root: str, depths: Sequence[int], steps: Sequence[int]) -> list[str]:
    keys, latest = [root], {depths[0]: root}
    for depth, step in zip(depths[1:], steps[1:], strict=True):
        latest[depth] = latest[depth - 1] + step_key(step)
        keys.append(latest[depth])
    return keys


def _has_one_condition(query: RecordQuery) -> bool:
    """Say whether a query has just the records that meet its only required condition."""
    if query.excluded or len(query.required) != 1:
        return False
    return not query.scored or set[object]().union(*query.scored).issuperset(query.required[0])
