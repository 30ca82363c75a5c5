"""Shows a write as it goes, and sums it up."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from cohesive_es.cli.output.terminal import counted, say, short_path
from cohesive_es.results.reports import PartialFailure, Report
from cohesive_es.search.filters import label_words
from cohesive_indexer.words.analyzer import label_word

Progress = Callable[[Report], None]

_FIGURES_WIDTH = 32
_MOST_KINDS = 8


def run_write(write: Callable[[Progress | None], Report]) -> Report:
    """Run a write, with a progress bar on a terminal. Afterwards, say what was repaired, skipped or bad."""
    try:
        with progress_bar() as progress:
            report = write(progress)
    except PartialFailure as partial:
        report = partial.report
    for repair in report.repairs:
        say(f"Repaired {repair}")
    say(*_skipped(report.skipped))
    for failure in report.failures:
        say(f"Error: {failure}")
    return report


def summary(report: Report, noun: str, index: str) -> str:
    others = {"unchanged": report.unchanged, "removed": report.removed, "failed": len(report.failures)}
    rate = f" ({report.nodes / report.seconds:,.0f} nodes/s)" if report.seconds >= 1 and report.nodes else ""
    rest = "".join(f"; {number:,} {what}" for what, number in others.items() if number)
    indexed = f"{counted(report.indexed, noun)}, {counted(report.nodes, 'node')}"
    return f"Indexed {indexed}, into '{index}' in {report.seconds:.1f} s{rate}{rest}."


def warnings_of(report: Report) -> list[str]:
    return [f"Warning: {warning}" for warning in report.warnings]


def records_taken(report: Report, labels: Sequence[str] | None) -> list[str]:
    """Say which records `find` will give as answers. The root of JSON has no label."""
    if not report.records:
        return []
    kinds = [
        f"{number:,} {label}" if label else counted(number, "JSON document")
        for label, number in report.records.items()
    ]
    listed = ", ".join(kinds[:_MOST_KINDS] + ["..."] * (len(kinds) > _MOST_KINDS))
    taken = {label_word(label) for label in report.records}
    absent = [label for label in labels or () if taken.isdisjoint(label_words(label))]
    advice = "" if labels else " --record LABEL chooses others."
    return [f"Records for find: {listed}.{advice}", *(f"No node has the label {label}." for label in absent)]


def upgrade_summary(report: Report, index: str) -> list[str]:
    if not report.indexed:
        return [f"'{index}' is up to date."]
    upgraded = f"{counted(report.indexed, 'file')}, {counted(report.nodes, 'node')}"
    return [
        f"Upgraded '{index}': {upgraded}, in {report.seconds:.1f} s.",
        *report.warnings,
    ]


def _skipped(names: Sequence[str]) -> list[str]:
    """Say which kinds of files a folder or archive had that were not read, and how to have them read."""
    if not names:
        return []
    from cohesive_indexer.reading.sources import suffix  # A search need not load the readers.

    kinds = Counter(suffix(name) or "without extension" for name in names)
    listed = [f"{number:,} {kind}" for kind, number in kinds.most_common(_MOST_KINDS)]
    listed += ["..."] * (len(kinds) > _MOST_KINDS)
    pattern = next((kind for kind, _ in kinds.most_common() if kind.startswith(".")), "")
    return [
        f"Skipped {counted(len(names), 'file')} of other kinds ({', '.join(listed)}), "
        f"such as {short_path(names[0])}.",
        f"To index any that hold XML or JSON, name them or give a pattern like 'FOLDER/**/*{pattern}'.",
    ]


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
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

        def show(report: Report) -> None:
            by_nodes = report.nodes_total is not None  # An upgrade reads no files.
            bar.update(
                task,
                total=report.nodes_total if by_nodes else report.bytes_total,
                completed=report.nodes if by_nodes else report.bytes_read,
                description=_figures(report),
            )

        yield show


def _figures(report: Report) -> str:
    """Describe the progress so far. The rate is in bytes, which advance more steadily than stored nodes."""
    seconds = max(report.seconds, 0.001)
    if report.nodes_total:
        return f"left, {report.nodes / seconds:,.0f} nodes/s"
    if not report.bytes_total:  # Of a stream or an import, neither the size nor the time left is known.
        return f"{counted(report.nodes, 'node')}, {report.nodes / seconds:,.0f}/s"
    return f"left, {report.bytes_read / 1e6 / seconds:,.2f} MB/s"
