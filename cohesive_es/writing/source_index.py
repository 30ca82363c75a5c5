"""An application's own Elasticsearch index, as a source of documents and of ids. It is only ever read."""

import hashlib
import json
import re
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from cohesive_es.errors import InputError, UsageError
from cohesive_es.stores.names import checked_id, several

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
    _wrapped: Any = field(init=False, repr=False, compare=False)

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
        object.__setattr__(self, "_wrapped", _wrapped(self.client))

    def ids(self) -> Iterator[str]:
        """Pass these as `ids` to confine a search. They are fetched as they are drawn."""
        from cohesive_es.stores.elastic.source import reading

        with reading(self._wrapped, self.name, self.query) as reader:
            yield from reader.ids()


def _wrapped(client: Any) -> Any:
    """An asynchronous client is tied to the event loop that runs now, to be used from another thread."""
    from cohesive_es.stores.elastic.transport.clients import ApplicationClient

    return ApplicationClient(client) if hasattr(client, "transport") else client


def check(source: SourceIndex) -> None:
    """Fail now if the source cannot be read, before an index is made for it."""
    from cohesive_es.stores.elastic.source import reading

    with reading(source._wrapped, source.name, source.query) as reader:
        reader.try_query()


def documents(source: SourceIndex) -> Generator[tuple[str, str, Any], None, None]:
    """Each document's id, a digest of it, and the document or the `InputError` that it is.

    Documents that share an id all fail. Were one kept, a search confined to another would show it.
    """
    from cohesive_es.stores.elastic.source import reading

    fields = [source.xml_field] if source.xml_field else several(source.fields or [])
    with reading(source._wrapped, source.name, source.query, verbatim=True) as reader:
        shared = reader.shared_ids()
        for name, places in sorted(shared.items()):
            yield from ((name, "", _not_unique(name, place, len(places))) for place in sorted(places))
        for name, document in reader.documents(fields, _DOCUMENTS_AT_ONCE):
            if name in shared:
                continue
            try:
                checked_id(name)
                content = "".join(_xml_in(document, source.xml_field)) if source.xml_field else document
            except InputError as error:
                yield name, "", InputError(error.cause, name)
                continue
            if content != "":  # Where the field of XML is absent, so is the document.
                yield name, _digest(content), content


def _digest(document: object) -> str:
    """Stored with each document, so any change to this makes the next import write them all again."""
    return hashlib.blake2b(json.dumps(document).encode(), digest_size=12).hexdigest()


def _not_unique(name: str, place: str, count: int) -> InputError:
    return InputError(
        f"{count} documents have this _id, so the one in {place} is not imported; "
        "import each index or routing value into an index of its own, chosen by a query",
        name,
    )


def _xml_in(value: Any, field: str) -> Iterator[str]:
    """The strings in a `_source` that was cut down to one field. Each is a tree."""
    if type(value) is str:
        yield value
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _xml_in(inner, field)
    elif value is not None:
        raise InputError(f"its field {field} holds {value!r}, not XML; leave it out with a query")
