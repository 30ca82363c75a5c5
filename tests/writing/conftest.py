import pytest

from cohesive_es import SourceIndex
from tests.support.remote import RawIndex, direct, impatient, proxied, proxied_client, proxy, raw  # noqa: F401


@pytest.fixture
def theirs(server_url, index_name):
    yield (index := RawIndex(server_url, f"{index_name}-source"))
    index.request("DELETE")


@pytest.fixture
def source(proxied_client, proxy, theirs, tuning):  # noqa: F811
    """Makes a `SourceIndex` behind the proxy. In the end, it must only have been read."""

    def source(name=theirs.name, **options):
        made = SourceIndex(proxied_client, name, **options)
        object.__setattr__(made, "_tuning", tuning)
        return made

    yield source
    assert all(
        r.matches("/_pit|/_msearch", None) or r.matches("/_settings/|/_field_caps", "GET")
        for r in proxy.requests
    )
