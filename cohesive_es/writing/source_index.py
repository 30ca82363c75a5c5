"""An application's own Elasticsearch index, as a source of documents and of ids. It is only ever read."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

from cohesive_es.errors import OptionError, UsageError
from cohesive_es.stores.names import several

if TYPE_CHECKING:
    from cohesive_es.stores.elastic.transport.connection import Connection
    from cohesive_es.stores.elastic.tuning import ElasticTuning

_ONE_INDEX = re.compile(r'(?![-_+]|\.+$)[^\\/*?"<>|,#:\s]+')


@dataclass(frozen=True)
class SourceIndex:
    """The documents of the index or alias `name` that match `query`, an Elasticsearch query.

    Imported, a document is all of its `_source`, or the chosen `fields`, or the XML in `xml_field`.
    The fields in `exclude` never leave the server.
    """

    client: Any = field(repr=False)
    name: str
    _: KW_ONLY
    query: Mapping[str, Any] | None = None
    fields: Sequence[str] | None = None
    xml_field: str | None = None
    exclude: Sequence[str] | None = None
    _fields: list[str] = field(init=False, repr=False, compare=False)
    """The fields to ask the server for. If there are none, it sends all."""
    _wrapped: Any = field(init=False, repr=False, compare=False)
    _tuning: "ElasticTuning | None" = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and _ONE_INDEX.fullmatch(self.name)):
            raise UsageError(
                f"{self.name!r} does not name one index; give an index or alias, with no wildcard"
            )
        if self.fields and self.xml_field:
            raise UsageError(
                "a document is either chosen fields or one field of XML; give just one of the two"
            )
        if self.query is not None and not (isinstance(self.query, Mapping) and len(self.query) == 1):
            raise UsageError('query must be one Elasticsearch query, such as {"term": {"tenant": "a"}}')
        if self.exclude is not None:
            object.__setattr__(self, "exclude", _checked_exclude(self.exclude))
        if self.exclude and self.xml_field:
            raise OptionError("exclude", "names fields of JSON, so it cannot be used with a field of XML")
        object.__setattr__(self, "_fields", several(self.xml_field or self.fields or []))
        object.__setattr__(self, "_wrapped", _wrapped(self.client))

    @property
    def _query(self) -> dict[str, Any]:
        return {"match_all": {}} if self.query is None else dict(self.query)

    def _connect(self, *, verbatim: bool = False) -> "Connection":
        from cohesive_es.stores.elastic.transport.connection import Connection

        return Connection(self._wrapped, self.name, self._tuning, verbatim=verbatim)

    def ids(self) -> Iterator[str]:
        """The ids of the documents, fetched page by page. Pass them as `ids` to confine a search."""
        from cohesive_es.stores.elastic.source import reading

        with reading(self._connect(), self._query) as reader:
            yield from reader.ids()


def _checked_exclude(given: object) -> tuple[str, ...] | None:
    names = several(given)
    if not all(isinstance(name, str) and name for name in names):
        raise OptionError("exclude", f"takes names of fields, such as 'supplier.cost', not {given!r}")
    return tuple(sorted(set(names))) or None


def _wrapped(client: Any) -> Any:
    """Wraps the client now, so that an asynchronous one remembers the event loop that it belongs to."""
    from cohesive_es.stores.elastic.transport.clients import ApplicationClient

    return ApplicationClient(client) if hasattr(client, "transport") else client
