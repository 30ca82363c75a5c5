"""Parsing an answer so that its numbers keep their spelling: `19.90` is another word than `19.9`."""

import copy
import json
import re
from collections.abc import Callable
from typing import Any

_STRING_OR_COMMENT = re.compile(r'("(?:[^"\\]|\\.)*+")|/\*.*?\*/|//[^\r\n]*', re.DOTALL)


def loads(data: bytes | str) -> Any:
    """Parse JSON as `json.loads` does, but leave as text a number that Python would spell in another way."""
    text = data if isinstance(data, str) else data.decode(errors="replace")
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError:  # The server takes a document with comments, and returns it with them.
        return _DECODER.decode(_STRING_OR_COMMENT.sub(lambda found: found[1] or " ", text))


def _if_spelt_alike(kind: Callable[[str], object]) -> Callable[[str], object]:
    return lambda text: number if repr(number := kind(text)) == text else _literal(text)


def _literal(text: str) -> str:
    from cohesive_indexer.reading.objects import Literal  # A search should not wait for the readers.

    return Literal(text)


_DECODER = json.JSONDecoder(parse_float=_if_spelt_alike(float), parse_int=_if_spelt_alike(int))


def client_like(client: Any) -> Any:
    """Return a copy of an elasticsearch-py client that parses with `loads`.

    It shares the client's connections.
    """
    twin = copy.copy(client)
    twin._transport = transport_like(client.transport)
    return twin


def transport_like(transport: Any) -> Any:
    """Copy a transport of either package so that it parses with `loads`.

    Neither can return an answer unparsed.
    """
    twin = copy.copy(transport)
    name = "deserializer" if hasattr(transport, "deserializer") else "serializers"
    setattr(twin, name, _Serializers(getattr(transport, name)))
    return twin


class _Serializers:
    """Stands in for a transport's own, which still write requests and read all that is not JSON."""

    def __init__(self, own: Any) -> None:
        self._own = own

    def dumps(self, data: object, mimetype: str | None = None) -> Any:
        return self._own.dumps(data, mimetype)

    def loads(self, data: bytes | str, mimetype: str | None = None) -> Any:
        return loads(data) if data and "json" in (mimetype or "") else self._own.loads(data, mimetype)
