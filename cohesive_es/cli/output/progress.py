"""Shows a write as it goes, and sums it up."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cohesive_es.cli.output.terminal import counted, say
from cohesive_es.results.reports import PartialFailure, Report

Progress = Callable[[Report], None]

_FIGURES_WIDTH = 32


def run_write(write: Callable[[Progress | None], Report]) -> Report:
    """Under a progress bar, on a terminal. Afterwards, name each repair and each failure."""
    try:
        with _bar() as progress:
            report = write(progress)
    except PartialFailure as partial:
        report = partial.report
    for repair in report.repairs:
        say(f"Repaired {repair}")
    for failure in report.failures:
        say(f"Error: {failure}")
    return report


def summary(report: Report, noun: str, index: str) -> str:
    others = {"unchanged": report.unchanged, "removed": report.removed, "failed": len(report.failures)}
    rate = f" ({report.nodes / report.seconds:,.0f} nodes/s)" if report.seconds >= 1 and report.nodes else ""
    rest = "".join(f"; {number:,} {what}" for what, number in others.items() if number)
    indexed = f"{counted(report.indexed, noun)}, {counted(report.nodes, 'node')}"
    return f"Indexed {indexed}, into '{index}' in {report.seconds:.1f} s{rate}{rest}."


@contextmanager
def _bar() -> Iterator[Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = [
        progress.BarColumn(min(console.width - _FIGURES_WIDTH, 30)),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(compact=True),
        progress.TextColumn("{task.description}"),
    ]
    if console.width <= _FIGURES_WIDTH:
        del columns[0]
    with progress.Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("", total=None)

        yield lambda report: bar.update(
            task, total=report.bytes_total, completed=report.bytes_read, description=_figures(report)
        )


def _figures(report: Report) -> str:
    """Bytes count as they are read, but nodes only once they are stored, so bytes give the steadier rate."""
    seconds = max(report.seconds, 0.001)
    if not report.bytes_total:  # Of a stream or an import, neither the size nor the time left is known.
        return f"{counted(report.nodes, 'node')}, {report.nodes / seconds:,.0f}/s"
    return f"left, {report.bytes_read / 1e6 / seconds:,.2f} MB/s"
