"""What a layer knows of the application's index between calls: its mapping, and samples of its documents."""

import json
import logging
import math
import re
import time
import zlib
from typing import NamedTuple

from cohesive_es.errors import NoIndex, NotFoundError, StoreError
from cohesive_es.layer.catalog import MappedFields
from cohesive_es.layer.mapping import entries, layouts_of
from cohesive_es.layer.sample import SAMPLE_SIZE, Sample, sample_of
from cohesive_es.layer.visibility import Visibility
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.elastic.transport.searching import Searcher, every, hits_of

_QUICK_READING = 0.5
"""A mapping that takes longer to read, in seconds, is read again only when it is old, and lasts longer."""
_MOST_SAMPLES = 64
_TOO_MANY_CLAUSES = re.compile("(?i)maxClauseCount|too.many.(nested.)?clauses|field expansion")

_log = logging.getLogger("cohesive_es")


class _Reading(NamedTuple):
    mappings: Json
    catalog: MappedFields
    at: float
    latest: float
    """How many seconds it took."""
    seconds: float
    """The less of that and the one before, so that a single slow request says nothing."""


class TooManyClauses(StoreError):
    """A query names more fields and words than the cluster allows."""


class HitSearcher(Searcher):
    """Searches for whole hits, as an application does."""

    hit_fields = ()  # Nearly all of a hit is needed, and filtering a response takes the server time.

    def search_once(self, body: Json, deadline: float) -> Json:
        """Return the response to one request, even if the index's window has cut its hits short."""
        return self._round_trip([body], deadline)[0]

    def _checked(self, response: Json) -> Json:
        """OpenSearch gives this refusal the status of a fault, but it is not worth another try."""
        if "error" in response and _TOO_MANY_CLAUSES.search(str(response["error"])):
            raise TooManyClauses(
                "the query has too many words for so many fields; give the Layer fewer `fields`"
            )
        return super()._checked(response)


class Cluster:
    """It is safe across threads, since each thing that it remembers is replaced whole."""

    def __init__(self, connection: Connection, visibility: Visibility) -> None:
        self.connection, self._visibility = connection, visibility
        self.may_scan = True
        """This is false once the cluster has refused a query as too expensive."""
        self._reading: _Reading | None = None
        self._samples: dict[str, tuple[float, Sample]] = {}
        self._warned: set[tuple[str, str]] = set()

    @property
    def _lifetime(self) -> float:
        return self.connection.tuning.mapping_seconds

    def searcher(self, query: object = None) -> HitSearcher:
        """Searches for one query go to the same copies of the shards, whose scores may differ a little."""
        preference = None if query is None else f"cohesive-es-{zlib.crc32(ascii(query).encode()):x}"
        return HitSearcher(self.connection, preference, patient=True)

    def catalog(self, deadline: float = math.inf) -> MappedFields:
        reading = self._reading
        if not reading or _age(reading.at) > self._lifetime * max(reading.seconds / _QUICK_READING, 1):
            reading = self._read(deadline)
        return reading.catalog

    def has_changed(self, catalog: MappedFields, since: float, deadline: float) -> bool:
        """Say whether there is a newer catalog than this. One that was read after `since` is trusted."""
        reading = self._reading
        if not reading or (reading.at < since and reading.seconds < _QUICK_READING):
            reading = self._read(deadline)
        return reading.catalog is not catalog

    def _read(self, deadline: float) -> _Reading:
        began, connection, known = time.monotonic(), self.connection, self._reading
        try:
            answer = connection.call("GET", f"{connection.path}/_mapping", deadline=deadline)
        except NotFoundError:
            answer = {}
        if not answer:
            raise NoIndex(f"the cluster has no index or alias '{connection.index}'; check the name")
        mappings = {index: each.get("mappings", {}) for index, each in answer.items()}
        seconds = _age(began)
        catalog = known.catalog if known and known.mappings == mappings else self._catalog_of(mappings)
        self._reading = reading = _Reading(
            mappings, catalog, began, seconds, min(seconds, known.latest) if known else 0
        )
        return reading

    def _catalog_of(self, mappings: Json) -> MappedFields:
        for index, mapping in mappings.items():
            if mapping.get("_source", {}).get("enabled") is False:
                raise StoreError(
                    f"_source is disabled in '{index}', so its documents cannot be checked or shown; "
                    "reindex with _source, or add the documents to an Index"
                )
        paths = {each.path for mapping in mappings.values() for each in entries(mapping)}
        for unmet in set(self._visibility.unmet(paths)) - self._warned:
            self._warned.add(unmet)
            _log.warning("%s names %r, but '%s' maps no such field", *unmet, self.connection.index)
        self._samples = {}
        visibility = self._visibility
        return MappedFields(layouts_of(mappings, visibility), visibility, visibility.source_filter(paths))

    def sample(
        self, catalog: MappedFields, scope: list[Json], deadline: float, *, of_any_scope: bool = False
    ) -> Sample:
        """Return what the first documents in a scope show. With `of_any_scope`, any full sample will do."""
        key, samples = json.dumps(scope), self._samples
        for other, (at, sample) in samples.items():
            is_full = sample.documents == SAMPLE_SIZE
            if (other == key or (of_any_scope and is_full)) and _age(at) < self._lifetime * (
                12 if is_full else 1
            ):
                return sample
        body = {
            "query": every(*scope),
            "size": SAMPLE_SIZE,
            "sort": ["_doc"],
            "_source": catalog.source_filter,
        }
        sample = sample_of(
            [hit.get("_source", {}) for hit in hits_of(self.searcher().search_once(body, deadline))]
        )
        kept = [pair for pair in samples.items() if pair[0] != key][1 - _MOST_SAMPLES :]
        self._samples = dict([*kept, (key, (time.monotonic(), sample))])
        return sample


def _age(moment: float) -> float:
    return time.monotonic() - moment
