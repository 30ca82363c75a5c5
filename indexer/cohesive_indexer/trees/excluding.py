"""Keeps chosen fields out of a tree, by passing on all of a reader's events but theirs."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import compress

from cohesive_indexer.reading.events import OBJECT, PLAIN, Sink, Tag
from cohesive_indexer.trees.labels import local_name, unescape

_Path = tuple[str, ...]
_PUNCTUATION = re.compile(r"[\W_]+")


class Exclusion:
    """A field is named by any ending of its dotted path, whatever the case and punctuation.

    All siblings of one label go or stay together, so the XPaths and pointers of what stays still hold.
    """

    def __init__(self, fields: Iterable[str]) -> None:
        self._fields = {field: _steps(field) for field in fields}
        self._longest = max(map(len, self._fields.values()), default=0)
        self.unmet = set(self._fields)
        """The fields that no tree has had so far."""
        self.below = lru_cache(maxsize=1 << 12)(self._below)

    def _below(self, above: _Path, label: str) -> _Path | None:
        """The end of the path of a child with this label, or None if that child is kept out."""
        path = above
        for step in _steps(label):
            path = (*path, step)[-self._longest :]
            if met := [field for field, steps in self._fields.items() if path[-len(steps) :] == steps]:
                self.unmet.difference_update(met)
                return None
        return path

    def read(self, reader: Callable[[Sink], Iterator[None]], sink: Sink) -> Iterator[None]:
        return reader(_Filter(self, sink) if self._fields else sink)


def _steps(label: str) -> _Path:
    return tuple(_PUNCTUATION.sub("", local_name(step)).casefold() or step for step in label.split("."))


class _Filter:
    """A `Sink` before another. A root always stays."""

    def __init__(self, exclusion: Exclusion, sink: Sink) -> None:
        self._below, self._sink = exclusion.below, sink
        self._open: list[_Path] = []
        self._hidden = 0  # How many of the open nodes are kept out.
        self._tags: Iterator[int | Tag] = iter(())
        self._namespaces: list[tuple[str, str]] = []
        # A JSON value waits for its first content, since an object that loses every member is an empty one.
        self._waiting: tuple[str, str, int, str] | None = None
        self._has_lost_member = False

    def _enters(self, label: str) -> bool:
        """Open a node, and say whether it stays."""
        path = None if self._hidden else self._below(self._open[-1], label) if self._open else _steps(label)
        if path is None:
            self._hidden += 1
            self._has_lost_member = True
        else:
            self._open.append(path)
        return path is not None

    def _passes(self) -> bool:
        """Whether content at this place stays."""
        if self._waiting and not self._hidden:
            self._sink.member(*self._waiting)
            self._waiting = None
        return not self._hidden

    def expect(self, tags: Iterable[int | Tag], /) -> None:
        self._tags = iter(tags)

    def start_ns(self, prefix: str, namespace: str, /) -> None:
        self._namespaces.append((prefix, namespace))

    def start(self, tag: str, attrib: Mapping[str, str], /) -> None:
        written, namespaces, self._namespaces = next(self._tags, 0), self._namespaces, []
        if not self._enters(local_name(tag)):
            return
        stays = [self._below(self._open[-1], local_name(name)) is not None for name in attrib]
        if isinstance(written, Tag):
            written = Tag(*(list(compress(each, [True, *stays])) for each in written))  # type: ignore[arg-type]
        self._sink.expect([written])
        for prefix, namespace in namespaces:
            self._sink.start_ns(prefix, namespace)
        self._sink.start(tag, dict(compress(attrib.items(), stays)))

    def member(self, label: str, pointer: str, line: int, kind: str, /) -> None:
        if self._enters(label) and self._passes():
            self._waiting, self._has_lost_member = (label, pointer, line, kind), False

    def empty_array(self, pointer: str, /) -> None:
        key = unescape(pointer.removeprefix("/").partition("/")[0])
        if not self._hidden and self._open and self._below(self._open[-1], key) is None:
            self._has_lost_member = True
        elif self._passes():
            self._sink.empty_array(pointer)

    def data(self, text: str, /) -> None:
        if self._passes():
            self._sink.data(text)

    def original(self, text: str, /) -> None:
        if self._passes():
            self._sink.original(text)

    def end(self, tag: str, /) -> None:
        if self._hidden:
            self._hidden -= 1
            return
        if self._waiting and self._has_lost_member and self._waiting[3] == PLAIN:
            self._waiting = (*self._waiting[:3], OBJECT)
        self._passes()
        self._open.pop()
        self._sink.end(tag)

    def close(self) -> None:
        pass
