"""The commands that show what an index holds."""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import dropwhile, takewhile
from typing import Annotated, Literal, TypeVar

from typer import Argument

from cohesive_es.browsing.nodes import FIRST_ROOT, names_a_node
from cohesive_es.cli.cluster import client_of, opened
from cohesive_es.cli.flags import FORMAT, Ids, InFiles, ObjectFormat, RowFormat, Where, flag
from cohesive_es.cli.output import json_csv, plain_text
from cohesive_es.cli.output.outline import print_outline
from cohesive_es.cli.output.records import print_records
from cohesive_es.cli.output.source import print_source
from cohesive_es.cli.output.terminal import Screen, counted, safe, say
from cohesive_es.errors import NotFoundError, UsageError
from cohesive_es.find.options import Choices
from cohesive_es.index import Index
from cohesive_es.options import check_whole_number
from cohesive_es.results.hits import Node
from cohesive_es.results.outline import Outline, OutlinePath
from cohesive_es.search.filters import is_dewey

T = TypeVar("T")

_SHOWN_NODES = 10_000
_SHOWN_REFERRERS = 100
_OUTLINE_LINES = 150
_OUTLINE_WIDTH = 30


def show(
    file: Annotated[
        str, Argument(help="A file, FILE:LINE or a document's id. An index of one file needs only the node.")
    ],
    where: Where,
    node: Annotated[
        str | None, Argument(help="A hit's Dewey code (1.42), JSON Pointer or XPath. Default: the root.")
    ] = None,
    limit: Annotated[
        int | None, flag("--limit N", f"At most N nodes. Default: {_SHOWN_NODES:,}, but all of a source.")
    ] = None,
    format: Annotated[Literal["text", "json", "jsonl", "source"], FORMAT] = "text",
    referrers: Annotated[
        bool, flag("--referrers", "List the records that refer to this one. --limit then counts those.")
    ] = False,
) -> int:
    """Print a node and all under it, from the index alone.

    With `--format source` it comes as the XML or JSON that it was.

    Example: cohesive-es show dblp.xml 1.42
    """
    with opened(where) as index:
        if referrers:
            most = _SHOWN_REFERRERS if limit is None else limit
            records = _at(index, file, node, partial(index.referrers, limit=most, count=True))
            print_records(index, records, Choices(limit=most, count=not most), format)
        elif format == "source":
            print_source(_at(index, file, node, partial(index.source, limit=limit)))
        else:
            limit = _SHOWN_NODES if limit is None else limit
            more = limit + 1 if limit > 0 else limit  # To tell whether any are left.
            _print_nodes(_at(index, file, node, partial(index.show, limit=more)), limit, format)
        if node is None and _is_first_of_several(index, file):
            say("That is the file's first document. For another, add its number: 2, 3 and so on.")
    return 0


def _print_nodes(nodes: Sequence[Node], limit: int, format: str) -> None:
    if format == "text":
        plain_text.print_tree(nodes[:limit], Screen.of(sys.stdout))
    else:
        json_csv.print_rows([node.to_dict() for node in nodes[:limit]], format)
    if len(nodes) > limit:
        say(f"Stopped after {counted(limit, 'node')}; raise --limit for more.")


def _is_first_of_several(index: Index, file: str) -> bool:
    with suppress(NotFoundError):
        return bool(index.show(file, "2", limit=1)) and index.show(file, limit=1)[0].dewey == FIRST_ROOT
    return False


def _at(index: Index, name: str, node: str | None, read: Callable[[str, str], T]) -> T:
    """Read at a file and node.

    A lone argument such as `42` is a file or id if the index has it, and else a node.
    """
    try:
        return read(name, FIRST_ROOT if node is None else node)
    except NotFoundError:
        if node is not None or not name or not names_a_node(name):
            raise
        files = index.list(limit=2)
        if is_dewey(name) and len(files) == 1:
            return read(files[0].name, name)
        if is_dewey(name):
            advice = f"for a Dewey code, name its file: show FILE {name}"
            raise UsageError(f"no document has the id {name}; {advice}") from None
        if len(files) == 1:
            with suppress(NotFoundError):  # Then it more likely was the path of a file.
                return read(files[0].name, name)
        raise


