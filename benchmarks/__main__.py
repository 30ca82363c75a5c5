"""Measure cohesive-es beside its peers, judge the targets, and write the figures of docs/performance.md."""

import argparse
import compileall
import shutil
import signal
import sys
import time
import traceback
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

from platformdirs import user_cache_path

from benchmarks import hardware
from benchmarks.bench import STORES, Bench
from benchmarks.measure import ROOT, BenchmarkError
from benchmarks.page import PAGE, Result, has_region, publish, rewrite
from benchmarks.parts import PARTS
from benchmarks.report import Figure, Grid, judged_table
from cohesive_es.errors import StoreError
from tests.support.servers import NoServer


def main() -> int:
    """A missed target is a result. Only a part that could not be measured is a failure."""
    arguments = _arguments()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that indexes are dropped then too.
    work = arguments.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    draft = Path(shutil.copy(PAGE, work))
    page = draft if _is_trial(arguments) else PAGE
    stores = ("embedded",) if arguments.embedded else STORES
    for package in ("cohesive_base", "cohesive_es", "indexer"):  # As installing does.
        compileall.compile_dir(ROOT / package, quiet=2)
    failed = []
    with ExitStack() as cleanup:
        data, program = arguments.data.resolve(), arguments.meilisearch
        bench = Bench(cleanup, work, data, arguments.url, stores, quick=arguments.quick, meilisearch=program)
        for part in dict.fromkeys(arguments.parts):
            try:
                publish(page if has_region(page, part) else draft, part, _run(part, bench))
            except (BenchmarkError, NoServer, StoreError) as error:
                print(f"{part}: {error}", file=sys.stderr)
                failed.append(part)
            except Exception:  # The other parts are still worth their minutes.
                traceback.print_exc()
                failed.append(part)
            else:
                rewrite(page, "hardware", hardware.describe(program, own_server=arguments.url is None))
    print(f"Not measured: {', '.join(failed)}" if failed else f"Wrote {page}", file=sys.stderr)
    return bool(failed)


def _is_trial(arguments: argparse.Namespace) -> bool:
    """Whether the figures must stay off the users' page."""
    if arguments.quick or arguments.embedded:
        return True
    if is_busy := hardware.is_busy():
        print(f"The machine is busy, so the figures go to {arguments.work}, not {PAGE}", file=sys.stderr)
    return is_busy


def _run(part: str, bench: Bench) -> list[Result]:
    began, results = time.monotonic(), list[Result]()
    for result in import_module(f"benchmarks.parts.{part}").measure(bench):
        results.append(result)
        if isinstance(result, Figure):
            said = "  ".join(filter(None, result.judged_cells()))
            print(f"{part}, {time.monotonic() - began:.0f} s: {said}", file=sys.stderr)
    tables = [each.table() for each in results if isinstance(each, Grid)]
    tables.append(judged_table(each for each in results if isinstance(each, Figure)))
    print(f"\n## {part} ({time.monotonic() - began:.0f} s)", *tables, sep="\n\n", flush=True)
    return results


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default, all")
    parser.add_argument(
        "--data",
        type=Path,
        default=ROOT.parent / "shared",
        metavar="DIR",
        help="the folder of the data sets (default: %(default)s)",
    )
    parser.add_argument(
        "--work",
        type=Path,
        default=user_cache_path("cohesive-es-benchmarks"),
        metavar="DIR",
        help="for indexes and cached input files (default: %(default)s)",
    )
    parser.add_argument("--url", help="use this Elasticsearch, and start none")
    parser.add_argument(
        "--meilisearch", default="meilisearch", metavar="PROGRAM", help="Meilisearch, if it is not on PATH"
    )
    parser.add_argument(
        "--embedded", action="store_true", help="leave Elasticsearch out, and write only to --work"
    )
    parser.add_argument("--quick", action="store_true", help="use tiny sizes, and write only to --work")
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    possible = [part for part in PARTS if not (arguments.embedded and part in ("elasticsearch", "replay"))]
    if impossible := [part for part in arguments.parts if part not in possible]:
        parser.error(f"the part {impossible[0]!r} needs a server; leave out --embedded")
    arguments.parts = arguments.parts or possible
    return arguments


if __name__ == "__main__":
    sys.exit(main())
