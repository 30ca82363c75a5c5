"""An application's own Elasticsearch index, as a source of documents and of ids. It is only ever read."""

import hashlib
import json
import re
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

from cohesive_es.errors import InputError, NotFoundError, UsageError
from cohesive_es.stores.names import checked_id, several

if TYPE_CHECKING:
    from cohesive_es.stores.elastic.clients import Json

_ONE_INDEX = re.compile(r'(?![-_+]|\.+$)[^\\/*?"<>|,#:\s]+')
_DOCUMENTS_AT_ONCE = 500


@dataclass(frozen=True)
class SourceIndex:
    """The documents of the index or alias `name` that match `query`, an Elasticsearch query.

    Imported, a document is all of its `_source`, or the chosen `fields`, or the XML in `xml_field`.
    """

    client: Any = field(repr=False)
    name: str
    _: KW_ONLY
    query: Mapping[str, Any] | None = None
    fields: Sequence[str] | None = None
    xml_field: str | None = None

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

    def ids(self) -> Iterator[str]:
        """Pass these as `ids` to confine a search. They are fetched as they are drawn."""
        return (hit["_id"] for hit in self._hits({"_source": False}))

    def _hits(self, body: "Json") -> Iterator["Json"]:
        from cohesive_es.stores.elastic.connection import Connection
        from cohesive_es.stores.elastic.searching import PAGE, point_in_time

        connection = Connection(self.client, self.name)
        order = "_id" if connection.is_opensearch else "_shard_doc"
        query = {"match_all": {}} if self.query is None else dict(self.query)
        try:
            with point_in_time(connection) as searcher:
                for hits in searcher.scan({"size": PAGE, "query": query, "sort": [order]} | body):
                    yield from hits
        except NotFoundError:
            raise NotFoundError(f"the cluster has no source index '{self.name}'; check the name") from None


def check(source: SourceIndex) -> None:
    """Fail now if the source cannot be read, before an index is made for it."""
    list(source._hits({"size": 0}))


def documents(source: SourceIndex) -> Generator[tuple[str, str, Any], None, None]:
    """Each document's id, a digest of it, and the document or the `InputError` that it is."""
    wanted = [source.xml_field] if source.xml_field else several(source.fields or ["*"])
    for hit in source._hits({"size": _DOCUMENTS_AT_ONCE, "_source": wanted}):
        name, document = hit["_id"], hit.get("_source", {})
        try:
            checked_id(name)
            if source.xml_field:
                document = "".join(_xml_in(document, source.xml_field))
        except InputError as error:
            yield name, "", InputError(error.cause, name)
            continue
        if document != "":  # Where the field of XML is absent, so is the document.
            yield name, hashlib.blake2b(json.dumps(document).encode(), digest_size=12).hexdigest(), document


def _xml_in(value: Any, field: str) -> Iterator[str]:
    """The strings in a `_source` that was cut down to one field. Each is a tree."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _xml_in(inner, field)
    elif value is not None:
        raise InputError(f"its field {field} holds {value!r}, not XML; leave it out with a query")
