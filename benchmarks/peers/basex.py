"""The peer: BaseX with its full-text index, answering with SLCAs."""

import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks.anthology import words_of
from benchmarks.measure import BenchmarkError, Usage, run, size_on_disk

_DATABASE = "peer"
_WARM_UP_ROUNDS = 2


@dataclass(frozen=True)
class Answers:
    """By query."""

    seconds: dict[str, float]
    counts: dict[str, int]


def slca_query(query: str) -> str:
    """XQuery for how many SLCAs there are, and the first text of the first ten."""
    ancestors = (f"ft:search('{_DATABASE}', '{word}')/ancestor::*" for word in words_of(query))
    return (
        f"let $common := {' intersect '.join(ancestors)} let $slcas := $common except $common/parent::* "
        "return ('SLCAs: ' || count($slcas), "
        "subsequence($slcas, 1, 10) ! substring(head(descendant::text()), 1, 200))"
    )


class BaseX:
    """A database of one file. All that BaseX writes stays in `folder`."""

    def __init__(self, folder: Path, path: Path) -> None:
        if not shutil.which("basex"):
            raise BenchmarkError("BaseX is not installed; on Debian, run `apt install basex`")
        self._folder = folder
        self.build = self._run("-c", "SET FTINDEX true", "-c", f"CREATE DB {_DATABASE} {path}")
        self.disk = size_on_disk(folder / "data" / _DATABASE)

    def new_process(self, query: str) -> Usage:
        return self._run("-q", slca_query(query))

    def warm(self, queries: Sequence[str], rounds: int) -> Answers:
        """Medians in one JVM that keeps the database open.

        Each run is a command of its own, parsed and compiled anew, and BaseX's timer covers all of it. So
        no work can hide in the compiler.
        """
        commands = [f"XQUERY {slca_query(query)}" for query in queries] * (_WARM_UP_ROUNDS + rounds)
        script = self._folder / "warm.bxs"
        script.write_text("\n".join([f"OPEN {_DATABASE}", *commands]), "utf-8")
        output = self._run("-v", "-c", script).output.decode(errors="replace")
        counts = [int(count) for count in re.findall(r"SLCAs: (\d+)", output)]
        times = [float(ms) / 1000 for ms in re.findall(r'Query "warm.bxs" executed in ([\d.]+) ms', output)]
        if not len(counts) == len(times) == len(commands):
            raise BenchmarkError(f"BaseX did not time each query; it said:\n{output[-2000:]}")
        step = len(queries)
        return Answers(
            seconds={query: median(times[at::step][_WARM_UP_ROUNDS:]) for at, query in enumerate(queries)},
            counts=dict(zip(queries, counts[:step], strict=True)),
        )

    def _run(self, *arguments: str | Path) -> Usage:
        options = f"-Dorg.basex.path={self._folder} -Duser.language=en"
        return run(["basex", *arguments], {"JAVA_ARGS": options})
