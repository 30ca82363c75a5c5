"""Indexes on a cluster whose sizes and waiting times a test can choose, with the `tuning` fixture."""

from typing import Any

from cohesive_es import Index
from cohesive_es.stores.elastic.store import ElasticStore
from cohesive_es.stores.elastic.tuning import ElasticTuning

TUNING = ElasticTuning()
"""Every store that `open_tuned` makes is given this one, since some of them outlive a test."""


def open_tuned(name: str, client: Any, shards: int | None = None) -> Index:
    return Index(ElasticStore(name, client, shards, TUNING))
