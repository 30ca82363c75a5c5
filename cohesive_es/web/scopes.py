"""What a request may see: the application's scope, which a caller can narrow but never widen."""

from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from inspect import isawaitable
from typing import Any, TypedDict, TypeGuard, TypeVar, cast

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request

from cohesive_es.errors import UsageError
from cohesive_es.layer.scope import Filter, filters_of
from cohesive_es.options import Picked, Where, conditions_of
from cohesive_es.stores.names import several

T = TypeVar("T")

IdsOfRequest = Callable[[Request], Iterable[object] | Awaitable[Iterable[object]]]
WhereOfRequest = Callable[[Request], Where | Awaitable[Where]]
FilterOfRequest = Callable[[Request], Filter | Awaitable[Filter]]


class Confining(TypedDict):
    """The arguments that confine a call of `Index`."""

    ids: frozenset[str] | None
    where: Where | None


@dataclass(frozen=True)
class RequestScope:
    ids: frozenset[str] | None = None
    """None stands for all documents."""
    where: tuple[Mapping[str, Any], ...] = ()
    filter: tuple[dict[str, Any], ...] = ()
    """Only a `Layer` takes this."""

    def narrowed(self, ids: Iterable[str] | None = None, where: Where | None = None) -> "RequestScope":
        """The caller's conditions come last, so that an error about them names no field that is hidden."""
        scope = replace(self, where=(*self.where, *map(Picked, conditions_of(where))))
        if ids is None:
            return scope
        return replace(scope, ids=frozenset(ids) if self.ids is None else self.ids.intersection(ids))

    @property
    def arguments(self) -> Confining:
        return {"ids": self.ids, "where": self.where or None}


@dataclass(frozen=True)
class Scoping:
    """The arguments of `create_app` that give each request its scope."""

    ids: IdsOfRequest | None
    where: Where | WhereOfRequest | None
    filter: Filter | FilterOfRequest | None = None

    def __post_init__(self) -> None:
        if self.ids is not None and not callable(self.ids):
            raise UsageError(
                "ids must be a function from a request to its ids, such as `lambda request: ['1']`"
            )
        if not callable(self.where):
            conditions_of(self.where)
        if not _is_a_function(self.filter):
            filters_of(cast(Filter | None, self.filter))

    async def of(self, request: Request) -> RequestScope:
        ids = None
        if self.ids is not None:
            ids = await _ask("ids", self.ids, request, lambda given: frozenset(map(str, several(given))))
        if _is_a_function(self.filter):
            filters = await _ask("filter", self.filter, request, filters_of)
        else:
            filters = filters_of(cast(Filter | None, self.filter))
        if callable(self.where):
            return RequestScope(
                ids, tuple(await _ask("where", self.where, request, conditions_of)), tuple(filters)
            )
        return RequestScope(ids, tuple(conditions_of(self.where)), tuple(filters))


def _is_a_function(given: object) -> TypeGuard[FilterOfRequest]:
    """A query of the clients' DSL can be called too."""
    return callable(given) and not hasattr(given, "to_dict")


async def _ask(
    name: str, function: Callable[[Request], Any], request: Request, read: Callable[[Any], T]
) -> T:
    """Ask the application. None is refused: a forgotten `return` must not open the whole index."""
    try:
        given = await run_in_threadpool(function, request)
        allowed = await given if isawaitable(given) else given
        if allowed is None:
            raise TypeError("it returned None; to let a request see nothing, give it an empty list of values")
        return await run_in_threadpool(read, allowed)
    except HTTPException:
        raise
    except Exception as error:  # Even if it is one of ours, it is no fault of the caller's.
        raise RuntimeError(f"the function given as `{name}` failed") from error
