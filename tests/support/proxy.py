"""A loopback proxy in front of a real server, which records requests and injects faults.

    with Proxy(server_url) as proxy:
        proxy.inject(refuse(429), path="_bulk", times=2)
        ...  # Talk to proxy.url.
        assert len(proxy.seen("_bulk")) == 3

A fault is a function of the request and of `forward`, which asks the real server. It returns the
response to send, or None to drop the connection.
"""

import gzip
import json
import re
import socket
import ssl
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from http.client import HTTPConnection, HTTPException
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Self
from urllib.parse import urlsplit

# Bodies pass through whole and uncompressed, so headers about their transfer are not passed on.
_TRANSFER = {"accept-encoding", "connection", "content-encoding", "content-length", "transfer-encoding"}


@dataclass(frozen=True)
class Message:
    headers: dict[str, str]
    """Names are in lower case."""
    body: bytes

    def json(self) -> Any:
        return json.loads(self.body)

    def with_json(self, value: object) -> Self:
        return replace(self, body=json.dumps(value).encode())


@dataclass(frozen=True)
class Request(Message):
    method: str
    path: str
    """With its query string."""

    def matches(self, path: str, method: str | None) -> bool:
        return method in (None, self.method) and re.search(path, self.path) is not None


@dataclass(frozen=True)
class Response(Message):
    status: int


Forward = Callable[[Request], Response]
Fault = Callable[[Request, Forward], Response | None]


