"""Output for people."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace

from cohesive_es.cli.output.terminal import (
    BOLD,
    DIM,
    LABEL,
    MATCH,
    PLAIN,
    Piece,
    Screen,
    cells,
    counted,
    safe,
    say,
    short_path,
)
from cohesive_es.errors import QueryError
from cohesive_es.results.frozen import Highlights, Located
from cohesive_es.results.hits import Hit, Node, Patterns, Results
from cohesive_es.results.records import Records
from cohesive_es.results.reports import Explanation, File

_AROUND_ERROR = 35


def print_results(results: Results, offset: int) -> None:
    screen = Screen.of(sys.stdout)
    for rank, hit in enumerate(results, offset + 1):
        layer = f"layer {hit.layer}  terms {' '.join(map(str, hit.term_sizes))}  " if hit.layer else ""
        _print_hit(screen, hit, [(f"{rank}. size {hit.size}  {layer}", BOLD)])
    print_count(results, offset)


def print_count(results: Results | Records, offset: int) -> None:
    if not results.complete:
        Screen.of(sys.stdout).print([("(incomplete)", BOLD)])
    elif not results.total:
        say("No results.")
    else:
        more = offset + len(results) < results.total or not results.total_is_exact
        advice = " Use --limit, --offset or --all for more." if more else ""
        say(f"{len(results):,} of {total_of(results)} in {results.seconds * 1000:.0f} ms.{advice}")


def total_of(results: Results | Records) -> str:
    noun = "record" if isinstance(results, Records) else "result"
    return ("" if results.total_is_exact else "at least ") + counted(results.total, noun)


def print_patterns(patterns: Patterns) -> None:
    screen = Screen.of(sys.stdout)
    for pattern in patterns:
        count = counted(pattern.count, "result")
        screen.print(
            [(f"{pattern.id}  size {pattern.size}  {count}  ", BOLD), (pattern.shape, PLAIN)], later="  "
        )
        _print_hit(screen, pattern.example, [("e.g. ", DIM)], margin="   ")
    if not patterns.complete:
        screen.print([("(incomplete)", BOLD)])
    elif not patterns.total:
        say("No results.")
    else:
        say(f"{len(patterns):,} of {counted(patterns.total, 'pattern')}. --pattern ID gives one's results.")


def print_heading(screen: Screen, heading: Sequence[Piece], found: Located, margin: str = "") -> None:
    """Print a heading and its place: `file:line`, which editors link, then the Dewey code and pointer."""
    file = short_path(found.file) + (f":{found.line}" if found.line else "")
    place = " ".join(filter(None, (file, found.dewey, found.pointer)))
    if screen.fits(margin + "".join(text for text, _ in heading) + f"  {place}"):
        screen.print([*heading, (f"  {place}", DIM)], margin)
    else:  # The place stays in one piece, to be copied.
        screen.print(heading, margin, "   ")
        replace(screen, width=None).print([(place, DIM)], "   ")


def _print_hit(screen: Screen, hit: Hit, heading: list[Piece], margin: str = "") -> None:
    print_heading(screen, [*heading, (hit.path, PLAIN)], hit, margin)
    if hit.title and all(node.text != hit.title for node in hit.tree):
        screen.print([("in ", DIM), (hit.title, PLAIN)], "   ", "      ")
    print_tree(hit.tree, screen, "   ")
    print()


def print_tree(nodes: Sequence[Node], screen: Screen, margin: str = "") -> None:
    """Print nodes as a tree. They come in document order, the first being the top."""
    fork, last, stem = screen.branches
    last_child = {node.dewey.rpartition(".")[0]: node.dewey for node in nodes}
    below: dict[str, str] = {}  # By node: the margin of its children.
    for node in nodes:
        parent = node.dewey.rpartition(".")[0]
        if parent not in below:
            first = below[node.dewey] = margin
        elif last_child[parent] == node.dewey:
            first, below[node.dewey] = below[parent] + last, below[parent] + "   "
        else:
            first, below[node.dewey] = below[parent] + fork, below[parent] + stem
        screen.print(_pieces(node), first, below[node.dewey] + (stem if node.dewey in last_child else "   "))


def _pieces(node: Node) -> list[Piece]:
    is_attribute = node.pointer is None and node.path.rpartition("/")[2].startswith("@")
    pieces = [("@" * is_attribute + (node.label or "{}"), MATCH if node.label_matches else LABEL)]
    pieces += [("  ", PLAIN)] if node.text else []
    return pieces + highlighted(
        node.text if node.highlights else " ".join(node.text.split()), node.highlights
    )


def highlighted(text: str, highlights: Highlights, style: str = PLAIN) -> list[Piece]:
    pieces: list[Piece] = []
    done = 0
    for start, end in highlights:
        if done and text[done:start] == " ":  # Neighbours share their marks.
            pieces[-1] = (pieces[-1][0] + text[done:end], MATCH)
        else:
            pieces += [(text[done:start], style), (text[start:end], MATCH)]
        done = end
    return [*pieces, (text[done:], style)]


def print_explanation(explanation: Explanation) -> None:
    results = explanation.results
    print_table({f"term {number}": term for number, term in enumerate(explanation.terms, 1)})
    print()
    print_table({keyword: counted(count, "posting") for keyword, count in explanation.postings.items()})
    print()
    print_table(
        {
            "candidate regions": explanation.records,
            "instances in them": explanation.instances,
            "passes": explanation.passes,
            "requests": explanation.requests,
            "answer": total_of(results) + ("" if results.complete else " (incomplete)"),
        }
    )
    print()
    print_table({stage: f"{seconds * 1000:.1f} ms" for stage, seconds in explanation.seconds.items()})


def print_table(rows: Mapping[str, object]) -> None:
    screen = Screen.of(sys.stdout)
    width = max(map(cells, rows), default=0)
    for name, value in rows.items():
        shown = f"{value:,}" if isinstance(value, int) else str(value)
        screen.print([(name, LABEL), (" " * (width - cells(name) + 2) + shown, PLAIN)], later="  ")


def print_files(files: Sequence[File]) -> None:
    """Print a line for each file. Lines are never wrapped, so that a name can be copied."""
    width = len(f"{max((file.nodes for file in files), default=0):,}")
    for file in files:
        print(f"{file.nodes:>{width},} {'node ' if file.nodes == 1 else 'nodes'}  {safe(file.name)}")


def point_at(error: QueryError) -> None:
    """Print the query around the offending character, and a caret under that."""
    if error.position is not None:
        start = max(error.position - _AROUND_ERROR, 0)
        before = safe(("..." if start else "") + error.query[start : error.position])
        after = error.query[error.position : error.position + _AROUND_ERROR]
        say(f"  {before}{after}", f"  {' ' * cells(before)}^")
