"""The commands."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from cohesive_es.cli import machine, text
from cohesive_es.cli.cluster import opened, read_query, source_client
from cohesive_es.cli.flags import Asking, Reading, Scope, Where, with_groups
from cohesive_es.cli.progress import run_write, summary
from cohesive_es.cli.terminal import Screen, safe, say
from cohesive_es.errors import UsageError
from cohesive_es.index import Index
from cohesive_es.planner.filters import is_dewey
from cohesive_es.planner.options import Options, SearchOptions
from cohesive_es.query.parser import parse
from cohesive_es.results.hits import Patterns
from cohesive_es.source_index import SourceIndex

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

Query = Annotated[str, Argument(help="Keywords, with parentheses around those that belong together.")]
Shards = Annotated[int | None, Option(help="Of a new index on Elasticsearch.", metavar="N")]
Plain = Annotated[Literal["text", "json"], Option("--format", help="For people, or for programs.")]
Rows = Annotated[
    Literal["text", "json", "jsonl", "csv"], Option("--format", help="For people, or for programs.")
]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"cohesive-es {version('cohesive-es')}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Keyword search over XML and JSON, without knowing the schema. Start with `index`, then `search`."""


@app.command("index")
@with_groups
def index_files(
    paths: Annotated[list[str], Argument(help="Files, folders, archives or globs; - is standard input.")],
    reading: Reading,
    where: Where,
    force: Annotated[bool, Option("--force", help="Also index files that have not changed.")] = False,
    shards: Shards = None,
) -> None:
    """Add XML and JSON files. A file indexed again replaces its earlier version.

    Example: cohesive-es index dblp.xml
    """
    with opened(where, shards) as index:
        report = run_write(lambda progress: index.add(paths, **vars(reading), force=force, progress=progress))
    say(summary(report, "file", where.index))
    raise typer.Exit(bool(report.failures))


@app.command("import")
@with_groups
def import_index(
    source_index: Annotated[str, Argument(help="An Elasticsearch index or alias. It is only read.")],
    where: Where,
    field: Annotated[list[str] | None, Option(help="Take only this field.", metavar="NAME")] = None,
    xml_field: Annotated[str | None, Option(help="Take the XML in this field.", metavar="NAME")] = None,
    source_query: Annotated[str | None, Option(help="Take only what matches.", metavar="JSON")] = None,
    source_url: Annotated[str | None, Option(help="Where it is, if not at --url.", metavar="URL")] = None,
    shards: Shards = None,
) -> None:
    """Bring over the documents of an Elasticsearch index; run again, its changes and deletions.

    Example: cohesive-es import products --index products-trees --url http://localhost:9200
    """
    query = read_query(source_query, "--source-query")
    with source_client(where, source_url) as client, opened(where, shards) as index:
        source = SourceIndex(client, source_index, query=query, fields=field, xml_field=xml_field)
        report = run_write(lambda progress: index.import_from(source, progress=progress))
    say(summary(report, "document", where.index))
    raise typer.Exit(bool(report.failures))


@app.command()
@with_groups
def search(
    query: Query,
    asking: Asking,
    scope: Scope,
    reading: Reading,
    where: Where,
    patterns: Annotated[bool, Option("--patterns", help="Group the results by shape.")] = False,
    format: Rows = "text",
) -> None:
    """Find the nodes that connect some keywords, tightest first.

    Example: cohesive-es search '(vldb journal) (spatial databases)'
    """
    with _searching(query, asking, scope, reading, where) as (index, options):
        answer = index.patterns(query, **options) if patterns else index.search(query, **options)
        if format != "text":
            machine.print_answer(answer, format)
        elif isinstance(answer, Patterns):
            text.print_patterns(answer)
        else:
            text.print_results(answer, asking.offset)
        for note in answer.notes:
            say(note)


@app.command()
@with_groups
def explain(
    query: Query, asking: Asking, scope: Scope, reading: Reading, where: Where, format: Plain = "text"
) -> None:
    """Show how a query is read, and what answering it takes.

    Example: cohesive-es explain '(wei wang) (yi chen)'
    """
    with _searching(query, asking, scope, reading, where) as (index, options):
        explanation = index.explain(query, **options)
        if format == "json":
            machine.print_json(explanation.to_dict())
        else:
            text.print_explanation(explanation)
        for note in explanation.results.notes:
            say(note)


