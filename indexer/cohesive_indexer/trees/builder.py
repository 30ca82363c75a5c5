"""Turns a reader's events into batches of numbered nodes."""

from collections.abc import Callable, Mapping

import numpy as np

from cohesive_base.arrays import Ints, firsts, order_by, places
from cohesive_base.errors import InputError
from cohesive_indexer.reading.limits import MAX_DEPTH, MAX_TEXT
from cohesive_indexer.trees.batch import POINTER_MARK, Batch, FileInfo, parents, weigh
from cohesive_indexer.trees.labels import escape, local_name
from cohesive_indexer.words import mixed
from cohesive_indexer.words.mixed import CLOSE, OPEN

CONTAINER_NODES = 10_000
"""A node whose subtree has more nodes than this is a container."""

_FUSE_CHARS = 1 << 20
_MANY_PIECES = 50_000


class _Labels(dict[str, int]):
    """Numbers labels as a reader spells them. Spellings of the same name share a number."""

    def __init__(self, names: dict[str, int], name_of: Callable[[str], str]) -> None:
        self._names = names
        self._name_of = name_of

    def __missing__(self, spelling: str) -> int:
        self[spelling] = number = self._names.setdefault(self._name_of(spelling), len(self._names))
        return number


class Builder:
    """A `Sink` that gathers nodes until `take` is called.

    `start`, `data` and `end` run millions of times, so they do the least they can.
    """

    def __init__(self, format: int) -> None:
        self._format = format
        self.files: list[FileInfo] = []
        self._file_starts: list[int] = []
        self._names: dict[str, int] = {}
        self._elements = _Labels(self._names, local_name)
        self._attributes = _Labels(self._names, lambda name: "@" + local_name(name))
        self._members = _Labels(self._names, escape)
        # One entry per row:
        self._label: list[int] = []
        self._depth: list[int] = []
        self._texts: list[str] = []
        self._pointers: dict[int, str] = {}
        self._containers: set[int] = set()
        self._chars = 0
        # For each open node: its row, and where its text begins in `_pieces`.
        self._open: list[tuple[int, int]] = []
        # The text of the open nodes so far, with their children inlined as `mixed` describes.
        self._pieces: list[str] = []
        self._tidy_at = _FUSE_CHARS
        # The Dewey code at which the last batch left off: the open containers, then the next child.
        self._resume = [1]
        self.parts = 0
        """How many batches have been taken from the file that is being read."""
        self._earlier_nodes = 0
        self.data = self._pieces.append

    def start(self, tag: str, attrib: Mapping[str, str], /) -> None:
        depth = len(self._open)
        if depth >= MAX_DEPTH:
            _check_depth(depth + bool(attrib))
        self._pieces.append(OPEN)
        self._open.append((len(self._label), len(self._pieces)))
        self._label.append(self._elements[tag])
        self._depth.append(depth)
        self._texts.append("")
        if attrib:
            for name, value in attrib.items():
                self._label.append(self._attributes[name])
                self._depth.append(depth + 1)
                self._texts.append(value)
                self._chars += len(value)

    def member(self, label: str, pointer: str, /) -> None:
        row, depth = len(self._label), len(self._open)
        if depth >= MAX_DEPTH:
            _check_depth(depth)
        above = self._pointers[self._open[-1][0]] if depth else ""
        self._pointers[row] = pointer = above + POINTER_MARK + pointer
        self._chars += len(pointer)
        self._pieces.append(OPEN)
        self._open.append((row, len(self._pieces)))
        self._label.append(self._members[label])
        self._depth.append(depth)
        self._texts.append("")

    def end(self, tag: str, /) -> None:
        row, begin = self._open.pop()
        pieces = self._pieces
        text = pieces[begin] if len(pieces) == begin + 1 else "".join(pieces[begin:])
        if len(self._label) - row > CONTAINER_NODES:
            self._containers.add(row)
        if OPEN in text:
            pieces[begin:] = (mixed.flatten(text) if len(text) < 200 else mixed.clip(mixed.flatten(text)),)
            text = mixed.clip_children(text) if mixed.has_own_text(text) else ""
        if text and not text.isspace():
            if len(text) > MAX_TEXT:
                raise _too_long()
            self._texts[row] = text
            self._chars += len(text)
        if self._open:
            pieces.append(CLOSE)
        else:
            pieces.clear()

    def close(self) -> None:
        pass

    @property
    def weight(self) -> int:
        return weigh(len(self._label), self._chars)

    def begin_file(self, file: FileInfo) -> None:
        self.files.append(file)
        self._file_starts.append(len(self._label))

    def has_nodes(self) -> bool:
        """Whether the last file has any."""
        return self.parts > 0 or len(self._label) > self._file_starts[-1]

    def abandon_file(self) -> None:
        """Forget all that is gathered of the last file."""
        self.files.pop()
        start = self._file_starts.pop()
        for row in range(start, len(self._label)):
            self._pointers.pop(row, None)
            self._containers.discard(row)
        del self._label[start:], self._depth[start:], self._texts[start:]
        self._open.clear()
        self._pieces.clear()
        self._resume, self.parts, self._earlier_nodes = [1], 0, 0

    def tidy(self) -> None:
        """Keep the text of the open nodes small, or refuse it. Call this between a reader's chunks."""
        pieces = self._pieces
        if len(pieces) < _MANY_PIECES and sum(map(len, pieces)) < self._tidy_at:
            return
        ends = [begin - 1 for _, begin in self._open[1:]] + [len(pieces)]
        texts = ["".join(pieces[begin:end]) for (_, begin), end in zip(self._open, ends, strict=True)]
        pieces.clear()
        for level, text in enumerate(texts):
            if len(text) > _FUSE_CHARS:
                row = self._open[level][0]
                is_container = row in self._containers or len(self._label) - row > CONTAINER_NODES
                text = mixed.fuse_children(text) if is_container else mixed.clip_children(text)
            if len(text) > MAX_TEXT:
                raise _too_long()
            pieces += (OPEN, text)
            self._open[level] = (self._open[level][0], len(pieces) - 1)
        self._tidy_at = sum(map(len, pieces)) * 3 // 2 + _FUSE_CHARS

    def take(self, files: int) -> Batch:
        """Remove and return the first `files` files, which are complete."""
        cut = [*self._file_starts, len(self._label)][files]
        batch = self._batch(cut, [], files, complete=True)
        del self.files[:files]
        self._file_starts = [start - cut for start in self._file_starts[files:]]
        self._resume, self.parts, self._earlier_nodes = [1], 0, 0
        self._keep(cut, [])
        return batch

    def take_part(self) -> Batch | None:
        """Remove and return the finished regions of the only file, which is still being read."""
        rows = len(self._label)
        spine = [row for row, _ in self._open if row in self._containers or rows - row > CONTAINER_NODES]
        cut = self._open[len(spine)][0] if len(spine) < len(self._open) else rows
        if cut <= len(self._resume) - 1:
            return None
        self._containers.update(spine)
        batch = self._batch(cut, spine, 1, complete=False)
        earlier = batch.step[batch.parent == (spine[-1] if spine else -1)]
        # Without a new child in this batch, the innermost open container is where it was before.
        stayed = not len(earlier) and (not spine or spine[-1] < len(self._resume) - 1)
        following = self._resume[len(spine)] if stayed else int(earlier.max(initial=0)) + 1
        self._resume = [*batch.step[spine].tolist(), following]
        self.parts += 1
        self._earlier_nodes += cut - len(spine)
        self._keep(cut, spine)
        return batch

    def _batch(self, cut: int, spine: list[int], files: int, *, complete: bool) -> Batch:
        depth = np.array(self._depth[:cut], dtype=np.int64)
        file = np.searchsorted(self._file_starts[:files], np.arange(cut), side="right") - 1
        container, unfinished = np.zeros((2, cut), dtype=bool)
        container[[row for row in self._containers if row < cut]] = True
        unfinished[spine] = True
        pointers = [self._pointers.get(row, "") for row in range(cut)] if self._pointers else [""] * cut
        return Batch(
            files=self.files[:files],
            names=list(self._names),
            file=file,
            label=np.array(self._label[:cut], dtype=np.int64),
            depth=depth,
            step=self._steps(depth, file),
            container=container,
            unfinished=unfinished,
            texts=self._texts[:cut],
            pointers=pointers,
            format=self._format,
            line=np.zeros_like(depth),
            place=np.zeros_like(depth),
            forms=[""] * cut,
            is_record=container | (depth == 0),
            contexts=[""] * cut,
            part=self.parts,
            earlier_nodes=self._earlier_nodes,
            complete=complete,
        )

    def _steps(self, depth: Ints, file: Ints) -> Ints:
        """Number siblings from 1, or from where the last batch left off."""
        parent = parents(depth)
        order = order_by(depth)
        step = np.empty_like(depth)
        step[order] = places(firsts(parent[order], file[order])) + 1
        resumed = (parent < len(self._resume) - 1) & (file == 0)
        step[resumed] += np.array(self._resume)[parent[resumed] + 1] - 1
        return step

    def _keep(self, cut: int, spine: list[int]) -> None:
        """Go on with the rows of `spine`, then those from `cut`."""
        kept = [*spine, *range(cut, len(self._label))]
        moved = {row: index for index, row in enumerate(kept)}
        names = list(self._names)
        for table in (self._names, self._elements, self._attributes, self._members):
            table.clear()
        self._label = [self._names.setdefault(names[self._label[row]], len(self._names)) for row in kept]
        self._depth = [self._depth[row] for row in kept]
        self._texts = [self._texts[row] for row in kept]
        self._pointers = {moved[row]: self._pointers[row] for row in kept if row in self._pointers}
        self._containers = {moved[row] for row in self._containers if row in moved}
        self._open = [(moved[row], begin) for row, begin in self._open]
        self._chars = sum(map(len, self._texts))


def _check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"nodes are nested more than {MAX_DEPTH:,} deep; flatten the document")


def _too_long() -> InputError:
    return InputError(f"one node has more than {MAX_TEXT:,} characters of text; divide it among several")
