"""The own nodes of records as plain lists, which is what the rules for fields read."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, overload

from cohesive_indexer.records import json_strings
from cohesive_indexer.records.context import Earlier

BETWEEN_TEXTS = "\0"
"""No text holds this. No word, and no joining over a line break, reaches across it."""


class PackedTexts(Sequence[str]):
    """The texts of some nodes as one string. Most records are only searched, and never cut apart."""

    __slots__ = ("_apart", "joined")

    def __init__(self, joined: str) -> None:
        self.joined = joined
        self._apart: tuple[str, ...] = ()

    def apart(self) -> tuple[str, ...]:
        self._apart = self._apart or tuple(self.joined.split(BETWEEN_TEXTS))
        return self._apart

    def __len__(self) -> int:
        return len(self.apart())

    def __iter__(self) -> Iterator[str]:
        return iter(self.apart())

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[str]: ...
    def __getitem__(self, at: int | slice) -> str | Sequence[str]:
        return self.apart()[at]


class OwnNodes(NamedTuple):
    """One record's nodes in document order, without those of the records inside it. The root comes first."""

    depth: Sequence[int]
    step: Sequence[int]
    """The last step of each Dewey code, or 0 where the record does not have it."""
    names: Sequence[str]
    texts: Sequence[str]
    forms: Sequence[str]
    """Only the first character matters here: it tells a JSON value's kind."""
    pointers: Sequence[str]
    """What each node adds to its parent's JSON Pointer."""

    def joined_texts(self) -> str:
        return self.texts.joined if isinstance(self.texts, PackedTexts) else BETWEEN_TEXTS.join(self.texts)

    def with_earlier(self, earlier: Sequence[Earlier]) -> "OwnNodes":
        """With the nodes that a container had in earlier batches, which come just after its root."""
        if not earlier:
            return self
        root, *rest = zip(*self, strict=True)
        before = [(depth, 0, name, text, "", "") for depth, name, text in earlier]
        return OwnNodes(*zip(root, *before, *rest, strict=True))

    def with_json_opened(self) -> tuple["OwnNodes", Sequence[int]]:
        """With nodes in place of the text of each string that holds JSON; and where each node now stands."""
        if not any(map(json_strings.may_hold_json, self.texts)):
            return self, range(len(self.depth))
        rows: list[tuple[int, int, str, str, str, str]] = []
        moved = []
        for depth, step, name, text, form, pointer in zip(*self, strict=True):
            inner = json_strings.nodes_in(text)
            moved.append(len(rows))
            rows.append((depth, step, name, "" if inner else text, form, pointer))
            rows += ((depth + each.depth, 0, each.name, each.text, each.kind, "") for each in inner)
        return OwnNodes(*zip(*rows, strict=True)), moved

    def parents(self) -> list[int]:
        """The parent of each node, and -1 for the root."""
        parent, last_at = [], {self.depth[0] - 1: -1}  # By depth.
        for node, depth in enumerate(self.depth):
            parent.append(last_at[depth - 1])
            last_at[depth] = node
        return parent
