"""Turns a reader's events into batches of numbered nodes."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import repeat

import numpy as np

from cohesive_base.arrays import Ints, firsts, order_by, places
from cohesive_base.errors import InputError
from cohesive_base.formats import SOURCE
from cohesive_indexer.reading.events import Tag
from cohesive_indexer.reading.limits import MAX_DEPTH, MAX_TEXT
from cohesive_indexer.reading.objects import clean
from cohesive_indexer.trees.batch import POINTER_MARK, Batch, FileInfo, parents, weigh
from cohesive_indexer.trees.forms import Forms, is_layout
from cohesive_indexer.trees.labels import escape, line_break, local_name
from cohesive_indexer.trees.xpaths import Places
from cohesive_indexer.words import mixed
from cohesive_indexer.words.mixed import CLOSE, OPEN

CONTAINER_NODES = 10_000
"""A node whose subtree has more nodes than this is a container."""

_FUSE_CHARS = 1 << 20
_MANY_PIECES = 50_000
_XML_SPACE = "{http://www.w3.org/XML/1998/namespace}space"

# A label's code is its number, shifted to make room for these flags:
_IN_NAMESPACE = 1
_NO_XPATH = 2
_FLAG_BITS = 2


class _LabelCodes(dict[str, int]):
    """Gives codes to labels as a reader spells them. Spellings of the same name share a number."""

    def __init__(self, names: dict[str, int], name_of: Callable[[str], str], flags: int = 0) -> None:
        self._names = names
        self._name_of = name_of
        self._flags = flags

    def __missing__(self, spelling: str) -> int:
        number = self._names.setdefault(self._name_of(spelling), len(self._names))
        flags = self._flags | (_IN_NAMESPACE if spelling.startswith("{") else 0)
        self[spelling] = code = number << _FLAG_BITS | flags
        return code


class Builder:
    """A `Sink` that gathers nodes until `take` is called.

    `start`, `data` and `end` run millions of times, so they do the least they can.
    """

    def __init__(self, format: int) -> None:
        self._format, self._keeps_source = format, SOURCE.is_in(format)
        self.files: list[FileInfo] = []
        self._file_starts: list[int] = []
        self._names: dict[str, int] = {}
        self._elements = _LabelCodes(self._names, local_name)
        self._attributes = _LabelCodes(self._names, lambda name: "@" + local_name(name))
        self._members = _LabelCodes(self._names, escape, _NO_XPATH)
        # One entry per row:
        self._label: list[int] = []
        self._depth: list[int] = []
        self._texts: list[str] = []
        self._line: list[int] = []
        self._pointers: dict[int, str] = {}
        self._containers: set[int] = set()
        self._forms = Forms(wanted=self._keeps_source)
        self._chars = 0
        # What has been announced of the nodes to come:
        self._tags: Iterator[int | Tag] = iter(())
        self._namespaces: dict[str, str] = {}
        self._empty_arrays: list[str] = []
        # How many JSON documents the file has had so far, and how many empty arrays among them.
        self._documents = self._empty_documents = 0
        # For each open node: its row, and where its text begins in `_pieces`.
        self._open: list[tuple[int, int]] = []
        # The text of the open nodes so far, with their children inlined as `mixed` describes.
        self._pieces: list[str] = []
        self._tidy_at = _FUSE_CHARS
        # The Dewey code at which the last batch left off: the open containers, then the next child.
        self._resume = [1]
        self._places = Places()
        self.parts = 0
        """How many batches have been taken from the file that is being read."""
        self._earlier_nodes = 0
        self.data = self._pieces.append

    def expect(self, tags: Iterable[int | Tag], /) -> None:
        self._tags = iter(tags)

    def start_ns(self, prefix: str, namespace: str, /) -> None:
        self._namespaces[prefix] = namespace

    def start(self, tag: str, attrib: Mapping[str, str], /) -> None:
        row, depth = len(self._label), len(self._open)
        if depth >= MAX_DEPTH:
            _check_depth(depth + bool(attrib))
        written = next(self._tags, 0)
        line = written if isinstance(written, int) else 0
        self._pieces.append(OPEN)
        self._open.append((row, len(self._pieces)))
        self._label.append(self._elements[tag])
        self._depth.append(depth)
        self._texts.append("")
        self._line.append(line)
        if attrib:
            for name, value in attrib.items():
                self._label.append(self._attributes[name])
                self._depth.append(depth + 1)
                self._texts.append(value)
                self._line.append(line)
                self._chars += len(value)
        if not line and isinstance(written, Tag):
            self._spell(row, written)
            if attrib and attrib.get(_XML_SPACE) == "preserve":
                self._forms.verbatim.add(row)
        if self._namespaces:
            self._forms.add(row, "xmlns", self._namespaces)
            self._namespaces.clear()

    def _spell(self, element: int, tag: Tag) -> None:
        for row, line, prefix in zip(range(element, len(self._label)), *tag, strict=False):
            self._line[row] = line
            if prefix:
                self._forms.heads[row] = prefix
                if not self._label[row] & _IN_NAMESPACE:  # XPath has no name for an undeclared prefix.
                    self._label[row] |= _NO_XPATH | _IN_NAMESPACE

    def member(self, label: str, pointer: str, line: int, kind: str, /) -> None:
        row, depth = len(self._label), len(self._open)
        if depth >= MAX_DEPTH:
            _check_depth(depth)
        if kind:
            self._forms.heads[row] = kind
        if self._empty_arrays:
            self._place_empty_arrays(row, "before")
        if not pointer.isprintable():
            self._forms.add(row, "step", pointer)
            pointer = clean(pointer)
        if not depth:
            if self._empty_documents:
                self._forms.add(row, "step", f"/{self._documents + self._empty_documents}")
            self._documents += 1
        above = self._pointers[self._open[-1][0]] if depth else ""
        self._pointers[row] = pointer = above + POINTER_MARK + pointer
        self._chars += len(pointer)
        self._pieces.append(OPEN)
        self._open.append((row, len(self._pieces)))
        self._label.append(self._members[label])
        self._depth.append(depth)
        self._texts.append("")
        self._line.append(line)

    def empty_array(self, pointer: str, /) -> None:
        if not self._open:
            self._empty_documents += 1
        elif self._keeps_source:
            self._empty_arrays.append(pointer)

    def _place_empty_arrays(self, row: int, field: str) -> None:
        self._forms.add(row, field, self._empty_arrays)
        self._empty_arrays.clear()

    def original(self, text: str, /) -> None:
        self._forms.add(self._open[-1][0], "text", text)

    def restore(self, text: str, /) -> None:
        """Replace all the open element's text so far by one that an index has stored, with its marks."""
        self._pieces[self._open[-1][1] :] = (text,)

    def start_copy(self, name: str, pointer: str, line: int, place: int, form: str, /) -> None:
        """Open a node as an index has stored it. Its place is worked out again, to the same number."""
        row = len(self._label)
        flags = _IN_NAMESPACE * ((place - 1) % 2) if place else _NO_XPATH
        self._label.append(self._names.setdefault(name, len(self._names)) << _FLAG_BITS | flags)
        self._depth.append(len(self._open))
        self._texts.append("")
        self._line.append(line)
        self._open.append((row, 0))
        if pointer:
            self._pointers[row] = pointer
            self._chars += len(pointer)
        if form:
            self._forms.heads[row] = form
            self._forms.chars += len(form.partition(",")[2])

    def end_copy(self, text: str, /) -> None:
        row, _ = self._open.pop()
        if len(self._label) - row > CONTAINER_NODES:
            self._containers.add(row)
        self._texts[row] = text
        self._chars += len(text)

    def end(self, tag: str, /) -> None:
        row, begin = self._open.pop()
        pieces = self._pieces
        text = pieces[begin] if len(pieces) == begin + 1 else "".join(pieces[begin:])
        if len(self._label) - row > CONTAINER_NODES:
            self._containers.add(row)
        if OPEN in text:
            pieces[begin:] = (mixed.inlined(text) if len(text) < 200 else mixed.clip(mixed.inlined(text)),)
            if is_layout(text):
                self._forms.layouts[row], text = text, ""
            else:
                text = self._mixed_text(row, text)
        elif not text:
            if self._keeps_source and row not in self._pointers:
                pieces.append(self._line_break(row, tag))
        elif text.isspace():
            self._forms.add_gaps(row, text)
            text = ""
        if text:
            if len(text) > MAX_TEXT:
                raise _too_long()
            self._texts[row] = text
            self._chars += len(text)
        if self._empty_arrays:
            self._place_empty_arrays(row, "last")
        if self._open and row not in self._pointers:
            pieces.append(CLOSE)
        else:  # Only an XML element's text goes into its parent's.
            del pieces[begin - 1 :]

    def _mixed_text(self, row: int, text: str) -> str:
        """Return the text to store for an element that has more than layout beside its children."""
        if row not in self._containers:  # The children of a container may be in an earlier batch.
            self._forms.verbatim.add(row)
        if mixed.has_own_text(text):
            return mixed.clip_children(text)
        self._forms.add_gaps(row, text)
        return ""

    def _line_break(self, row: int, tag: str) -> str:
        """What the empty element that has just ended reads as. The rows after it are its attributes."""
        says = self._names.get("@break")
        if says is None:
            return line_break(local_name(tag), ())
        rows = (at for at in range(row + 1, len(self._label)) if self._label[at] >> _FLAG_BITS == says)
        return line_break(local_name(tag), (("@break", self._texts[at]) for at in rows))

    def close(self) -> None:
        pass

    @property
    def weight(self) -> int:
        return weigh(len(self._label), self._chars + self._forms.chars)

    def begin_file(self, file: FileInfo) -> None:
        self.files.append(file)
        self._documents = self._empty_documents = 0
        self._file_starts.append(len(self._label))

    def has_nodes(self) -> bool:
        """Say whether the last file has any."""
        return self.parts > 0 or len(self._label) > self._file_starts[-1]

    def abandon_file(self) -> None:
        """Forget all that is gathered of the last file."""
        self.files.pop()
        start = self._file_starts.pop()
        for row in range(start, len(self._label)):
            self._pointers.pop(row, None)
            self._containers.discard(row)
        self._forms.forget(range(start, len(self._label)))
        del self._label[start:], self._depth[start:], self._texts[start:], self._line[start:]
        for pending in (self._open, self._pieces, self._namespaces, self._empty_arrays):
            pending.clear()
        self._restart()

    def _restart(self) -> None:
        """Note that the next batch begins with a file's first node."""
        self._resume, self._places, self.parts, self._earlier_nodes = [1], Places(), 0, 0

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
                if row in self._containers or len(self._label) - row > CONTAINER_NODES:
                    self._forms.count_fused(row, text)
                    text = mixed.fuse_children(text)
                else:
                    text = mixed.clip_children(text)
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
        self._restart()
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
        depth = np.fromiter(self._depth, np.int64, cut)
        file = np.searchsorted(self._file_starts[:files], np.arange(cut), side="right") - 1
        container, unfinished = np.zeros((2, cut), dtype=bool)
        container[[row for row in self._containers if row < cut]] = True
        unfinished[spine] = True
        pointers = list(map(self._pointers.get, range(cut), repeat(""))) if self._pointers else [""] * cut
        names, codes, parent = list(self._names), np.fromiter(self._label, np.int64, cut), parents(depth)
        label = codes >> _FLAG_BITS
        if not self._keeps_source:
            line, place, forms = np.zeros_like(depth), np.zeros_like(depth), [""] * cut
        else:
            line, forms = np.fromiter(self._line, np.int64, cut), self._forms.column(parent, unfinished)
            place = self._places.column(parent, label, names, codes & _IN_NAMESPACE > 0, container, spine)
            place[codes & _NO_XPATH > 0] = 0
        batch = Batch(
            files=self.files[:files],
            names=names,
            file=file,
            label=label,
            depth=depth,
            step=self._steps(depth, parent, file),
            container=container,
            unfinished=unfinished,
            texts=self._texts[:cut],
            pointers=pointers,
            format=self._format,
            line=line,
            place=place,
            forms=forms,
            is_record=container | (depth == 0),
            contexts=[""] * cut,
            part=self.parts,
            earlier_nodes=self._earlier_nodes,
            complete=complete,
        )
        vars(batch)["parent"] = parent  # It need not be worked out again.
        return batch

    def _steps(self, depth: Ints, parent: Ints, file: Ints) -> Ints:
        """Number siblings from 1, or from where the last batch left off."""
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
        codes = (divmod(self._label[row], 1 << _FLAG_BITS) for row in kept)
        self._label = [
            self._names.setdefault(names[number], len(self._names)) << _FLAG_BITS | flags
            for number, flags in codes
        ]
        self._line = [self._line[row] for row in kept]
        self._forms.keep(moved)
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
