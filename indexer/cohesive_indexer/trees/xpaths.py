"""XPaths that select one node and need no namespace set-up, and the *places* that they are made from.

A node's place is 0 if it has no XPath. Otherwise it is 1 + 2 * position + by_local_name. The position
counts the siblings of the same label from 1, and is 0 for the only one. A step goes by local name if the
node, or an earlier sibling of its label, is in a namespace: a bare name would not count those.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Bools, Ints, firsts, order_by, places

_LETTER = "A-Za-z_À-ÖØ-öø-ÿА-яぁ-ゔァ-ヺ一-龥가-힣"
_BARE_NAME = rf"[{_LETTER}][{_LETTER}0-9.-]*"
"""XPath 1.0 knows fewer letters than XML does. It surely accepts a name of this pattern."""
_STEP = r"""/(@?)(?:\*\[local-name\(\)=["']([^"']+)["']\]|([^\s/@*:()\[\]]+))(?:\[([1-9][0-9]{0,9})\])?"""


def xpath_of(names: Sequence[str], places: Sequence[int]) -> str | None:
    """Return the XPath of a node within its document, from the labels and places of the root down to it."""
    if not places or not all(places):
        return None
    return "".join(map(_step, names, places))


@lru_cache(maxsize=1 << 12)
def _step(name: str, place: int) -> str:
    position, by_local_name = divmod(place - 1, 2)
    axis, test = ("/@", name[1:]) if name.startswith("@") else ("/", name)
    if by_local_name or not ((test.isascii() and ":" not in test) or re.fullmatch(_BARE_NAME, test)):
        test = f"*[local-name()='{test}']"
    return f"{axis}{test}[{position}]" if position else axis + test


def parse_xpath(text: str) -> list[tuple[str, int]] | None:
    """Return the label and the position, from 1, of each step.

    None if `xpath_of` does not write such a path.
    """
    if not re.fullmatch(f"(?:{_STEP})+", text):
        return None
    return [
        (at + (local or bare), int(position or 1)) for at, local, bare, position in re.findall(_STEP, text)
    ]


class _Container(NamedTuple):
    place: int
    children: dict[str, int]
    """For each label, this is the place of the last child so far."""


class Places:
    """Gives the rows of one file's batches their places, going on from batch to batch."""

    def __init__(self) -> None:
        self._open: list[_Container] = []  # Outermost first.

    def column(
        self,
        parent: Ints,
        label: Ints,
        names: Sequence[str],
        in_namespace: Bools,
        container: Bools,
        spine: list[int],
    ) -> Ints:
        """Return each row's place.

        A batch begins with the containers that the last one left open, and leaves `spine` open.
        """
        resumed = len(self._open)
        rows = resumed + (parent[resumed:] >= 0).nonzero()[0]
        rows = rows[order_by(parent[rows], label[rows])]
        # From here on, one entry per child, and siblings of one label stand together in a group.
        above, first = parent[rows], firsts(parent[rows], label[rows])
        last = np.roll(first, -1)
        position, by_local_name = places(first) + 1, in_namespace[rows]

        # The groups under a resumed container go on from their last place.
        starts, ends = (first & (above < resumed)).nonzero()[0], (last & (above < resumed)).nonzero()[0]
        for start, end in zip(starts, ends, strict=True):
            last_places = self._open[above[start]].children
            earlier, was_by_local_name = divmod(last_places.get(names[label[rows[start]]], 1) - 1, 2)
            position[start : end + 1] += earlier
            by_local_name[start] |= bool(was_by_local_name)

        group = first.cumsum()
        by_local_name = np.maximum.accumulate(group * by_local_name) == group  # It holds to the group's end.
        position[first & last & ~container[above]] = 0  # A container may get more children yet.
        place: Ints = 1 + in_namespace.astype(np.int64)
        place[rows] = 1 + 2 * position + by_local_name
        place[:resumed] = [each.place for each in self._open]

        self._open = [self._open[row] if row < resumed else _Container(place.item(row), {}) for row in spine]
        for row in rows[last & np.isin(above, spine)].tolist():
            self._open[spine.index(parent[row])].children[names[label[row]]] = place.item(row)
        return place