@contextmanager
def _searching(
    query: str, asking: Asking, scope: Scope, reading: Reading, where: Where
) -> Iterator[tuple[Index, SearchOptions]]:
    options = asking.options()
    Options.of(options)  # Refuse a wrong call before reading any file.
    parse(query)
    if scope.source is None and (scope.source_query is not None or scope.source_url is not None):
        raise UsageError("--source-query and --source-url need --source, the index to ask")
    if not scope.file and reading != Reading():
        raise UsageError("the flags for reading files need --file; otherwise give them to `index`")
    with ExitStack() as stack:
        if scope.source is not None:
            client = stack.enter_context(source_client(where, scope.source_url))
            ids = SourceIndex(
                client, scope.source, query=read_query(scope.source_query, "--source-query")
            ).ids()
            options["ids"] = set(ids).intersection(asking.ids) if asking.ids else ids
        if not scope.file:
            yield stack.enter_context(opened(where)), options
            return
        index = stack.enter_context(Index.temporary())
        report = run_write(lambda progress: index.add(scope.file or (), **vars(reading), progress=progress))
        if report.failures and not report.indexed:
            raise typer.Exit(1)
        yield index, options
        raise typer.Exit(bool(report.failures))


@app.command()
@with_groups
def show(
    place: Annotated[
        list[str],
        Argument(metavar="[FILE] DEWEY", help="As a hit shows them. An index of one file needs no FILE."),
    ],
    where: Where,
    limit: Annotated[int, Option(help="At most so many nodes.", metavar="N")] = 10_000,
    format: Annotated[Literal["text", "json", "jsonl"], Option(help="For people, or for programs.")] = "text",
) -> None:
    """Print a node and all under it, from the index alone.

    Example: cohesive-es show dblp.xml 1.42
    """
    if len(place) > 2 or limit < 1:
        raise UsageError("give a file and a Dewey code, such as `show dblp.xml 1.42`, and a --limit from 1")
    with opened(where) as index:
        if len(place) == 1 and is_dewey(place[0]):
            files = index.list(limit=2)
            if len(files) != 1:
                raise UsageError(f"say in which file or document: `show FILE {place[0]}`")
            place = [files[0].name, *place]
        nodes = index.show(*place, limit=limit + 1)
    if format == "text":
        text.print_tree(nodes[:limit], Screen.of(sys.stdout))
    else:
        machine.print_rows([node.to_dict() for node in nodes[:limit]], format)
    if len(nodes) > limit:
        say(f"Only the first {limit:,} nodes are shown; raise --limit for more.")


@app.command()
@with_groups
def stats(where: Where, format: Plain = "text") -> None:
    """Count the files, nodes, keywords and labels.

    Example: cohesive-es stats --format json
    """
    with opened(where) as index:
        figures = index.stats().to_dict()
    if format == "json":
        machine.print_json(figures)
    else:
        text.print_table({name.replace("_", " "): figure for name, figure in figures.items()})


@app.command("list")
@with_groups
def list_files(where: Where, format: Rows = "text") -> None:
    """List the files and documents in the index.

    Example: cohesive-es list --index dblp
    """
    with opened(where) as index:
        files = index.list()
    if format == "text":
        for file in files:
            print(f"{file.nodes:>11,} nodes  {safe(file.name)}")
    elif format == "csv":
        machine.print_csv(("name", "nodes"), map(vars, files))
    else:
        machine.print_rows([file.to_dict() for file in files], format)


@app.command()
@with_groups
def remove(
    names: Annotated[list[str], Argument(help="Indexed files, folders or archives, or ids of documents.")],
    where: Where,
) -> None:
    """Take files or documents out of the index. The files themselves stay.

    Example: cohesive-es remove old.xml
    """
    with opened(where) as index:
        removed = {name: index.remove(name) for name in dict.fromkeys(names)}
    for name in (name for name, count in removed.items() if not count):
        say(f"Error: {name} is not in the index; `cohesive-es list` shows what is")
    say(f"Removed {sum(removed.values()):,} from '{where.index}'.")
    raise typer.Exit(not all(removed.values()))


@app.command()
@with_groups
def drop(where: Where, yes: Annotated[bool, Option("--yes", "-y", help="Do not ask.")] = False) -> None:
    """Delete the whole index.

    Example: cohesive-es drop --index dblp --yes
    """
    with opened(where) as index:
        kind = "Elasticsearch" if where.url or where.cloud_id else "embedded"
        if not yes:
            print(
                f"Delete the {kind} index '{where.index}' and all in it? [y/N] ",
                end="",
                file=sys.stderr,
                flush=True,
            )
            if sys.stdin.readline().strip().lower() not in ("y", "yes"):
                say("Nothing was deleted. --yes deletes without asking.")
                raise typer.Exit(1)
        index.drop()
    say(f"Dropped '{where.index}'.")
