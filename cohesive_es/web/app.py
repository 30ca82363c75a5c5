"""Puts the page, the JSON routes and their guards together."""

import math
from collections.abc import Awaitable, Callable, Iterable, Iterator
from importlib.resources import files
from inspect import isawaitable

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from cohesive_es.errors import OptionError, UsageError
from cohesive_es.index import Index
from cohesive_es.options import check_whole_number
from cohesive_es.stores.names import several
from cohesive_es.web.failures import as_json, as_response
from cohesive_es.web.guards import LOOPBACK, Guards, host_names
from cohesive_es.web.openapi import description
from cohesive_es.web.operations import LEAST_TIMEOUT, Operation, Scope, operations
from cohesive_es.web.parameters import read_all
from cohesive_es.web.workers import Workers

DEFAULT_TIMEOUT = 10.0
DEFAULT_IN_FLIGHT = 8

IdsOfRequest = Callable[[Request], Iterable[object] | Awaitable[Iterable[object]]]

_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


def create_app(
    index: Index,
    *,
    ids: IdsOfRequest | None = None,
    hosts: Iterable[str] = (),
    timeout: float = DEFAULT_TIMEOUT,
    in_flight: int = DEFAULT_IN_FLIGHT,
) -> Starlette:
    """The page and the JSON routes of an index, to run or to mount under any prefix. It only reads.

    `ids` is a function, plain or `async`, from a request to the ids of the documents that it may see.
    `hosts` are the names to answer to besides loopback's. A query may take `timeout` seconds, and
    `in_flight` requests are worked on at once.
    """
    if ids is not None and not callable(ids):
        raise UsageError("ids must be a function from a request to its ids, such as `lambda request: ['1']`")
    check_whole_number("in_flight", in_flight, 1)
    workers = Workers(in_flight, checked_timeout(timeout))
    offered = operations(timeout)
    return Starlette(
        routes=[
            *(_json_route(operation, index, ids, workers) for operation in offered),
            _description_route(offered),
            *_page_routes(),
        ],
        middleware=[Middleware(Guards, host_names([*LOOPBACK, *several(hosts)]))],
        exception_handlers={HTTPException: lambda _, error: as_response(error)},
    )


def checked_timeout(timeout: float) -> float:
    if not (isinstance(timeout, int | float) and LEAST_TIMEOUT <= timeout < math.inf):
        raise OptionError("timeout", f"must be a number of seconds from {LEAST_TIMEOUT}, not {timeout!r}")
    return timeout


def _json_route(operation: Operation, index: Index, ids: IdsOfRequest | None, workers: Workers) -> Route:
    async def respond(request: Request) -> Response:
        try:
            scope = None if ids is None else await _scope_of(request, ids)
            values = read_all(operation.parameters, request.query_params.multi_items())
            return await workers.run(lambda: as_json(operation.answer(index, scope, **values).to_dict()))
        except Exception as error:
            return as_response(error)

    return Route(operation.path, respond, name=operation.name)


async def _scope_of(request: Request, ids: IdsOfRequest) -> Scope:
    """Ask the application. None is refused: a forgotten `return` must not open the whole index."""
    try:
        given = await run_in_threadpool(ids, request)
        allowed = await given if isawaitable(given) else given
        if allowed is None:
            raise TypeError("it returned None; for a request that may see nothing, return []")
        return await run_in_threadpool(lambda: frozenset(map(str, several(allowed))))
    except HTTPException:
        raise
    except Exception as error:  # Even if it is one of ours, it is no fault of the caller's.
        raise RuntimeError("the function given as `ids` failed") from error


def _description_route(offered: Iterable[Operation]) -> Route:
    described = description(offered)

    async def respond(request: Request) -> Response:
        return as_json({**described, "servers": [{"url": request.scope.get("root_path") or "/"}]})

    return Route("/openapi.json", respond, name="openapi")


def _page_routes() -> Iterator[Route]:
    """Make a route for each of the page's files.

    They are read once, so that no request leads to the file system.
    """
    for file in (files("cohesive_es.web") / "page").iterdir():
        if media_type := _MEDIA_TYPES.get(file.name.rpartition(".")[2]):
            path = "/" if file.name == "index.html" else f"/page/{file.name}"
            yield _fixed_route(path, file.read_bytes(), media_type)


def _fixed_route(path: str, content: bytes, media_type: str) -> Route:
    async def respond(_: Request) -> Response:
        return Response(content, media_type=media_type)

    return Route(path, respond, name="page")
