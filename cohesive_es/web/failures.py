"""Errors as statuses and JSON."""

import json
import logging
from collections.abc import Mapping
from dataclasses import dataclass

from starlette.exceptions import HTTPException
from starlette.responses import Response

from cohesive_es.errors import NoIndex, NotFoundError, QueryError, StoreError, UsageError
from cohesive_es.results.frozen import Serializable
from cohesive_es.stores.formats import NeedsUpgrade

MEANINGS = {
    400: "The query, a parameter or the Host header is wrong.",
    404: "There is no such file or node in the request's scope.",
    409: "The index must be upgraded first.",
    503: "Too many requests are in flight, or the index cannot be read.",
    504: "The index did not answer in time.",
}

_log = logging.getLogger("cohesive_es.web")


@dataclass(frozen=True)
class Failure(Serializable):
    error: str
    position: int | None = None
    """For a wrong query, the offending character, in code points from 0."""


def as_json(value: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """Make a JSON response in ASCII, which can also spell the lone surrogates that a document may hold."""
    return Response(json.dumps(value, separators=(",", ":")), status, headers, "application/json")


def as_response(error: Exception) -> Response:
    """Make the response for an error.

    The caller's is explained; the server's is only logged, as it may name paths.
    """
    match error:
        case HTTPException():
            return as_json(Failure(error.detail).to_dict(), error.status_code, error.headers)
        case QueryError():
            status, failure = 400, Failure(error.cause, error.position)
        case UsageError():
            status, failure = 400, Failure(str(error))
        case NoIndex():
            _log.error("%s", error)
            status, failure = 404, Failure("nothing has been indexed yet")
        case NotFoundError():
            status, failure = 404, Failure(str(error))
        case NeedsUpgrade():
            status, failure = 409, Failure(str(error))
        case StoreError():
            _log.error("%s", error)
            status, failure = 503, Failure("the index cannot be read; the server's log says why")
        case _:
            _log.error("a request failed", exc_info=error)
            status, failure = 500, Failure("the request failed; the server's log says why")
    return as_json(failure.to_dict(), status)
