"""What the parts of one run share. Each thing is made when a part first needs it."""

import uuid
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Literal, TypeVar

from benchmarks import anthology, cluster, jobs
from benchmarks.anthology import Topic
from benchmarks.generate import generate
from benchmarks.measure import BenchmarkError, timed
from benchmarks.needs import DATA_SETS, Need, read_needs
from benchmarks.peers.fts5 import Fts5
from benchmarks.peers.meilisearch import MeiliRecords, Server, running
from benchmarks.peers.native import NativeIndex, NestedProducts
from benchmarks.peers.rows import Row, rows_of
from benchmarks.place import Place
from benchmarks.processes import Build, Load, build, in_child
from cohesive_base.caching import cached_property
from tests.support.servers import elasticsearch

T = TypeVar("T")
Native = TypeVar("Native", bound=NativeIndex)
Store = Literal["embedded", "Elasticsearch"]

STORES: tuple[Store, ...] = ("embedded", "Elasticsearch")
SERVER_HEAP = "2g"


class Bench:
    """`cleanup` gets all that the run makes, apart from the input files that are cached in `work`."""

    def __init__(
        self,
        cleanup: ExitStack,
        work: Path,
        data: Path,
        url: str | None,
        stores: Sequence[Store],
        *,
        quick: bool,
        meilisearch: str = "meilisearch",
    ) -> None:
        self._cleanup, self._work, self._data, self._url, self._quick = cleanup, work, data, url, quick
        self._scratch = cleanup.enter_context(TemporaryDirectory(prefix="run-", dir=work))
        self.stores, self._meilisearch = stores, meilisearch
        # Each of these is made once for the same arguments.
        self.rows = cache(self._rows)
        self.indexed = cache(self._indexed)
        self.fts5 = cache(self._fts5)
        self.meili_records = cache(self._meili_records)
        self.products = cache(self._products)
        self.nested_products = cache(self._nested_products)

    def size(self, full: T, *, quick: T) -> T:
        return quick if self._quick else full

    def folder(self) -> Path:
        """A new, empty one."""
        return Path(mkdtemp(dir=self._scratch))

    # Files

    def data(self, name: str) -> Path:
        """The data sets and their queries may lie together, or apart in `data` and `expected`."""
        for folder in (".", "data", "expected", "../expected"):
            if (path := self._data / folder / name).exists():
                return path
        raise BenchmarkError(
            f"{self._data} has no {name}; name its folder with --data. docs/performance.md lists the sources"
        )

    def cached(self, name: str, write: Callable[[Path], object]) -> Path:
        path = self._work / name
        if not path.exists():
            write(unfinished := self.folder() / name)
            unfinished.replace(path)
        return path

    def generated(self, nodes: int) -> Path:
        return self.cached(f"generated-{nodes}.xml", partial(generate, nodes))

    @cached_property
    def anthology(self) -> Path:
        """Unpacked, since BaseX cannot read it otherwise."""
        packed = self.data(*DATA_SETS["anthology"].files)
        if self._quick:
            return self.cached("anthology.slice.xml", partial(anthology.unpack_slice, packed, self.topics))
        return self.cached("anthology.xml", partial(anthology.unpack, packed))

    def _files(self, data_set: str) -> list[Path]:
        return (
            [self.anthology] if data_set == "anthology" else list(map(self.data, DATA_SETS[data_set].files))
        )

    def _rows(self, data_set: str) -> list[Row]:
        return [row for path in self._files(data_set) for row in rows_of(path, DATA_SETS[data_set])]

    # Queries

    @cached_property
    def topics(self) -> list[Topic]:
        return anthology.read_topics(self.data("coauthors.jsonl"))[: self.size(None, quick=3)]

    def needs(self, data_set: str) -> list[Need]:
        needs = [need for need in read_needs(self.data("needs.jsonl")) if need.data_set == data_set]
        return needs[:: self.size(1, quick=50)]

    # Indexes

    def place(self, store: Store = "embedded") -> Place:
        """For a new index."""
        return self._place(None if store == "embedded" else self._server)

    def native(self, kind: Callable[[Place], Native]) -> Native:
        """A new, empty index of Elasticsearch's own."""
        index = kind(Place(_new_name(), self.folder(), self._server))
        self._cleanup.callback(index.drop)
        return index

    def _place(self, url: str | None) -> Place:
        place = Place(_new_name(), self.folder(), url)
        if url:
            self._cleanup.callback(place.drop)
        return place

    @cached_property
    def _server(self) -> str:
        """The URL of a server whose JVM has compiled the code of a load."""
        url = self._url or self._cleanup.enter_context(elasticsearch(SERVER_HEAP)).url
        build(self._place(url), self.generated(self.size(200_000, quick=1_000))).place.drop()
        return url

    def _indexed(self, data_set: str, store: Store, /) -> Build:
        built = build(self.place(store), *self._files(data_set))
        cluster.settle(built.place)
        return built

    def _fts5(self, data_set: str) -> Fts5:
        return self._cleanup.enter_context(closing(Fts5(self.folder(), self.rows(data_set))))

    @cached_property
    def meilisearch(self) -> Server:
        return self._cleanup.enter_context(running(self._meilisearch, self.folder()))

    def _meili_records(self, data_set: str) -> MeiliRecords:
        return MeiliRecords(self.meilisearch, self.rows(data_set))

    def _products(self, count: int, store: Store, /) -> Load[Place]:
        place = self.place(store)
        report, memory = in_child(jobs.add_products, place, count)
        cluster.settle(place)
        return Load(place, report.seconds, memory)

    def _nested_products(self, count: int) -> Load[NestedProducts]:
        index = self.native(NestedProducts)
        seconds = timed(partial(index.load, count))
        cluster.settle(index.place)
        return Load(index, seconds)


def _new_name() -> str:
    return f"benchmark-{uuid.uuid4().hex}"
