"""Checks documents in hand against a query, with no index."""

from collections.abc import Iterable, Mapping
from typing import Any

from cohesive_es.find.options import Choices, Match
from cohesive_es.results.records import Record


class Query:
    """A query of `find`, for documents that an application has fetched itself. It is safe across threads.

    The options are those of `Index.find`, except that `match` is `"all"` by default.
    """

    def __init__(
        self,
        text: str,
        *,
        match: Match = "all",
        fields: Iterable[str] | None = None,
        synonyms: Mapping[str, Iterable[str]] | None = None,
        typing: bool = False,
    ) -> None:
        from cohesive_es.query.question import Question

        self._choices = Choices.of({"match": match, "fields": fields, "synonyms": synonyms, "typing": typing})
        self._question = Question(text, typing=typing)

    def match(self, document: Any) -> Record | None:
        """The record of a dict, XML bytes or an XML element, or None if it does not meet the query.

        It does no I/O.
        """
        from cohesive_es.find.run import find_in_document

        if type(document).__module__ == "xml.etree.ElementTree":
            from xml.etree.ElementTree import tostring

            document = tostring(document.getroot() if hasattr(document, "getroot") else document)
        return find_in_document(self._question, self._choices, document)

    def __repr__(self) -> str:
        return f"Query({self._question.text!r})"
