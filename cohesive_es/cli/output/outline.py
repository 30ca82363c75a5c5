"""An outline for people: as much of the tree as is easy to read, and a word on what is left out."""

import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cohesive_es.cli.output.terminal import (
    BOLD,
    DIM,
    LABEL,
    PLAIN,
    Piece,
    Screen,
    cells,
    clipped,
    counted,
    safe,
)
from cohesive_es.results.outline import OutlinePath
from cohesive_indexer.fields.field import last_step

_WIDEST_LABELS = 48
_USUAL_COLUMNS = 110
_OTHER_FIELDS = 12


@dataclass(eq=False)
class _PathTree:
    path: OutlinePath
    children: list["_PathTree"] = field(default_factory=list)
    below: int = 0
    """How many paths lie under it."""
    shown: int = 0
    """This counts the children that are shown."""


class _Line(NamedTuple):
    margin: str
    label: str
    branch: _PathTree | None = None
    """This is None on a line that lists fields, or says what is left out."""


def print_outline(
    paths: Sequence[OutlinePath],
    whole: Sequence[OutlinePath],
    *,
    depth: int | None,
    width: int | None,
    lines: int | None,
) -> int:
    """Print up to `depth` levels below the top, `width` labels under each, and about so many `lines` in all.

    `paths` are a part of the `whole` outline. Returns how many of them are left out.
    """
    if not paths:
        return 0
    screen, top = Screen.of(sys.stdout), _tree(paths)
    _open(top, depth, width, lines)
    rows = list(_lines(top, screen, None if width is None else _OTHER_FIELDS))
    shown = [row.branch.path for row in rows if row.branch]
    labels = min(max(len(row.margin) + cells(safe(row.label)) for row in rows if row.branch), _WIDEST_LABELS)
    counts = len(f"{max(path.nodes for path in shown):,}")
    types = max(len(path.type or "") for path in shown)
    names = {name for path in whole for name in (path.field, *(f.name for f in path.other_fields)) if name}
    endings = Counter(map(last_step, names))
    for margin, label, branch in rows:
        if branch is None:
            screen.print([(label, DIM)], margin, _beside(margin, screen))
            continue
        gap = " " * max(labels - len(margin) - cells(safe(label)), 0)
        pieces = [(label, LABEL), (f"{gap}  {branch.path.nodes:>{counts},}", PLAIN), *_remarks(branch)]
        if types and (branch.path.type or branch.path.sample):
            pieces.insert(2, (f"  {branch.path.type or '':<{types}}", PLAIN))
        if (name := branch.path.field) and name != branch.path.label and endings[last_step(name)] > 1:
            pieces.append((f"  as {name}", LABEL))
        room = (screen.width or _USUAL_COLUMNS) - len(margin) - sum(cells(safe(text)) for text, _ in pieces)
        screen.print([*pieces, ("  " + clipped(_example(branch.path), room - 4), DIM)], margin, margin)
    return len(paths) - len(shown)


def _beside(margin: str, screen: Screen) -> str:
    """Return the margin for the later lines of one that wraps."""
    fork, last, stem = screen.branches
    return margin.replace(fork, stem).replace(last, "   ")


def _tree(paths: Sequence[OutlinePath]) -> _PathTree:
    """Build the tree of some paths, with one extra node above the first of them and its siblings."""
    stack = [_PathTree(paths[0])]
    for path in paths:
        del stack[path.depth - paths[0].depth + 1 :]
        for above in stack:
            above.below += 1
        stack.append(_PathTree(path))
        stack[-2].children.append(stack[-1])
    return stack[0]


def _open(top: _PathTree, depth: int | None, width: int | None, lines: int | None) -> None:
    """Choose what to show, level by level. Where lines run short, the most frequent paths come first."""
    level, used = [top], 0
    while level and (depth is None or level[0] is top or level[0].path.depth - top.path.depth < depth):
        for branch in sorted(level, key=lambda branch: -branch.path.nodes):
            wanted = len(branch.children[:width])
            if lines is None or used + wanted <= lines or branch is top:
                branch.shown = wanted
                used += wanted
        level = [child for branch in level for child in branch.children[: branch.shown]]


def _lines(top: _PathTree, screen: Screen, most_fields: int | None) -> Iterator[_Line]:
    fork, last, stem = screen.branches
    stack = [(line, "") for line in reversed(_children(top))]  # Each with the margin of its children.
    while stack:
        line, margin = stack.pop()
        yield line
        below = [*_children(line.branch), *_other_fields(line.branch, most_fields)] if line.branch else []
        for place_from_end, child in enumerate(reversed(below)):
            before, beside = (fork, stem) if place_from_end else (last, "   ")
            stack.append((child._replace(margin=margin + before), margin + beside))


def _children(branch: _PathTree) -> list[_Line]:
    lines = [_Line("", _label(child.path), child) for child in branch.children[: branch.shown]]
    if lines and (others := len(branch.children) - branch.shown):
        lines.append(_Line("", f"… {counted(others, 'more label')}"))
    return lines


def _other_fields(branch: _PathTree, most: int | None) -> Iterator[_Line]:
    """A path whose children are left out shows none."""
    for is_outer, heading in ((False, "also"), (True, "from outer records")):
        fields = [each for each in branch.path.other_fields if each.is_outer == is_outer]
        if fields and (branch.shown or not branch.children):
            listed = [f"{each.name} ({each.type})" for each in fields[:most]]
            listed += [f"… {len(fields) - len(listed):,} more"] * (len(fields) > len(listed))
            yield _Line("", f"{heading}: {', '.join(listed)}")


def _label(path: OutlinePath) -> str:
    return "@" * path.is_attribute + (clipped(path.label, _WIDEST_LABELS) or ('""' if path.depth else "{}"))


def _remarks(branch: _PathTree) -> Iterator[Piece]:
    path = branch.path
    if path.records:
        yield ("  record" if path.records == path.nodes else f"  {counted(path.records, 'record')}"), BOLD
    if branch.below and not branch.shown:
        yield f"  +{counted(branch.below, 'path')}", PLAIN


def _example(path: OutlinePath) -> str:
    if not path.keys:
        return path.sample
    keys = ", ".join(key or '""' for key in path.example_keys)
    return f"{path.keys:,} keys: {keys}, …" + (f" = {path.sample}" if path.sample else "")
