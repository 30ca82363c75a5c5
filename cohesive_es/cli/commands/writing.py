"""The commands that change an index."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cohesive_es.cli.cluster import opened, read_query, source_client
from cohesive_es.cli.flags import (
    SOURCE_CA_FILE,
    SOURCE_CA_FINGERPRINT,
    InputFlags,
    Language,
    RecordLabels,
    TitleFields,
    Where,
    flag,
)
from cohesive_es.cli.output.progress import records_taken, run_write, summary, upgrade_summary, warnings_of
from cohesive_es.cli.output.terminal import counted, say
from cohesive_es.stores.names import not_indexed
from cohesive_es.writing.source_index import SourceIndex

Shards = Annotated[int | None, flag("--shards N", "The number of shards of a new index on a cluster.")]


def index_files(
    paths: Annotated[list[str], Argument(help="Files, folders, archives or globs; - is standard input.")],
    reading: InputFlags,
    where: Where,
    force: Annotated[bool, flag("--force", "Also index files that have not changed.")] = False,
    shards: Shards = None,
) -> int:
    """Add XML and JSON files, in place of their earlier versions.

    Example: cohesive-es index dblp.xml
    """
    with opened(where, shards) as index:
        report = run_write(lambda progress: index.add(paths, **vars(reading), force=force, progress=progress))
    say(summary(report, "file", where.index), *records_taken(report, reading.record))
    say(*warnings_of(report))
    return 1 if report.failures else 0


def import_index(
    source_index: Annotated[str, Argument(help="An Elasticsearch index or alias. It is only read.")],
    where: Where,
    field: Annotated[list[str] | None, flag("--field NAME", "Take only this field. Repeatable.")] = None,
    exclude: Annotated[
        list[str] | None, flag("--exclude FIELD", "Keep this field out of the index. Repeatable.")
    ] = None,
    xml_field: Annotated[str | None, flag("--xml-field NAME", "Take the XML in this field.")] = None,
    source_query: Annotated[str | None, flag("--source-query JSON", "Take only what matches.")] = None,
    only: Annotated[list[str] | None, flag("--only ID", "Update just this document. Repeatable.")] = None,
    no_delete: Annotated[bool, flag("--no-delete", "Keep the documents that are not found.")] = False,
    source_url: Annotated[str | None, flag("--source-url URL", "Its cluster, if not --url.")] = None,
    source_ca_file: Annotated[Path | None, flag(*SOURCE_CA_FILE)] = None,
    source_ca_fingerprint: Annotated[str | None, flag(*SOURCE_CA_FINGERPRINT)] = None,
    shards: Shards = None,
    record: RecordLabels = None,
    title: TitleFields = None,
    language: Language = None,
) -> int:
    """Bring over the documents of an Elasticsearch index.

    Run again, it brings over changes, and removes what it no longer finds or --source-query leaves out.

    Example: cohesive-es import products --index trees --url http://localhost:9200
    """
    query = read_query(source_query)
    with (
        source_client(where, source_url, source_ca_file, source_ca_fingerprint) as client,
        opened(where, shards) as index,
    ):
        unfetched = None if xml_field else exclude
        source = SourceIndex(
            client, source_index, query=query, fields=field, xml_field=xml_field, exclude=unfetched
        )
        report = run_write(
            lambda progress: index.import_from(
                source,
                only=only,
                delete=not no_delete,
                progress=progress,
                record=record,
                language=language,
                title=title,
                exclude=exclude,
            )
        )
    say(summary(report, "document", where.index), *records_taken(report, record))
    say(*warnings_of(report))
    return 1 if report.failures else 0


def remove(
    names: Annotated[list[str], Argument(help="Indexed files, folders or archives, or ids of documents.")],
    where: Where,
) -> int:
    """Take files or documents out of the index. The files stay on disk.

    Example: cohesive-es remove old.xml
    """
    with opened(where) as index:
        removed = {name: index.remove(name) for name in dict.fromkeys(names)}
    unknown = [name for name, count in removed.items() if not count]
    for name in unknown:
        say(f"Error: {not_indexed(name)}")
    say(f"Removed {counted(sum(removed.values()), 'file')} from '{where.index}'.")
    return 1 if unknown else 0


def upgrade(where: Where, record: RecordLabels = None, language: Language = None) -> int:
    """Bring an index from an earlier release or stemmer up to date, without its source files.

    Searches go on meanwhile. If it is interrupted, the index stays as it was.

    Example: cohesive-es upgrade --index dblp
    """
    with opened(where) as index:
        report = run_write(
            lambda progress: index.upgrade(progress=progress, record=record, language=language)
        )
    say(*upgrade_summary(report, where.index))
    if (record or language) and not report.indexed:
        say("To change its records or language, run `cohesive-es configure` with these flags.")
    return 0


def drop(where: Where, yes: Annotated[bool, Option("--yes", "-y", help="Do not ask.")] = False) -> int:
    """Delete the whole index. Asks first.

    Example: cohesive-es drop --index dblp --yes
    """
    store = "Elasticsearch" if where.has_cluster else "embedded"
    with opened(where) as index:
        if not (yes or _confirmed(f"Delete the {store} index '{where.index}' and all in it?")):
            say("Nothing was deleted. --yes deletes without asking.")
            return 1
        index.drop()
    say(f"Dropped '{where.index}'.")
    return 0


def _confirmed(question: str) -> bool:
    print(question, "[y/N] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.buffer.readline()
    if not (sys.stdin.isatty() and answer.endswith(b"\n")):  # No echo has ended the question's line.
        say("")
    return answer.strip().lower() in (b"y", b"yes")