def outline(
    where: Where,
    under: Annotated[str | None, flag("--under PATH", "Start at this path, such as /dblp/article.")] = None,
    depth: Annotated[
        int | None, flag("--depth N", "Go N levels down. Default: as far as is readable.")
    ] = None,
    width: Annotated[
        int | None, flag("--width N", f"Show up to N labels under each. Default: {_OUTLINE_WIDTH}.")
    ] = None,
    every: Annotated[bool, flag("--all", "Show every path, and each key of a map in place of `*`.")] = False,
    files: InFiles = None,
    ids: Ids = None,
    format: Annotated[Literal["text", "json", "jsonl"], FORMAT] = "text",
) -> int:
    """Show the tags and keys as a tree, with counts, types, a sample value, and which are records.

    A tag or key that has a type is a field for `find --sort` and `--facet`.

    Example: cohesive-es outline --under /dblp/article --depth 1
    """
    for name, value, least in (("depth", depth, 0), ("width", width, 1)):
        if value is not None:
            check_whole_number(name, value, least)
    with opened(where) as index:
        whole = index.outline(ids=ids, files=files, fold=not every)
    paths = whole.paths if under is None else _under(whole, under)
    if format == "text":
        lines = _OUTLINE_LINES if not every and depth is None and width is None else None
        width = width or (None if every else _OUTLINE_WIDTH)
        left_out = print_outline(paths, whole, depth=depth, width=width, lines=lines)
        advice = f" {left_out:,} are not shown; use --under, --depth, --width or --all." if left_out else ""
        folded = f", {len(whole):,} with each map's keys as one `*`" if len(whole) < whole.total else ""
        say(f"{counted(whole.total, 'label path')}{folded}.{advice}")
        return 0
    part = replace(whole, paths=tuple(p for p in paths if depth is None or p.depth - paths[0].depth <= depth))
    if format == "json":
        json_csv.print_json(part.to_dict())
    else:
        json_csv.print_rows([path.to_dict() for path in part], format)
    return 0


def _under(whole: Outline, top: str) -> Sequence[OutlinePath]:
    """Return a path, and all that lie under it."""
    wanted = "/" + top.strip("/")
    rest = dropwhile(lambda path: path.path != wanted, whole)
    if (first := next(rest, None)) is None:
        advice = "begin at the root, and write `*` where the outline has it"
        raise NotFoundError(f"no node has the path {top}; {advice}")
    return [first, *takewhile(lambda path: path.depth > first.depth, rest)]


def indexes(where: Where, format: RowFormat = "text") -> int:
    """List the indexes: the embedded ones, or those on the cluster at --url.

    Example: cohesive-es indexes --url http://localhost:9200
    """
    with client_of(where) as client:
        names = Index.names(client=client)
    if format == "text":
        for name in names:
            print(safe(name))
    elif format == "csv":
        json_csv.print_csv(["name"], ({"name": name} for name in names))
    else:
        json_csv.print_rows([{"name": name} for name in names], format)
    if not names:
        say("No indexes. Make one with `cohesive-es index FILE`.")
    return 0


def stats(where: Where, format: ObjectFormat = "text") -> int:
    """Count the files, nodes, keywords and labels.

    Example: cohesive-es stats --format json
    """
    with opened(where) as index:
        figures = index.stats().to_dict()
    if format == "json":
        json_csv.print_json(figures)
    else:
        plain_text.print_table({name.replace("_", " "): figure for name, figure in figures.items()})
    return 0


def list_files(where: Where, format: RowFormat = "text") -> int:
    """List the files and documents in the index.

    Example: cohesive-es list --index dblp
    """
    with opened(where) as index:
        files = index.list()
    if format == "text":
        plain_text.print_files(files)
    elif format == "csv":
        json_csv.print_csv(("name", "nodes"), map(vars, files))
    else:
        json_csv.print_rows([file.to_dict() for file in files], format)
    return 0
