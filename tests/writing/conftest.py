import pytest

from cohesive_es import SourceIndex
from tests.support.remote import RawIndex, direct, impatient, proxied, proxied_client, proxy, raw  # noqa: F401


@pytest.fixture
def theirs(server_url, index_name):
    yield (index := RawIndex(server_url, f"{index_name}-source"))
    index.request("DELETE")


@pytest.fixture
def source(proxied_client, proxy, theirs):  # noqa: F811
    """Makes a `SourceIndex` of small pages. In the end, it must only have been read."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cohesive_es.writing.source_index._DOCUMENTS_AT_ONCE", 2)
        yield lambda name=theirs.name, **options: SourceIndex(proxied_client, name, **options)
    assert proxy.seen("/_pit|/_msearch") == proxy.requests
