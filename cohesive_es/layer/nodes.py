"""Reads a hit's source as a record's nodes. Checking a hit needs no more, so no batch is built for it."""

from itertools import repeat
from typing import cast

from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_indexer.fields.nodes import OwnNodes
from cohesive_indexer.reading.events import Sink
from cohesive_indexer.reading.objects import clean, emit
from cohesive_indexer.trees.labels import escape

_NO_LINES = repeat(0)


def nodes_of_source(source: Json) -> OwnNodes:
    """Return the nodes that an index would store for this document. Of their forms, they have the kind."""
    sink = _NodeLists()
    for _ in emit([("", "", source)], cast(Sink, sink), _NO_LINES):
        pass
    return OwnNodes(sink.depth, sink.step, sink.names, sink.texts, sink.forms, sink.pointers)


class _NodeLists:
    """The part of a `Sink` that the reader of JSON calls."""

    def __init__(self) -> None:
        self.depth: list[int] = []
        self.step: list[int] = []
        self.names: list[str] = []
        self.texts: list[str] = []
        self.forms: list[str] = []
        self.pointers: list[str] = []
        self._children = [0]
        """How many children each open node has had so far, after the number of roots."""

    def member(self, label: str, pointer: str, line: int, kind: str, /) -> None:
        children = self._children
        children[-1] += 1
        self.depth.append(len(children) - 1)
        self.step.append(children[-1])
        self.names.append(escape(label) if "~" in label or "/" in label else label)
        self.texts.append("")
        self.forms.append(kind)
        self.pointers.append(pointer if pointer.isprintable() else clean(pointer))
        children.append(0)

    def data(self, text: str, /) -> None:
        if not text.isspace():
            self.texts[-1] = text

    def end(self, tag: str, /) -> None:
        self._children.pop()

    def empty_array(self, pointer: str, /) -> None:
        """An empty array is no node."""

    def original(self, text: str, /) -> None:
        """The hit itself keeps the text as it was written."""
