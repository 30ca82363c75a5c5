"""An outline for people: as much of the tree as is easy to read, and a word on what is left out."""

import sys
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

_WIDEST_LABELS = 48
_USUAL_COLUMNS = 110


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
    """This is None on a line that says what is left out."""


def print_outline(
    paths: Sequence[OutlinePath], *, depth: int | None, width: int | None, lines: int | None
) -> int:
    """Print up to `depth` levels below the top, `width` labels under each, and about so many `lines` in all.

    Returns how many paths are left out.
    """
    if not paths:
        return 0
    screen, top = Screen.of(sys.stdout), _tree(paths)
    _open(top, depth, width, lines)
    rows = list(_lines(top, screen))
    shown = [row.branch.path for row in rows if row.branch]
    labels = min(max(len(row.margin) + cells(safe(row.label)) for row in rows if row.branch), _WIDEST_LABELS)
    counts = len(f"{max(path.nodes for path in shown):,}")
    for margin, label, branch in rows:
        if branch is None:
            screen.print([(label, DIM)], margin, margin)
            continue
        gap = " " * max(labels - len(margin) - cells(safe(label)), 0)
        pieces = [(label, LABEL), (f"{gap}  {branch.path.nodes:>{counts},}", PLAIN), *_remarks(branch)]
        room = (screen.width or _USUAL_COLUMNS) - len(margin) - sum(cells(safe(text)) for text, _ in pieces)
        screen.print([*pieces, ("  " + clipped(_example(branch.path), room - 4), DIM)], margin, margin)
    return len(paths) - len(shown)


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


def _lines(top: _PathTree, screen: Screen) -> Iterator[_Line]:
    fork, last, stem = screen.branches
    stack = [(line, "") for line in reversed(_children(top))]  # Each with the margin of its children.
    while stack:
        line, margin = stack.pop()
        yield line
        for place_from_end, child in enumerate(reversed(_children(line.branch) if line.branch else [])):
            before, beside = (fork, stem) if place_from_end else (last, "   ")
            stack.append((child._replace(margin=margin + before), margin + beside))


def _children(branch: _PathTree) -> list[_Line]:
    lines = [_Line("", _label(child.path), child) for child in branch.children[: branch.shown]]
    if lines and (others := len(branch.children) - branch.shown):
        lines.append(_Line("", f"… {counted(others, 'more label')}"))
    return lines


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
