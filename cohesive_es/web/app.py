"""Puts the page, the JSON routes and their guards together."""

import math
from collections.abc import Iterable, Iterator, Mapping
from importlib.resources import files
from typing import Any

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from cohesive_es.errors import OptionError, UsageError
from cohesive_es.index import Index
from cohesive_es.layer.front import Layer
from cohesive_es.layer.scope import Filter
from cohesive_es.options import Where, check_whole_number
from cohesive_es.stores.names import several
from cohesive_es.web.downloading import Download, streamed
from cohesive_es.web.failures import as_json, as_response
from cohesive_es.web.guards import LOOPBACK, Guards, host_names
from cohesive_es.web.layers import FilteredLayer
from cohesive_es.web.openapi import description
from cohesive_es.web.operations import LEAST_TIMEOUT, Operation, operations
from cohesive_es.web.parameters import read_all
from cohesive_es.web.scopes import FilterOfRequest, IdsOfRequest, RequestScope, Scoping, WhereOfRequest
from cohesive_es.web.workers import Workers

DEFAULT_TIMEOUT = 10.0
DEFAULT_IN_FLIGHT = 8

_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


def create_app(
    index: Index | Layer,
    *,
    ids: IdsOfRequest | None = None,
    where: Where | WhereOfRequest | None = None,
    filter: Filter | FilterOfRequest | None = None,
    hosts: Iterable[str] = (),
    timeout: float = DEFAULT_TIMEOUT,
    in_flight: int = DEFAULT_IN_FLIGHT,
) -> Starlette:
    """The page and the JSON routes of an index, to run or to mount under any prefix. It only reads.

    `ids` is a function, plain or `async`, from a request to the ids of the documents that it may see.
    `where` is that of `Index.find`, or such a function that gives it. So is `filter`, that of
    `Layer.find`. All three bind every route.
    `hosts` are the names to answer to besides loopback's. A query may take `timeout` seconds, and
    `in_flight` requests are worked on at once.
    """
    if filter is not None and not isinstance(index, Layer):
        raise UsageError("filter is a query for a Layer's server; for an Index, give where or ids")
    scoping = Scoping(ids, where, filter)
    check_whole_number("in_flight", in_flight, 1)
    workers = Workers(in_flight, checked_timeout(timeout))
    offered = operations(timeout)
    return Starlette(
        routes=[
            *(_json_route(operation, index, scoping, workers) for operation in offered),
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


def _json_route(operation: Operation, served: Index | Layer, scoping: Scoping, workers: Workers) -> Route:
    def answer(scope: RequestScope, values: Mapping[str, Any]) -> Response:
        index = FilteredLayer(served, scope.filter) if isinstance(served, Layer) else served
        try:
            found = operation.answer(index, scope, **values)
            return streamed(found, workers) if isinstance(found, Download) else as_json(found.to_dict())
        except OptionError as error:
            if error.option == "where" and scope.where:
                _check_own_where(index, scope)
            raise

    async def respond(request: Request) -> Response:
        try:
            scope = await scoping.of(request)
            values = read_all(operation.parameters, request.query_params.multi_items())
            return await workers.run(lambda: answer(scope, values))
        except Exception as error:
            return as_response(error)

    return Route(operation.path, respond, name=operation.name)


def _check_own_where(index: Index | FilteredLayer, scope: RequestScope) -> None:
    """A fault in the application's `where` is only logged, since its message may list hidden fields."""
    try:
        index.find("*", limit=0, **scope.arguments)
    except OptionError as error:
        raise RuntimeError("the `where` given to create_app is wrong") from error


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
