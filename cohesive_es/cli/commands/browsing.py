"""The commands that show what an index holds."""

import sys
from typing import Annotated, Literal

from typer import Argument

from cohesive_es.cli.cluster import opened
from cohesive_es.cli.flags import FORMAT, ObjectFormat, RowFormat, Where, flag
from cohesive_es.cli.output import json_csv, plain_text
from cohesive_es.cli.output.terminal import Screen, counted, say
from cohesive_es.errors import NotFoundError, UsageError
from cohesive_es.index import Index
from cohesive_es.planner.filters import is_dewey
from cohesive_es.results.hits import Node


def show(
    file: Annotated[str, Argument(help="A file or document id. An index of one file needs none.")],
    where: Where,
    dewey: Annotated[str | None, Argument(help="The node, as a hit shows it. Default: the root.")] = None,
    limit: Annotated[int, flag("--limit N", "At most so many nodes.")] = 10_000,
    format: Annotated[Literal["text", "json", "jsonl"], FORMAT] = "text",
) -> int:
    """Print a node and all under it, from the index alone.

    Example: cohesive-es show dblp.xml 1.42
    """
    with opened(where) as index:
        nodes = _subtree(index, file, dewey, limit + (limit > 0))  # One more tells whether any are left.
    if format == "text":
        plain_text.print_tree(nodes[:limit], Screen.of(sys.stdout))
    else:
        json_csv.print_rows([node.to_dict() for node in nodes[:limit]], format)
    if len(nodes) > limit:
        say(f"Stopped after {counted(limit, 'node')}; raise --limit for more.")
    return 0


def _subtree(index: Index, name: str, dewey: str | None, limit: int) -> list[Node]:
    """A lone argument such as `42` is an id if the index has it, and else a Dewey code."""
    try:
        return index.show(name, "1" if dewey is None else dewey, limit=limit)
    except NotFoundError:
        if dewey is not None or not is_dewey(name):
            raise
    files = index.list(limit=2)
    if len(files) != 1:
        raise UsageError(f"no document has the id {name}; for a Dewey code, name its file: show FILE {name}")
    return index.show(files[0].name, name, limit=limit)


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
