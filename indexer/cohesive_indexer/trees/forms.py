"""A node's *form*: how the source spells it, beyond its label and text. For most nodes it is empty.

A form begins with an XML name's prefix, or a JSON value's kind. Any further fields of `Form` follow as
the members of a JSON object would: `dc:,"gaps":[" "]`.
"""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Bools, Ints
from cohesive_indexer.words import mixed
from cohesive_indexer.words.mixed import CLOSE, OPEN

_MORE_THAN_LAYOUT = re.compile(rf"{CLOSE}(?!{OPEN}|[ \t]*+\n[ \t\n]*+(?:{OPEN}|\Z)|\Z)")


def is_layout(text: str) -> bool:
    """Say whether an element's text has nothing around its children but line breaks and indentation."""
    return not _MORE_THAN_LAYOUT.search(CLOSE + text)


class Form(NamedTuple):
    head: str = ""
    """The prefix with its colon, or the kind, as `reading.events` has them."""
    # XML:
    xmlns: Mapping[str, str] = {}
    """The namespaces that the element declares, by prefix."""
    gaps: Sequence[str] | None = None
    """Where a node has no text but blanks that matter: those before, between and after its children."""
    runs: Sequence[int] = ()
    """In a huge element, each inlined child, or place between two gaps, stands for this many children."""
    fill: str = ""
    """This text stands between most of the children of a run."""
    # JSON:
    step: str = ""
    """The last step of the pointer, if its key has characters that the index replaces.

    A root that comes after a top-level empty array has its index in the file here, such as `/2`.
    """
    text: str | None = None
    """The string, if it has such characters."""
    before: Sequence[str] = ()
    """These are the pointer steps of the empty arrays that stand just before the node."""
    last: Sequence[str] = ()
    """These are the pointer steps of the empty arrays that stand after the node's last child."""

    @classmethod
    def read(cls, form: str) -> "Form":
        head, _, fields = form.partition(",")
        return cls(head, **json.loads(f"{{{fields}}}")) if fields else cls(head)


class Forms:
    """Gathers the forms of a builder's rows."""

    def __init__(self, *, wanted: bool) -> None:
        self._wanted = wanted
        self.heads: dict[int, str] = {}
        self._fields: dict[int, str] = {}
        self.layouts: dict[int, str] = {}
        """The texts that are only layout. These matter only inside an element that must stay as it is."""
        self.verbatim: set[int] = set()
        """These are the rows of the elements whose blanks must stay as they are."""
        self._fused: dict[int, tuple[list[int], str]] = {}
        self.chars = 0

    def add(self, row: int, field: str, value: object) -> None:
        if self._wanted:
            member = f',"{field}":{json.dumps(value, separators=(",", ":"))}'
            self._fields[row] = self._fields.get(row, "") + member
            self.chars += len(member)

    def add_gaps(self, row: int, text: str) -> None:
        gaps = mixed.own_pieces(text)
        self.add(row, "gaps", gaps if any(gaps) else [])

    def count_fused(self, row: int, text: str) -> None:
        """Call this before `mixed.fuse_children`, which forgets how many children each run has."""
        between = mixed.own_pieces(text)[1:-1]
        if not (self._wanted and between):
            return
        runs, fill = self._fused.get(row, ([], None))
        if fill is None:
            blanks = Counter(gap for gap in between if not gap.strip())
            fill = max(blanks, key=blanks.__getitem__, default="")
        first, *others = runs + [1] * (len(between) + 1 - len(runs))
        runs = [first]
        for gap, run in zip(between, others, strict=True):
            if gap.strip():
                runs.append(run)
            else:
                runs[-1] += run
        self._fused[row] = runs, fill

    def column(self, parent: Ints, unfinished: Bools) -> list[str]:
        """Return the forms of the first rows, which have these parents."""
        rows = len(parent)
        if self.verbatim:
            for row in _at_or_under([row for row in self.verbatim if row < rows], parent).tolist():
                if row in self.layouts:
                    self.add_gaps(row, self.layouts.pop(row))
        for row, (runs, fill) in self._fused.items():
            if row < rows and not unfinished[row] and row not in self.layouts:
                self.add(row, "runs", runs)
                self.add(row, "fill", fill)
        forms = [""] * rows
        for parts in (self.heads, self._fields):
            for row, part in parts.items():
                if row < rows:
                    forms[row] += part
        return forms

    def keep(self, moved: Mapping[int, int]) -> None:
        """Go on with these rows only, under their new numbers."""
        self.heads = {new: self.heads[row] for row, new in moved.items() if row in self.heads}
        self._fields = {new: self._fields[row] for row, new in moved.items() if row in self._fields}
        self.layouts = {new: self.layouts[row] for row, new in moved.items() if row in self.layouts}
        self._fused = {new: self._fused[row] for row, new in moved.items() if row in self._fused}
        self.verbatim = {new for row, new in moved.items() if row in self.verbatim}
        self.chars = sum(map(len, self._fields.values()))

    def forget(self, rows: range) -> None:
        for row in rows:
            for table in (self.heads, self._fields, self.layouts, self._fused):
                table.pop(row, None)
            self.verbatim.discard(row)


def _at_or_under(tops: list[int], parent: Ints) -> Ints:
    """Return the rows of these subtrees. Each round looks twice as far up as the last."""
    above = np.append(parent, -1)  # The last entry serves as the parent of roots.
    inside = np.zeros(len(above), dtype=bool)
    inside[tops] = True
    while (above >= 0).any():
        inside |= inside[above]
        above = above[above]
    return inside.nonzero()[0]
