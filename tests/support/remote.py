"""Plain requests to a server, behind the product's back; and fixtures that put the proxy in front of it."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from http.client import HTTPConnection, HTTPSConnection
from itertools import count
from typing import Any
from urllib.parse import urlsplit

import pytest
from elasticsearch import Elasticsearch

from cohesive_es import Index
from cohesive_es.stores.elastic.tuning import ElasticTuning
from tests.support.proxy import Fault, Proxy, Request
from tests.support.servers import Server
from tests.support.tuning import open_tuned


def request(url: str, method: str, path: str, body: object = None, secured: Server | None = None) -> Any:
    """The server's answer, which must be a success or a 404. A list is sent as lines.

    A line that is a string is JSON already.
    """
    lines = body if isinstance(body, list) else [] if body is None else [body]
    content = "".join((line if isinstance(line, str) else json.dumps(line)) + "\n" for line in lines).encode()
    address, headers = urlsplit(url).netloc, {"content-type": "application/json"}
    connection = HTTPSConnection(address, context=secured.tls) if secured else HTTPConnection(address)
    with closing(connection) as server:
        server.request(method, path, content or None, headers | (secured.authorization if secured else {}))
        response = server.getresponse()
        answer = json.loads(response.read())
    assert response.status in (200, 201, 404), answer
    return answer


class RawIndex:
    """An index as the server has it."""

    def __init__(self, url: str, name: str, secured: Server | None = None) -> None:
        self.url, self.name, self._secured = url, name, secured

    def request(self, method: str, path: str = "", body: object = None) -> Any:
        return request(self.url, method, f"/{self.name}{path}", body, self._secured)

    def exists(self) -> bool:
        return "error" not in self.request("GET")

    def put(self, documents: dict[str, object]) -> None:
        lines = [line for name, source in documents.items() for line in ({"index": {"_id": name}}, source)]
        assert not self.request("POST", "/_bulk?refresh=true", lines)["errors"]

    def count(self) -> int:
        self.request("POST", "/_refresh")
        return self.request("GET", "/_count")["count"]

    def garbage(self, index: Index) -> int:
        """How many documents are neither a visible node, a visible file's entry, nor the manifest."""
        return self.count() - sum(file.nodes + 1 for file in index.list()) - 1

    def settings(self) -> Any:
        return self.request("GET", "/_settings")

    def open_contexts(self) -> int:
        return self.request("GET", "/_stats/search")["_all"]["total"]["search"]["open_contexts"]


def found(index: Index, query: str, **options: Any) -> list[str]:
    """The file of each hit of a complete answer."""
    results = index.search(query, limit=None, **options)
    assert results.complete
    return [hit.file for hit in results]


def each_request(proxy: Proxy, fault: Fault, times: int | None = 1) -> Iterator[list[Request]]:
    """Yields once per request of whatever the loop does, with the fault set on that request."""
    for nth in count(1):
        proxy.heal()
        struck = proxy.inject(fault, nth=nth, times=times)
        yield struck
        if not struck:
            assert nth > 3
            return


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


@pytest.fixture
def impatient(tuning: ElasticTuning, tune: Callable[..., None]) -> None:
    """Give up soon on a fault that lasts."""
    tuning.patience = 0.3
    tune(writer_patience=0.3, snapshot_tries=3)


@pytest.fixture
def raw(server_url: str, index_name: str) -> Iterator[RawIndex]:
    """This test's index on the shared server. It is deleted afterwards, whatever its state."""
    yield (index := RawIndex(server_url, index_name))
    index.request("DELETE")


@pytest.fixture
def direct(client: Any, raw: RawIndex) -> Index:
    """That index, out of the reach of faults."""
    return open_tuned(raw.name, client)


@pytest.fixture
def proxy(server_url: str) -> Iterator[Proxy]:
    with Proxy(server_url) as proxy:
        yield proxy


@pytest.fixture
def proxied_client(proxy: Proxy) -> Iterator[Elasticsearch]:
    with Elasticsearch(proxy.url) as client:
        yield client


@pytest.fixture
def proxied(proxied_client: Elasticsearch, raw: RawIndex) -> Index:
    """That index, through the proxy."""
    return open_tuned(raw.name, proxied_client)
