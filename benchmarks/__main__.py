"""Measure the figures of docs/performance.md, and write them there."""

import argparse
import shutil
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

from platformdirs import user_cache_path

from benchmarks import hardware
from benchmarks.bench import Bench
from benchmarks.measure import ROOT, BenchmarkError
from benchmarks.parts import cliffs, documents, effectiveness, elasticsearch, embedded, engine, limits, scale
from benchmarks.plots import Plot
from benchmarks.report import Figure, rewrite, table
from cohesive_es.errors import StoreError
from tests.support.servers import NoServer

PAGE = ROOT / "docs" / "performance.md"

# Those that need no server come first, so that none is running beside them.
PARTS: dict[str, Callable[[Bench], Iterator[Figure | Plot]]] = {
    "embedded": embedded.measure,
    "effectiveness": effectiveness.measure,
    "engine": engine.measure,
    "limits": limits.measure,
    "cliffs": cliffs.measure,
    "scale": scale.measure,
    "elasticsearch": elasticsearch.measure,
    "documents": documents.measure,
}


def main() -> int:
    """A missed target is a result. Only a part that could not be measured is a failure."""
    arguments = _arguments()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that indexes are dropped then too.
    work = arguments.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    page = Path(shutil.copy(PAGE, work)) if arguments.quick else PAGE
    failed = []
    with ExitStack() as cleanup:
        bench = Bench(cleanup, work, arguments.url, quick=arguments.quick)
        for part in dict.fromkeys(arguments.parts or PARTS):
            try:
                _run(part, bench, page)
            except (BenchmarkError, NoServer, StoreError) as error:
                print(f"{part}: {error}", file=sys.stderr)
                failed.append(part)
            except Exception:  # The other parts are still worth their minutes.
                traceback.print_exc()
                failed.append(part)
            else:
                rewrite(page, "hardware", hardware.describe(own_server=arguments.url is None))
    print(f"Not measured: {', '.join(failed)}" if failed else f"Wrote {page}", file=sys.stderr)
    return bool(failed)


def _run(part: str, bench: Bench, page: Path) -> None:
    began = time.monotonic()
    figures, images = [], []
    for result in PARTS[part](bench):
        if isinstance(result, Figure):
            figures.append(result)
            print(f"{part}, {time.monotonic() - began:.0f} s: {result.row()}", file=sys.stderr)
        else:
            result.save(page.parent / "plots" / f"{result.name}.png")
            images.append(f"![{result.caption}](plots/{result.name}.png)")
    print(f"\n## {part}\n\n{table(figures)}\n", flush=True)
    rewrite(page, part, "\n\n".join([table(figures), *images]))


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default, all")
    parser.add_argument("--quick", action="store_true", help="use tiny sizes, and write only to --work")
    parser.add_argument(
        "--work",
        type=Path,
        default=user_cache_path("cohesive-es-benchmarks"),
        metavar="DIR",
        help="for indexes and cached input files (default: %(default)s)",
    )
    parser.add_argument("--url", help="use this Elasticsearch, and start none")
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    return arguments


if __name__ == "__main__":
    sys.exit(main())
