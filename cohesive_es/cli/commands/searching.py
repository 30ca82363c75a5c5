"""The commands that answer a query."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated

from typer import Argument

from cohesive_es.cli.cluster import opened, read_query, source_client
from cohesive_es.cli.flags import Asking, ObjectFormat, Reading, RowFormat, Scope, Where, flag
from cohesive_es.cli.output import json_csv, plain_text
from cohesive_es.cli.output.progress import run_write
from cohesive_es.cli.output.terminal import say
from cohesive_es.errors import UsageError
from cohesive_es.index import Index
from cohesive_es.planner.options import Options, SearchOptions
from cohesive_es.query.parser import check_query
from cohesive_es.results.hits import Patterns
from cohesive_es.writing.source_index import SourceIndex

Query = Annotated[str, Argument(help="Keywords, with parentheses around those that belong together.")]


def search(
    query: Query,
    asking: Asking,
    scope: Scope,
    reading: Reading,
    where: Where,
    patterns: Annotated[bool, flag("--patterns", "Group the results by shape.")] = False,
    format: RowFormat = "text",
) -> int:
    """Find the nodes that connect some keywords, tightest first.

    A query may also hold a prefix (retriev*), a phrase ("machine translation") or a label (author:wang).

    Example: cohesive-es search '(vldb journal) (spatial databases)'
    """
    query = _checked(query)

    def ask(index: Index, options: SearchOptions) -> None:
        answer = index.patterns(query, **options) if patterns else index.search(query, **options)
        if format != "text":
            json_csv.print_answer(answer, format)
        elif isinstance(answer, Patterns):
            plain_text.print_patterns(answer)
        else:
            plain_text.print_results(answer, asking.offset)
        say(*answer.notes)

    return _run(ask, asking, scope, reading, where)


def explain(
    query: Query, asking: Asking, scope: Scope, reading: Reading, where: Where, format: ObjectFormat = "text"
) -> int:
    """Show how a query is read, and what answering it takes.

    Example: cohesive-es explain '(wei wang) (yi chen)'
    """
    query = _checked(query)

    def ask(index: Index, options: SearchOptions) -> None:
        explanation = index.explain(query, **options)
        if format == "json":
            json_csv.print_json(explanation.to_dict())
        else:
            plain_text.print_explanation(explanation)
        say(*explanation.results.notes)

    return _run(ask, asking, scope, reading, where)


def _checked(query: str) -> str:
    """Refuse a wrong query before any file is read. Bytes that the locale lacks would split their word."""
    if any("\udc80" <= char <= "\udcff" for char in query):
        try:
            query = os.fsencode(query).decode("utf-8")
        except UnicodeError:
            raise UsageError(
                "the query is neither in UTF-8 nor in the locale's encoding; set LANG to your terminal's"
            ) from None
    check_query(query)
    return query


def _run(
    ask: Callable[[Index, SearchOptions], None], asking: Asking, scope: Scope, reading: Reading, where: Where
) -> int:
    """Ask the index, or a temporary one of the files in `scope`. Returns the exit status."""
    options = asking.options()
    Options.of(options)  # Refuse a wrong call, too, before any file is read.
    if scope.source is None and (scope.source_query is not None or scope.source_url is not None):
        raise UsageError("--source-query and --source-url need --source, the index to ask")
    if not scope.file and reading != Reading():
        raise UsageError("the flags for reading files need --file; otherwise give them to `index`")
    with ExitStack() as stack:
        if scope.source is not None:
            client = stack.enter_context(source_client(where, scope.source_url))
            ids = SourceIndex(client, scope.source, query=read_query(scope.source_query)).ids()
            options["ids"] = set(ids).intersection(asking.ids) if asking.ids else ids
        if not (files := scope.file):
            ask(stack.enter_context(opened(where)), options)
            return 0
        index = stack.enter_context(Index.temporary())
        report = run_write(lambda progress: index.add(files, **vars(reading), progress=progress))
        if report.indexed or not report.failures:
            ask(index, options)
        return 1 if report.failures else 0
