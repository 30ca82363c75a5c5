"""What the benchmarks ask of Elasticsearch itself: a replay of a load, an index's size, and to be at rest."""

import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from elasticsearch import Elasticsearch

from benchmarks.measure import BenchmarkError, timed
from benchmarks.place import Place
from cohesive_es import Index
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.elastic.write import bulk


@contextmanager
def connected(place: Place) -> Iterator[Connection]:
    with Elasticsearch(place.url) as client:
        yield Connection(client, place.name)


@contextmanager
def intercepted(place: Place, intercept: Callable[[str, Json], Json | None]) -> Iterator[Index]:
    """The index, with each request's path and options shown to `intercept`, which may answer it."""

    class Intercepted(Elasticsearch):
        def perform_request(self, method: str, path: str, **options: Any) -> Any:
            return intercept(path, options) or super().perform_request(method, path, **options)

    with Intercepted(place.url) as client, Index.open(place.name, client=client) as index:
        yield index


def settle(place: Place) -> None:
    """Flush, and wait for the merges that the server has chosen to run. None is forced."""
    if place.url is None:
        return
    with connected(place) as connection:
        connection.call("POST", f"{connection.path}/_flush")
        while _stats(connection, "merge")["merges"]["current"]:
            time.sleep(0.5)
        connection.call("POST", f"{connection.path}/_refresh")
        connection.call("POST", f"{connection.path}/_flush")


def cache_no_answers(place: Place) -> None:
    """The server would otherwise keep the answer to a request that only counts, and repeat it for free."""
    with connected(place) as connection:
        connection.call("PUT", f"{connection.path}/_settings", {"index.requests.cache.enable": False})


def store_size(place: Place) -> int:
    """Of the primary shards. The server's figure may be ten seconds old."""
    with connected(place) as connection:
        return int(_stats(connection, "store")["store"]["size_in_bytes"])


def _stats(connection: Connection, metric: str) -> Json:
    stats: Json = connection.call("GET", f"{connection.path}/_stats/{metric}")["_all"]["primaries"]
    return stats


def record_load(place: Place, path: Path, recording: Path) -> None:
    """Index a file, but with the bulk requests going to `recording`. The index is made as usual."""
    lock = threading.Lock()
    with recording.open("wb") as file:

        def divert(endpoint: str, options: Json) -> Json | None:
            if not endpoint.endswith("/_bulk"):
                return None
            with lock:
                pickle.dump((options["body"], options["params"]), file)
            return {"errors": False}

        with intercepted(place, divert) as index:
            index.add(path)


def replay_load(place: Place, recording: Path, nodes: int) -> float:
    """The seconds to send the recorded requests, from as many threads as a load uses, and to refresh."""
    lock, size = threading.Lock(), recording.stat().st_size
    with connected(place) as connection, recording.open("rb") as file:

        def send(_thread: int) -> None:
            while True:
                with lock:
                    if file.tell() == size:
                        return
                    body, params = pickle.load(file)
                connection.call("POST", f"{connection.path}/_bulk", body, params=params)

        def replay() -> None:
            with ThreadPoolExecutor(bulk.THREADS) as pool:
                list(pool.map(send, range(bulk.THREADS)))
            connection.call("POST", f"{connection.path}/_refresh")

        seconds = timed(replay)
        if (stored := _stats(connection, "docs")["docs"]["count"]) < nodes:
            raise BenchmarkError(f"the replay stored {stored:,} documents for {nodes:,} nodes")
    return seconds
