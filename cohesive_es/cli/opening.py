"""What a query runs on: the index or the files of `--file`, and the part of it that the flags allow."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypedDict, TypeVar

from typer import Exit

from cohesive_es.cli.cluster import opened, read_query, source_client
from cohesive_es.cli.flags import InputFlags, ScopeFlags, Where
from cohesive_es.cli.output.progress import run_write, warnings_of
from cohesive_es.cli.output.terminal import say
from cohesive_es.errors import UsageError
from cohesive_es.index import Index
from cohesive_es.writing.source_index import SourceIndex

T = TypeVar("T")


class Within(TypedDict, total=False):
    """The arguments that confine a call of `Index`."""

    files: Iterable[str] | None
    ids: Iterable[str] | None


@contextmanager
def opened_or_read(
    files: Sequence[str] | None,
    reading: InputFlags,
    where: Where,
    before_reading: Callable[[Index], object] = lambda index: None,
) -> Iterator[tuple[Index, int]]:
    """Open a temporary index of `files`, or else the index at `where`. Yield it with the status to exit with.

    That is 1 if some files could not be read. If none could, the command ends here.
    """
    if not files:
        if reading != InputFlags():
            raise UsageError("the flags for reading files need --file; otherwise give them to `index`")
        with opened(where) as index:
            yield index, 0
        return
    with Index.temporary() as index:
        before_reading(index)
        report = run_write(lambda progress: index.add(files, **vars(reading), progress=progress))
        say(*warnings_of(report))
        if report.failures and not report.indexed:
            raise Exit(1)
        yield index, 1 if report.failures else 0


def answer(
    ask: Callable[[Index, Within], T],
    show: Callable[[Index, T], None],
    scope: ScopeFlags,
    reading: InputFlags,
    where: Where,
) -> int:
    """Ask what the flags point at, and show its answer. Returns the exit status.

    Only `Index` checks a query and its options. So that a wrong call need not wait for `--file` to be
    read, the temporary index is also asked while it is still empty.
    """
    with (
        _within(scope, where) as within,
        opened_or_read(scope.file, reading, where, lambda empty: ask(empty, {})) as (index, status),
    ):
        show(index, ask(index, within))
        return status


@contextmanager
def _within(scope: ScopeFlags, where: Where) -> Iterator[Within]:
    if scope.source is None:
        if scope.source_query is not None or scope.source_url is not None:
            raise UsageError("--source-query and --source-url need --source, the index to ask")
        if scope.source_ca_file or scope.source_ca_fingerprint:
            raise UsageError("--source-ca-file and --source-ca-fingerprint need --source and --source-url")
        yield {"files": scope.files, "ids": scope.ids}
        return
    with source_client(where, scope.source_url, scope.source_ca_file, scope.source_ca_fingerprint) as client:
        source = SourceIndex(client, scope.source, query=read_query(scope.source_query))
        yield {"files": scope.files, "ids": _ids_in(source, scope.ids)}


def _ids_in(source: SourceIndex, chosen: Iterable[str] | None) -> Iterator[str]:
    """Yield the source's ids. As a generator, this reads nothing for a call that turns out to be wrong."""
    yield from set(source.ids()).intersection(chosen) if chosen else source.ids()
