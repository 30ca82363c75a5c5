"""What the parts of one run share. Each thing is made when a part first needs it."""

import uuid
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Literal, TypeVar

from benchmarks import anthology
from benchmarks.anthology import FLAT_QUERIES, Topic
from benchmarks.basex import Answers, BaseX
from benchmarks.generate import PAPER_NODES, generate
from benchmarks.measure import ROOT, BenchmarkError
from benchmarks.place import Place
from benchmarks.processes import Build, build
from tests.support.servers import elasticsearch

T = TypeVar("T")
Store = Literal["embedded", "Elasticsearch"]

SERVER_HEAP = "2g"


class Bench:
    """`cleanup` gets all that the run makes, apart from the input files that are cached in `work`."""

    def __init__(self, cleanup: ExitStack, work: Path, url: str | None, *, quick: bool) -> None:
        self._cleanup, self._work, self._url, self._quick = cleanup, work, url, quick
        self._scratch = cleanup.enter_context(TemporaryDirectory(prefix="run-", dir=work))

    def size(self, full: T, *, quick: T) -> T:
        return quick if self._quick else full

    def folder(self) -> Path:
        """A new, empty one."""
        return Path(mkdtemp(dir=self._scratch))

    def place(self, store: Store = "embedded") -> Place:
        """For a new index."""
        return self._place(None if store == "embedded" else self._server)

    def _place(self, url: str | None) -> Place:
        place = Place(f"benchmark-{uuid.uuid4().hex}", self.folder(), url)
        if url:
            self._cleanup.callback(place.drop)
        return place

    @cached_property
    def _server(self) -> str:
        """The URL of a server whose JVM has compiled the code of a load."""
        url = self._url or self._cleanup.enter_context(elasticsearch(SERVER_HEAP)).url
        build(self._place(url), self.generated(self.size(400_000, quick=1_000))).place.drop()
        return url

    # Files

    def shared(self, name: str) -> Path:
        path = ROOT.parent / "shared" / name
        if not path.exists():
            raise BenchmarkError(f"{path} is missing; put the data sets in `shared`, beside the repository")
        return path

    def generated(self, nodes: int) -> Path:
        return self._cached(f"generated-{nodes}.xml", partial(generate, nodes))

    @cached_property
    def anthology(self) -> Path:
        packed = self.shared("data/anthology.xml.xz")
        if self._quick:
            return self._cached("anthology-slice.xml", partial(anthology.unpack_slice, packed, self.topics))
        return self._cached("anthology.xml", partial(anthology.unpack, packed))

    def _cached(self, name: str, write: Callable[[Path], object]) -> Path:
        path = self._work / name
        if not path.exists():
            write(unfinished := self.folder() / name)
            unfinished.replace(path)
        return path

    # Queries on the anthology

    @cached_property
    def topics(self) -> list[Topic]:
        return anthology.read_topics(self.shared("expected/coauthors.jsonl"))[: self.size(None, quick=3)]

    @property
    def queries(self) -> list[str]:
        return [*(topic.query for topic in self.topics), *FLAT_QUERIES]

    # Indexes

    @cached_property
    def embedded_anthology(self) -> Build:
        return build(self.place(), self.anthology)

    @property
    def largest(self) -> int:
        """The nodes of the largest generated file."""
        return self.size(PAPER_NODES, quick=100_000)

    @cached_property
    def embedded_largest(self) -> Build:
        return build(self.place(), self.generated(self.largest))

    @cached_property
    def basex(self) -> BaseX:
        return BaseX(self.folder(), self.anthology)

    @cached_property
    def basex_warm(self) -> Answers:
        answers = self.basex.warm(self.queries, rounds=self.size(5, quick=1))
        if unanswered := [topic.query for topic in self.topics if not answers.counts[topic.query]]:
            raise BenchmarkError(f"BaseX found nothing for {unanswered[0]}, so its times mean nothing")
        return answers
