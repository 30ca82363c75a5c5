"""Finds out which documents of an application's index have changed, without reading the others.

A shard numbers its writes, and a document carries the number of its last one as `_seq_no`. So a document is
unchanged for as long as its shard has a document of that number. The server counts the known numbers in small
ranges, and only a range that has lost one is listed.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from cohesive_es.stores.elastic.transport.clients import FailedRequest, Json
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.elastic.transport.searching import PAGE, Searcher, any_of, every, hits_of, neither

_NUMBER = "_seq_no"
_NUMBERS_IN_A_RANGE = 16
"""With 1% of the documents changed, about this size gives the fewest bytes of counts and lists together."""


class Shard(NamedTuple):
    index_name: str
    history: str
    """The index's UUIDs. One that is made anew or restored has others, and numbers its writes afresh."""
    number: int


class Version(NamedTuple):
    """Identifies one write to a shard."""

    number: int
    primary_term: int


def shards_of(connection: Connection) -> list[Shard] | None:
    """Return the shards of an index, or of all behind an alias. None if the server will not identify them."""
    path = f"{connection.path}/_settings/index.uuid,index.history.uuid,index.number_of_shards"
    try:
        answer = connection.call("GET", path, params={"flat_settings": "true"}, expect=[403])
    except FailedRequest:
        return None
    shards = []
    for name in sorted(answer):
        settings = answer[name]["settings"]
        if not {"index.uuid", "index.number_of_shards"} <= settings.keys():
            return None
        history = settings["index.uuid"] + settings.get("index.history.uuid", "")
        shards += [Shard(name, history, number) for number in range(int(settings["index.number_of_shards"]))]
    return shards or None


class ShardVersions:
    """The versions of those documents of one shard that match a query.

    It needs no point in time: a document that is written meanwhile only moves to a later page.
    """

    def __init__(self, plain: Connection, verbatim: Connection, query: Json, shard: Shard) -> None:
        only_it = f"_shards:{shard.number}"
        self._searcher = Searcher(plain, only_it, patient=True)
        self._whole_hits = Searcher(verbatim, only_it, patient=True)
        self._query = every(query, {"term": {"_index": shard.index_name}})

    def of(self, ids: Sequence[str]) -> dict[str, int]:
        """Return the number of each of these documents that is there."""
        return {name: number for some in _pages(ids) for name, number in self._listed(any_of("_id", some))}

    def unchanged(self, known: Mapping[str, Version]) -> dict[str, int]:
        """Return the number of each of these documents that still has its known version."""
        names = {known[name].number: name for name in sorted(known, key=known.__getitem__)}
        kept = sorted(number for some in _pages(sorted(names)) for number in self._still_there(some))
        by_term = defaultdict(list)
        for number in kept:
            by_term[known[names[number]].primary_term].append(number)
        if any(self._has_reused(numbers, term) for term, numbers in by_term.items()):
            return {}
        return {names[number]: number for number in kept}

    def other_than(self, numbers: Collection[int]) -> dict[str, int]:
        """Return the id and number of each document whose number is none of these."""
        found: dict[str, int] = {}
        after = -1
        for some in _pages(sorted(numbers)):
            found.update(self._listed(_between(after + 1, some[-1]), neither(_among(some))))
            after = some[-1]
        found.update(self._listed({"range": {_NUMBER: {"gt": after}}}))
        return found

    def _still_there(self, numbers: Sequence[int]) -> Iterator[int]:
        width = _NUMBERS_IN_A_RANGE * (numbers[-1] - numbers[0] + 1) // len(numbers)
        ranges = defaultdict(list)
        for number in numbers:
            ranges[number // width * width].append(number)
        histogram = {"histogram": {"field": _NUMBER, "interval": width, "min_doc_count": 1}}
        body = {"query": every(self._query, _among(numbers)), "size": 0, "aggs": {"ranges": histogram}}
        [response] = self._searcher.search([body])
        doubtful = []
        for counted in response.get("aggregations", {}).get("ranges", {}).get("buckets", []):
            expected = ranges[int(counted["key"])]
            if counted["doc_count"] == len(expected):
                yield from expected
            else:
                doubtful += expected
        if doubtful:
            body = self._body(any_of(_NUMBER, doubtful)) | {"stored_fields": "_none_"}
            yield from (hit["sort"][0] for hits in self._searcher.scan(body) for hit in hits)

    def _has_reused(self, numbers: Sequence[int], primary_term: int) -> bool:
        """Say whether a crash lost writes of this primary term, so that later ones were given their numbers.

        What is lost is always the end of a term, so the highest of these ascending numbers tells.
        """
        last = any_of(_NUMBER, numbers[-_NUMBERS_IN_A_RANGE:])  # Some may have been overwritten just now.
        body = self._body(last) | {"size": 1, "sort": [{_NUMBER: "desc"}], "seq_no_primary_term": True}
        hits = hits_of(self._whole_hits.search([body])[0])
        return not hits or version_of(hits[0]).primary_term != primary_term

    def _listed(self, *filters: Json) -> Iterator[tuple[str, int]]:
        for hits in self._searcher.scan(self._body(*filters)):
            yield from ((hit["_id"], hit["sort"][0]) for hit in hits)

    def _body(self, *filters: Json) -> Json:
        return {"query": every(self._query, *filters), "size": PAGE, "sort": [_NUMBER], "_source": False}


def version_of(hit: Json) -> Version:
    return Version(hit[_NUMBER], hit["_primary_term"])


def _pages(values: Sequence[Any]) -> Iterator[Sequence[Any]]:
    return (values[at : at + PAGE] for at in range(0, len(values), PAGE))


def _between(first: int, last: int) -> Json:
    return {"range": {_NUMBER: {"gte": first, "lte": last}}}


def _among(numbers: Sequence[int]) -> Json:
    """Return a query for just these ascending numbers. It names the gaps between them, if those are fewer."""
    span = range(numbers[0], numbers[-1] + 1)
    if len(span) > 2 * len(numbers):
        return any_of(_NUMBER, numbers)
    gaps = sorted(set(span).difference(numbers))
    return every(_between(numbers[0], numbers[-1]), neither(any_of(_NUMBER, gaps)))
