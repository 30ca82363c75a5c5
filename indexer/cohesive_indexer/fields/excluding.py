"""Keeps chosen fields out of a tree, by passing on all of a reader's events but theirs.

All siblings of one label go or stay together. Of a key with its value, such as `<tag k="cuisine" v="thai"/>`,
only the value goes. So the XPaths and pointers of what stays still hold.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import compress

from cohesive_base.errors import InputError
from cohesive_indexer.fields.excluded_names import ExcludedNames, NamePath, may_be_json, steps_of
from cohesive_indexer.reading.events import OBJECT, PLAIN, Sink, Tag
from cohesive_indexer.reading.limits import MAX_TEXT
from cohesive_indexer.reading.outlet import Outlet
from cohesive_indexer.records import pairs
from cohesive_indexer.trees.labels import local_name, unescape


def read_without(
    names: ExcludedNames, reader: Callable[[Sink], Iterator[None]], sink: Sink
) -> Iterator[None]:
    return reader(_Filter(names, sink) if names.fields else sink)


@dataclass(slots=True)
class _Open:
    path: NamePath
    label: str
    named: frozenset[str] | None = None
    """The excluded fields that its latest key names. None before it has had a key."""
    is_named_by_attribute: bool = False
    is_emptied: bool = False
    held: list[int] = field(default_factory=list)
    """Where each of its values that came before any key begins and ends among the events."""


class _Filter:
    """A `Sink` before another. A root always stays."""

    def __init__(self, names: ExcludedNames, sink: Sink) -> None:
        self._names, self._out = names, Outlet(sink)
        self._open: list[_Open] = []
        self._hidden = 0  # How many of the open nodes are kept out.
        self._tags: Iterator[int | Tag] = iter(())
        self._namespaces: list[tuple[str, str]] = []
        # A JSON value waits for its first content, since an object that loses every member is an empty one.
        self._waiting: tuple[str, str, int, str] | None = None
        self._has_lost_member = False
        self._key: list[str] | None = None  # The text so far of an open node that is labelled as a key.
        self._json: list[str] = []  # The text so far, if it may turn out to be a JSON object.
        self._json_chars = 0

    def _enter(self, label: str, *, is_xml: bool) -> _Open | None:
        """Open a node. Gives None if it is kept out."""
        self._send_json()
        self._key = [] if self._open and not self._hidden and pairs.is_key(label) else None
        node = (
            None
            if self._hidden
            else self._child(label, is_xml)
            if self._open
            else _Open(steps_of(label), label)
        )
        if node is None:
            self._hidden += 1
            self._has_lost_member = True
        else:
            self._open.append(node)
        return node

    def _child(self, label: str, is_xml: bool) -> _Open | None:
        parent = self._open[-1]
        path = None if parent.is_emptied else self._names.below(parent.path, label)
        if path is None:
            return None
        self._passes()
        is_plist_item = is_xml and parent.label == "dict" and label in pairs.PLIST_TYPES
        if parent.named and (is_plist_item or pairs.is_value(label)) and self._names.keeps_out(parent.named):
            return _Open(path, label, is_emptied=True) if is_xml and label not in ("true", "false") else None
        if parent.named is None and pairs.is_value(label):
            self._out.holds += not parent.held
            parent.held.append(self._out.position)
        return _Open(path, label)

    def _meet_key(self, holder: _Open, key: str) -> None:
        holder.named = self._names.meant(holder.path, key.strip())
        for start, stop in zip(holder.held[::2], holder.held[1::2], strict=True):
            if self._names.keeps_out(holder.named) and not self._out.take_back(start, stop):
                raise InputError(
                    f"the value of {key} is too large to exclude, since it stands before its key; "
                    "exclude the value by its own label"
                )
        self._stop_holding(holder)

    def _stop_holding(self, holder: _Open) -> None:
        self._out.holds -= bool(holder.held)
        holder.held.clear()

    def _passes(self) -> bool:
        """Say whether content at this place stays."""
        if self._waiting and not self._hidden:
            self._out.send("member", *self._waiting)
            self._waiting = None
        return not self._hidden

    def expect(self, tags: Iterable[int | Tag], /) -> None:
        self._tags = iter(tags)

    def start_ns(self, prefix: str, namespace: str, /) -> None:
        self._namespaces.append((prefix, namespace))

    def start(self, tag: str, attrib: Mapping[str, str], /) -> None:
        written, namespaces, self._namespaces = next(self._tags, 0), self._namespaces, []
        if (node := self._enter(local_name(tag), is_xml=True)) is None:
            return
        texts = self._attributes(node, [("@" + local_name(name), text) for name, text in attrib.items()])
        if isinstance(written, Tag):
            stays = [True, *(text is not None for text in texts)]
            written = Tag(*(list(compress(each, stays)) for each in written))  # type: ignore[arg-type]
        self._out.send("expect", [written])
        for prefix, namespace in namespaces:
            self._out.send("start_ns", prefix, namespace)
        kept = {name: text for name, text in zip(attrib, texts, strict=True) if text is not None}
        self._out.send("start", tag, kept)

    def _attributes(self, node: _Open, attributes: list[tuple[str, str]]) -> list[str | None]:
        """What stays of each attribute. One that is a key also names the element's content."""
        if node.is_emptied:
            return [None] * len(attributes)
        names, above = self._names, self._open[-2].path if len(self._open) > 1 else ()
        for label, text in attributes:
            is_number = label in ("@tag", "@code")
            if pairs.is_key(label) and (not is_number or node.label.lower().endswith("field")):
                named = names.meant(node.path, text) | names.meant(above, text)
                node.named, node.is_named_by_attribute = named | (node.named or named), True
                node.is_emptied |= is_number and names.keeps_out(named)
        texts: list[str | None] = []
        for label, text in attributes:
            path = names.below(node.path, label)
            is_value = pairs.is_value(label) or label == "@content"
            is_out = path is None or (is_value and node.named and names.keeps_out(node.named))
            texts.append(None if is_out else names.cut_from(text, path or ()))
        return texts

    def member(self, label: str, pointer: str, line: int, kind: str, /) -> None:
        if self._enter(label, is_xml=False):
            self._waiting, self._has_lost_member = (label, pointer, line, kind), False

    def empty_array(self, pointer: str, /) -> None:
        key = unescape(pointer.removeprefix("/").partition("/")[0])
        if not self._hidden and self._open and self._names.below(self._open[-1].path, key) is None:
            self._has_lost_member = True
        elif self._passes():
            self._out.send("empty_array", pointer)

    def data(self, text: str, /) -> None:
        if self._key is not None:
            self._key.append(text)
        if not self._passes():
            return
        node = self._open[-1]
        if node.is_named_by_attribute and node.named and text.strip():
            node.is_emptied = self._names.keeps_out(node.named)
        if node.is_emptied:
            return
        if self._json or may_be_json(text):
            self._json.append(text)
            self._json_chars += len(text)
            if self._json_chars > MAX_TEXT:  # The builder refuses it.
                self._send_json()
        else:
            self._out.send("data", text)

    def _send_json(self) -> None:
        if self._json:
            text, self._json, self._json_chars = "".join(self._json), [], 0
            self._out.send("data", self._names.cut_from(text, self._open[-1].path))

    def original(self, text: str, /) -> None:
        if self._passes():
            self._send_json()
            self._out.send("original", self._names.cut_from(text, self._open[-1].path))

    def end(self, tag: str, /) -> None:
        key, self._key = self._key, None
        if self._hidden:
            self._hidden -= 1
        else:
            self._end_kept(tag)
        if key is not None:
            self._meet_key(self._open[-1], "".join(key))

    def _end_kept(self, tag: str) -> None:
        if self._waiting and self._has_lost_member and self._waiting[3] == PLAIN:
            self._waiting = (*self._waiting[:3], OBJECT)
        self._passes()
        self._send_json()
        self._stop_holding(self._open.pop())
        self._out.send("end", tag)
        if self._open and len(held := self._open[-1].held) % 2:
            held.append(self._out.position)

    def close(self) -> None:
        pass
