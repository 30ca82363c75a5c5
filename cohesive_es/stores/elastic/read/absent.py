"""Learns which features no record has, so that later rankings can leave them out.

Most features of a query are guesses, such as two of its words run together. The server seeks each in every
segment, which takes longer than scoring the few that exist.
"""

from collections.abc import Mapping, Sequence

from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.elastic.read.rounds import Job, aggregated

Clauses = Sequence[Mapping[str, float]]

_BYTES_PER_FEATURE = 150


def without_absent(clauses: Clauses, remembered: BoundedCache) -> Clauses:
    return [
        {feature: weight for feature, weight in clause.items() if not remembered.get(("absent", feature))}
        for clause in clauses
    ]


def learn_absent(clauses: Clauses, remembered: BoundedCache) -> Job[None]:
    """Hidden records count too, so what is learnt holds for every scope."""
    features = dict.fromkeys(feature for clause in clauses for feature in clause)
    if new := [each for each in features if remembered.get(("absent", each)) is None]:
        filters = [{"term": {"features": each}} for each in new]
        [found] = yield from aggregated({"match_all": {}}, [{"filters": {"filters": filters}}])
        for feature, bucket in zip(new, found["buckets"], strict=True):
            remembered.put(("absent", feature), not bucket["doc_count"], _BYTES_PER_FEATURE)
