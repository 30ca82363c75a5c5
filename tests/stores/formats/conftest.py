import pytest

from tests.stores.formats.samples import copy_embedded, copy_to_server
from tests.support.remote import raw  # noqa: F401


@pytest.fixture
def format():
    return 1


@pytest.fixture
def sample(request, format, open_index, home, index_name):
    """A copy of the checked-in index of `format`, on each store in turn. `open_index` opens it again."""
    if request.node.callspec.params["open_index"] == "embedded":
        copy_embedded(format, home, index_name)
    else:
        copy_to_server(format, request.getfixturevalue("raw"))
    return open_index()
