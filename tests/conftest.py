"""Fixtures and settings for the whole suite."""

import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import pytest
from hypothesis import HealthCheck, settings

from cohesive_es import Index, NotFoundError
from cohesive_es.stores.elastic.tuning import ElasticTuning
from cohesive_es.stores.embedded.store import EmbeddedStore
from cohesive_es.stores.embedded.tuning import EmbeddedTuning
from tests.support.servers import NoServer, find_server
from tests.support.tuning import TUNING, open_tuned

T = TypeVar("T")

SMALL_CONTAINER = 5

settings.register_profile(
    "repeatable", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(config: pytest.Config) -> None:
    """Start one server for all the workers. Where none can be had, each finds that out for itself."""
    stack = ExitStack()
    config.add_cleanup(stack.close)
    with suppress(NoServer):
        os.environ["COHESIVE_ES_TEST_URL"] = stack.enter_context(find_server())


@contextmanager
def available(server: AbstractContextManager[T]) -> Iterator[T]:
    """Enter a server's context. Where none can be had, skip the test, or fail it if one is required."""
    with ExitStack() as stack:
        try:
            started = stack.enter_context(server)
        except NoServer as error:
            required = os.environ.get("CI") or os.environ.get("COHESIVE_ES_REQUIRE_SERVER")
            (pytest.fail if required else pytest.skip)(str(error))
        yield started


@pytest.fixture(scope="session")
def server_url() -> Iterator[str]:
    """A real Elasticsearch that all tests share: none may stop it or change its cluster settings."""
    with available(find_server()) as url:
        yield url


@pytest.fixture(scope="session")
def shared() -> Path:
    """Real XML and its expected answers, which are kept beside the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "expected").is_dir():
        pytest.skip(f"the data sets are not at {folder}")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _without_user_settings(tmp_path_factory: pytest.TempPathFactory) -> Iterator[None]:
    """Keep fixtures of every scope away from the user's own indexes and servers."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("COHESIVE_ES_") and not name.startswith(
                ("COHESIVE_ES_TEST_", "COHESIVE_ES_REQUIRE_SERVER")
            ):
                patch.delenv(name)
        patch.setenv("COHESIVE_ES_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(autouse=True)
def home(tmp_path_factory: pytest.TempPathFactory, monkeypatch: pytest.MonkeyPatch) -> Path:
    """An empty folder for this test's embedded indexes."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("COHESIVE_ES_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def client(request: pytest.FixtureRequest) -> Iterator[Any]:
    """An application's own client. COHESIVE_ES_TEST_CLIENT=opensearch asks for opensearch-py."""
    if os.environ.get("COHESIVE_ES_TEST_CLIENT") == "opensearch":
        from opensearchpy import OpenSearch as Client
    else:
        from elasticsearch import Elasticsearch as Client
    made = Client(request.getfixturevalue("server_url"))
    yield made
    made.close()


@pytest.fixture
def index_name() -> str:
    return f"test-{uuid.uuid4().hex[:12]}"


@pytest.fixture(params=["embedded", "elasticsearch"])
def open_index(request: pytest.FixtureRequest, index_name: str) -> Iterator[Callable[..., Index]]:
    """Opens this test's index, on each store in turn. A `suffix` names another one."""
    client = request.getfixturevalue("client") if request.param == "elasticsearch" else None
    opened = []

    def open_index(suffix: str = "", **options: Any) -> Index:
        name = index_name + suffix
        opened.append(open_tuned(name, client, **options) if client else Index.open(name, **options))
        return opened[-1]

    yield open_index
    for index in opened:
        with index, suppress(NotFoundError):
            index.drop()


@pytest.fixture
def index(open_index: Callable[..., Index]) -> Index:
    return open_index()


@pytest.fixture
def tuning() -> Iterator[ElasticTuning]:
    """The settings of the fixtures' indexes on a cluster. What a test changes lasts until it ends."""
    yield TUNING
    vars(TUNING).update(vars(ElasticTuning()))


@pytest.fixture(scope="session", autouse=True)
def _embedded_tuning() -> Iterator[EmbeddedTuning]:
    """Give the same settings to every embedded store that a test opens, by whatever route."""
    tuning = EmbeddedTuning()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cohesive_es.index.EmbeddedStore", partial(EmbeddedStore, tuning=tuning))
        yield tuning


@pytest.fixture
def embedded_tuning(_embedded_tuning: EmbeddedTuning) -> Iterator[EmbeddedTuning]:
    """The settings of all embedded indexes. What a test changes lasts until it ends."""
    yield _embedded_tuning
    vars(_embedded_tuning).update(vars(EmbeddedTuning()))


@pytest.fixture
def tune(tuning: ElasticTuning, embedded_tuning: EmbeddedTuning) -> Callable[..., None]:
    """Change settings that both stores have, until the test ends."""

    def change(**settings: object) -> None:
        for each in (tuning, embedded_tuning):
            vars(each).update(vars(replace(each, **settings)))

    return change


@pytest.fixture
def small_batches(
    tuning: ElasticTuning, embedded_tuning: EmbeddedTuning, monkeypatch: pytest.MonkeyPatch
) -> None:
    """Make tiny documents behave as huge ones do: containers, files in parts, many portions and pages."""
    monkeypatch.setattr("cohesive_indexer.trees.builder.CONTAINER_NODES", SMALL_CONTAINER)
    embedded_tuning.batch_weight, embedded_tuning.portion_bytes = 12, 40
    tuning.batch_weight, tuning.page, tuning.few_regions = 12, 16, 4


@pytest.fixture
def small_chunks(small_batches: None, monkeypatch: pytest.MonkeyPatch) -> None:
    """`small_batches`, with a reader that pauses often enough for a tiny file to be cut into parts."""
    monkeypatch.setattr("cohesive_indexer.reading.limits.CHUNK", 8)
