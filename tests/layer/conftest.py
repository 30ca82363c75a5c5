"""Fixtures that make an application's own indexes, behind the product's back."""

from contextlib import contextmanager
from uuid import uuid4

import pytest

from cohesive_es import Layer
from tests.support.proxy import Proxy
from tests.support.remote import RawIndex, proxy  # noqa: F401


@contextmanager
def indexes(url):
    """Yield a function that makes an index of some documents. All are deleted afterwards."""
    made, prefix = [], f"test-{uuid4().hex[:12]}"

    def make(documents, properties=None, *, shards=1, settings=None, **mapping):
        made.append(raw := RawIndex(url, f"{prefix}-{len(made)}"))
        settings = {"number_of_shards": shards, "number_of_replicas": 0, **(settings or {})}
        raw.request(
            "PUT", "", {"settings": settings, "mappings": {"properties": properties or {}, **mapping}}
        )
        if documents:
            raw.put(
                documents
                if isinstance(documents, dict)
                else dict(zip("abcdefghijkl", documents, strict=False))
            )
        return raw

    try:
        yield make
    finally:
        for each in made:
            each.request("DELETE")


@pytest.fixture(scope="module")
def make(server_url):
    with indexes(server_url) as make:
        yield make


@pytest.fixture(scope="session")
def flattened(client):
    """The mapping of a flattened field, which OpenSearch has under another name."""
    return {"type": "flat_object" if type(client).__name__ == "OpenSearch" else "flattened"}


@pytest.fixture
def watched(client, proxy: Proxy):  # noqa: F811
    """Makes a layer whose requests pass through the proxy. Its mapping never grows old."""
    proxied = type(client)(proxy.url)

    def layer_over(raw, **options):
        layer = Layer(proxied, raw.name, **options)
        layer._cluster.connection.tuning.mapping_seconds = 1_000
        return layer

    yield layer_over
    proxied.close()


def ids(answer):
    assert answer.complete
    return "".join(sorted(record.file for record in answer))
