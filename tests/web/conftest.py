import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest

from cohesive_es import Index
from cohesive_es.web import create_app
from tests.stores.contract.conftest import preloaded, shelf  # noqa: F401
from tests.web.serving import in_thread

DOCUMENTS = {
    "shirt": {"name": "Linen shirt", "variants": [{"colour": "red", "size": "large"}, {"colour": "white"}]},
    "scarf": {"name": "Wool scarf", "variants": [{"colour": "red", "size": "small"}]},
    "memo": b'<memo level="classified"><title>Red herring</title><codeword>zanzibar</codeword></memo>',
}
ROUTES = {
    "/api/find": {"q": "red"},
    "/api/search": {"q": "red"},
    "/api/show": {"file": "memo"},
    "/api/source": {"file": "memo"},
    "/api/outline": {},
}
"""Each JSON route, with parameters for which its answer tells of the memo."""


def _fill(index):
    index.add_documents(DOCUMENTS.items())


@pytest.fixture
def shop(preloaded):  # noqa: F811
    """The documents, on each store in turn."""
    return preloaded(_fill)


@pytest.fixture(scope="package")
def embedded_shop():
    with Index.temporary() as index:
        _fill(index)
        yield index


@pytest.fixture
def run():
    """Runs an application until the test ends."""
    with ExitStack() as stack:
        yield lambda app: stack.enter_context(in_thread(app))


@pytest.fixture(scope="package")
def site(embedded_shop):
    with in_thread(create_app(embedded_shop)) as site:
        yield site


@pytest.fixture
def format_1(home):
    """The checked-in index of release 0.1.0."""
    shutil.copy(Path(__file__).parents[1] / "stores/formats/format-1/sample.cohesive", home)
    with Index.open("sample") as index:
        yield index
