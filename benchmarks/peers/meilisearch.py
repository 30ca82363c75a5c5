"""Meilisearch, a compiled search server that forgives typos. It runs on loopback, and sends no analytics."""

import json
import shutil
import socket
import subprocess
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from benchmarks.facets import FACET_VALUES, SORTED_BY, Listing, Request
from benchmarks.measure import BenchmarkError
from benchmarks.needs import Key
from benchmarks.peers.rows import Row, query_words
from benchmarks.products import product
from benchmarks.scores import PAGE

_HOST = "127.0.0.1"
_PATIENCE = 120
"""Seconds for the server to start, or to answer one request."""
_POLL_SECONDS = 0.05


def locate(program: str) -> str:
    if path := shutil.which(program):
        return str(Path(path).resolve())
    raise BenchmarkError(
        f"Meilisearch is not installed as `{program}`; install conda-forge's `meilisearch`, "
        "and put it on PATH or name it with --meilisearch"
    )


@contextmanager
def running(program: str, folder: Path) -> Iterator["Server"]:
    """A new server. All that it writes stays in `folder`, and no setting of the user's reaches it."""
    with socket.create_server((_HOST, 0)) as free:
        port = free.getsockname()[1]
    options = ["--no-analytics", f"--http-addr={_HOST}:{port}", "--http-payload-size-limit=1GB"]
    command, log = [locate(program), *options, "--log-level=ERROR"], folder / "log"
    with (
        log.open("wb") as output,
        subprocess.Popen(command, cwd=folder, env={}, stdout=output, stderr=output) as process,
        closing(HTTPConnection(_HOST, port, timeout=_PATIENCE)) as connection,
    ):
        try:
            if not _connects(connection, process):
                raise BenchmarkError(f"Meilisearch did not start:\n{log.read_text(errors='replace')[-2000:]}")
            yield Server(connection)
        finally:
            process.kill()


def _connects(connection: HTTPConnection, process: "subprocess.Popen[bytes]") -> bool:
    deadline = time.monotonic() + _PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(ConnectionRefusedError):
            connection.connect()
            return True
        time.sleep(_POLL_SECONDS)
    return False


class Server:
    """Requests share one connection, which is kept alive."""

    def __init__(self, connection: HTTPConnection) -> None:
        self._connection = connection

    def new_index(self, settings: Mapping[str, Any], documents: Iterable[Mapping[str, Any]]) -> str:
        """Return the path at which the documents are searched. Each needs an `id`."""
        path = f"/indexes/{uuid.uuid4().hex}"
        self._finish(self.call("PATCH", f"{path}/settings", settings))
        self._finish(self.call("POST", f"{path}/documents?primaryKey=id", list(documents)))
        return f"{path}/search"

    def call(self, method: str, path: str, body: object = None) -> Any:
        content = None if body is None else json.dumps(body).encode()
        try:
            return self._exchange(method, path, content)
        except ConnectionError:  # The server closes a connection that has been idle.
            self._connection.close()
            return self._exchange(method, path, content)

    def _exchange(self, method: str, path: str, content: bytes | None) -> Any:
        self._connection.request(method, path, content, {"content-type": "application/json"})
        response = self._connection.getresponse()
        answer = response.read()
        if response.status >= 300:
            raise BenchmarkError(f"Meilisearch refused {method} {path}: {answer.decode(errors='replace')}")
        return json.loads(answer)

    def _finish(self, queued: Mapping[str, Any]) -> None:
        while not (task := self.call("GET", f"/tasks/{queued['taskUid']}"))["finishedAt"]:
            time.sleep(_POLL_SECONDS)
        if task["status"] != "succeeded":
            raise BenchmarkError(f"a task of Meilisearch failed: {task['error']}")


class MeiliRecords:
    """The title is the first attribute, which ranks it above the body. All else is as by default."""

    def __init__(self, server: Server, rows: Sequence[Row]) -> None:
        documents = ({"id": number, "title": row.title, "body": row.body} for number, row in enumerate(rows))
        self._server, self._keys = server, [row.key for row in rows]
        self._path = server.new_index({"searchableAttributes": ["title", "body"]}, documents)

    def search(self, query: str) -> list[Key]:
        """The best records, each with its title highlighted, and 30 words of its body."""
        body = {
            "q": " ".join(query_words(query)),
            "limit": PAGE,
            "attributesToRetrieve": ["id"],
            "attributesToHighlight": ["title", "body"],
            "attributesToCrop": ["body:30"],
        }
        return [self._keys[hit["id"]] for hit in self._server.call("POST", self._path, body)["hits"]]


class MeiliProducts:
    """It is set up to sort before it ranks, to count every match, and to give the commonest values."""

    def __init__(self, server: Server, count: int) -> None:
        settings = {
            "searchableAttributes": ["name", "brand", "tenant", "variants"],
            "filterableAttributes": ["brand", "tenant", "price"],
            "sortableAttributes": [SORTED_BY],
            "rankingRules": ["sort", "words", "typo", "proximity", "attribute", "exactness"],
            "pagination": {"maxTotalHits": count},
            "faceting": {"maxValuesPerFacet": FACET_VALUES, "sortFacetValuesBy": {"*": "count"}},
        }
        documents = ({"id": name, **document} for name, document in map(product, range(count)))
        self._server, self._path = server, server.new_index(settings, documents)

    def listing(self, request: Request) -> Listing:
        body = {
            "q": f"{request.word} ",  # Without the blank, the word would be taken for a prefix too.
            "filter": (
                f"tenant IN {json.dumps(request.tenants)}" if request.tenants else f"price < {request.below}"
            ),
            "facets": request.facets,
            "sort": [f"{SORTED_BY}:desc"],
            "hitsPerPage": PAGE,
            "attributesToHighlight": ["name"],
        }
        answer = self._server.call("POST", self._path, body)
        counts = {
            field: {float(value) if field == "price" else value: count for value, count in values.items()}
            for field, values in answer["facetDistribution"].items()
        }
        return Listing(answer["totalHits"], [hit[SORTED_BY] for hit in answer["hits"]], counts)
