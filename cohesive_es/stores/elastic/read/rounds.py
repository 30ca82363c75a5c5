"""Lets jobs that each need several round trips share them.

A job is a generator. It yields the bodies of some searches, is sent their responses, and returns its result.
"""

from collections.abc import Generator, Iterable, Sequence
from itertools import islice
from typing import Any, TypeAlias, TypeVar

from cohesive_es.engine.budget import Budget
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import Searcher

T = TypeVar("T")

Job: TypeAlias = Generator[list[Json], list[Json], T]

_BUCKETS_PER_SEARCH = 30_000
"""A server refuses a search with more than 65,535 buckets, unless it is told otherwise."""
_AGGREGATIONS_PER_SEARCH = 200


def run(job: Job[T], searcher: Searcher, budget: Budget) -> T:
    try:
        bodies = next(job)
        while True:
            budget.spend()
            bodies = job.send(searcher.search(bodies, budget.deadline) if bodies else [])
    except StopIteration as end:
        result: T = end.value
        return result


def together(jobs: Iterable[Job[Any]]) -> Job[list[Any]]:
    """Runs jobs side by side, in as many round trips as the longest takes. Gives the result of each."""
    running = dict(enumerate(jobs))
    results: list[Any] = [None] * len(running)
    answers: dict[int, Any] = dict.fromkeys(running)
    while True:
        asked = {}
        for number, answer in answers.items():
            try:
                asked[number] = running[number].send(answer)
            except StopIteration as end:
                results[number] = end.value
        if not asked:
            return results
        responses = iter((yield [body for bodies in asked.values() for body in bodies]))
        answers = {number: list(islice(responses, len(bodies))) for number, bodies in asked.items()}


def in_one_pass(job: Job[T], counting: Json, fetching: Json) -> Job[T]:
    """Run a job, but let its search for the hits of one query also aggregate for another.

    The two queries must have the same documents, which the server then visits only once.
    """
    responses: Any = None
    while True:
        try:
            bodies = job.send(responses)
        except StopIteration as end:
            result: T = end.value
            return result
        counts = [at for at, body in enumerate(bodies) if "aggs" in body and body["query"] == counting]
        fetches = [at for at, body in enumerate(bodies) if "sort" in body and body["query"] == fetching]
        if not (counts and fetches):
            responses = yield bodies
            continue
        counted, fetched, sent = counts[0], fetches[0], list(bodies)
        sent[fetched] = bodies[counted] | bodies[fetched]
        del sent[counted]
        responses = yield sent
        responses.insert(counted, responses[fetched - (counted < fetched)])


def done(result: T) -> Job[T]:
    """Return a job that needs no search."""
    yield from ()
    return result


def aggregated(query: Json, aggregations: Sequence[Json]) -> Job[list[Json]]:
    """Return the result of each aggregation, from as few searches as the server's limits allow."""
    bodies = _searches(query, aggregations)
    return _results((yield bodies)) if bodies else []


def with_total(query: Json, aggregations: Sequence[Json]) -> Job[tuple[int, list[Json]]]:
    """Return how many documents a query has, and what `aggregated` gives."""
    first, *others = _searches(query, aggregations) or [{"size": 0, "query": query}]
    responses = yield [first | {"track_total_hits": True}, *others]
    return responses[0]["hits"]["total"]["value"], _results(responses)


def _searches(query: Json, aggregations: Sequence[Json]) -> list[Json]:
    groups: list[Json] = []
    room = 0
    for number, aggregation in enumerate(aggregations):
        [parameters] = aggregation.values()
        buckets = parameters.get("size") or len(parameters.get("filters", ())) or 1
        if buckets > room or len(groups[-1]) == _AGGREGATIONS_PER_SEARCH:
            groups.append({})
            room = _BUCKETS_PER_SEARCH
        groups[-1][str(number)] = aggregation
        room -= buckets
    return [{"size": 0, "query": query, "aggs": group} for group in groups]


def _results(responses: Sequence[Json]) -> list[Json]:
    found = {name: each for response in responses for name, each in response.get("aggregations", {}).items()}
    return [found[str(number)] for number in range(len(found))]
