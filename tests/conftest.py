"""Fixtures and settings for the whole suite."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import TypeVar

import pytest
from hypothesis import HealthCheck, settings

from tests.support.servers import NoServer, find_server

T = TypeVar("T")

settings.register_profile(
    "repeatable", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")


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