class Proxy:
    """Listens on `url` within its context. An error raised by a fault is raised again when that ends.

    With `tls`, it speaks HTTPS.
    """

    def __init__(self, target: str, tls: ssl.SSLContext | None = None) -> None:
        self.requests: list[Request] = []
        self._target = urlsplit(target).netloc
        self._rules: list[Callable[[Request], Fault | None]] = []
        self._errors: list[BaseException] = []
        self._clients: set[socket.socket] = set()
        self._lock = threading.Lock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), partial(_Handler, self))
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.server_port}"

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        self._server.server_close()
        for client in list(self._clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
        if self._errors:
            raise self._errors[0]

    def inject(
        self, fault: Fault, *, path: str = "", method: str | None = None, nth: int = 1, times: int | None = 1
    ) -> list[Request]:
        """Apply a fault to `times` matching requests (None: all), from the `nth` on, counted from now.

        `path` is a regular expression. Where two faults are due, the earlier injected applies. The list
        returned fills with the requests that were due, so that a test can see that its fault struck.
        """
        struck: list[Request] = []
        matched = 0

        def rule(request: Request) -> Fault | None:
            nonlocal matched
            if not request.matches(path, method):
                return None
            matched += 1
            if matched < nth or len(struck) == times:
                return None
            struck.append(request)
            return fault

        self._rules.append(rule)
        return struck

    def heal(self) -> None:
        """Withdraw every fault."""
        self._rules = []

    def seen(self, path: str = "", method: str | None = None) -> list[Request]:
        return [request for request in self.requests if request.matches(path, method)]

    def _answer(self, request: Request) -> Response | None:
        with self._lock:
            self.requests.append(request)
            due = [fault for rule in self._rules if (fault := rule(request))]
        try:
            return due[0](request, self._forward) if due else self._forward(request)
        except (ConnectionError, HTTPException):  # The server is down, and the client should see that.
            return None
        except BaseException as error:
            self._errors.append(error)
            return None

    def _forward(self, request: Request) -> Response:
        with closing(HTTPConnection(self._target)) as server:
            server.request(request.method, request.path, request.body or None, _passed_on(request))
            answer = server.getresponse()
            headers = {name.lower(): value for name, value in answer.getheaders()}
            return Response(headers, answer.read(), answer.status)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def __init__(self, proxy: Proxy, client: socket.socket, *rest: Any) -> None:
        self.proxy = proxy
        proxy._clients.add(client)
        with suppress(ConnectionError, ssl.SSLError):  # Tests kill clients.
            super().__init__(client, *rest)
        proxy._clients.discard(client)

    def relay(self) -> None:
        headers = {name.lower(): value for name, value in self.headers.items()}
        length = int(headers.get("content-length", 0))
        body = self.rfile.read(length)
        if len(body) < length:
            raise ConnectionResetError
        if headers.get("content-encoding") == "gzip":
            body = gzip.decompress(body)
        response = self.proxy._answer(Request(headers, body, self.command, self.path))
        if response is None:
            self.close_connection = True
            return
        self.send_response_only(response.status)
        for name, value in _passed_on(response).items():
            self.send_header(name, value)
        self.send_header("content-length", str(len(response.body)))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(response.body)

    do_DELETE = do_GET = do_HEAD = do_POST = do_PUT = relay


def _passed_on(message: Message) -> dict[str, str]:
    return {name: value for name, value in message.headers.items() if name not in _TRANSFER}


# Faults

_REJECTED = "es_rejected_execution_exception"


def _error(kind: str) -> dict[str, str]:
    return {"type": kind, "reason": "injected by the proxy"}


def _response(status: int, value: object) -> Response:
    headers = {"content-type": "application/json", "x-elastic-product": "Elasticsearch"}
    return Response(headers, json.dumps(value).encode(), status)


def refuse(status: int, kind: str | None = None) -> Fault:
    """Answer with an error of this type, without asking the server. Like the server's, a 413 has no body."""
    if status == 413:
        return lambda request, forward: Response({}, b"", status)
    error = _error(kind or (_REJECTED if status == 429 else "exception"))
    return lambda request, forward: _response(
        status, {"error": {"root_cause": [error], **error}, "status": status}
    )


def drop_request(request: Request, forward: Forward) -> None:
    """Drop the connection before the server hears of the request."""


def drop_response(request: Request, forward: Forward) -> None:
    """Drop the connection after the server has done the work."""
    forward(request)


def before(callback: Callable[[], object]) -> Fault:
    """Run a callback, then pass the request on."""

    def fault(request: Request, forward: Forward) -> Response:
        callback()
        return forward(request)

    return fault


def edit_response(edit: Callable[[Any], object]) -> Fault:
    """Let a function change the server's JSON answer in place."""

    def fault(request: Request, forward: Forward) -> Response:
        response = forward(request)
        edit(answer := response.json())
        return response.with_json(answer)

    return fault


@edit_response
def fail_shard(answer: Any) -> None:
    """Report a failed shard and lose every other hit, in a search or each part of a multi-search."""
    for search in answer.get("responses", [answer]):
        shards = search.setdefault("_shards", {})
        shards |= {"failed": 1, "failures": [{"shard": 0, "reason": _error("node_disconnected_exception")}]}
        del search.get("hits", {}).get("hits", [])[::2]


def fail_search(status: int) -> Fault:
    """Put an error in place of the first answer of a multi-search, which as a whole succeeds."""

    @edit_response
    def fault(answer: Any) -> None:
        answer["responses"][0] = {
            "status": status,
            "error": _error(_REJECTED if status == 429 else "exception"),
        }

    return fault


def reject_items(rejected: Callable[[int], bool] = lambda position: position % 2 == 0) -> Fault:
    """Withhold some items of a bulk request from the server, and answer 429 for each of those."""

    def fault(request: Request, forward: Forward) -> Response:
        lines = iter(request.body.splitlines(keepends=True))
        kept: list[bytes] = []
        rejections: dict[int, object] = {}
        for position, line in enumerate(lines):
            [(action, target)] = json.loads(line).items()
            source = b"" if action == "delete" else next(lines)
            if rejected(position):
                rejections[position] = {action: {**target, "status": 429, "error": _error(_REJECTED)}}
            else:
                kept.append(line + source)
        # A filter could leave items out of the answer, and their positions would be lost.
        path = re.sub(r"filter_path=[^&]*&?", "", request.path)
        if kept:
            response = forward(replace(request, path=path, body=b"".join(kept)))
        else:
            response = _response(200, {"took": 0, "errors": False, "items": []})
        if response.status != 200:
            return response
        answer = response.json()
        for position, item in rejections.items():
            answer["items"].insert(position, item)
            answer["errors"] = True
        return response.with_json(answer)

    return fault
