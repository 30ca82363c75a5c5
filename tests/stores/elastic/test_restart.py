"""The server itself crashes, and comes back."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from elasticsearch import Elasticsearch

from tests.conftest import available
from tests.support.proxy import Proxy, before
from tests.support.remote import RawIndex, found, wait_until
from tests.support.servers import PATIENCE, single_node
from tests.support.tuning import open_tuned

pytestmark = pytest.mark.other_setup


def version(word):
    return [("doc", f"<r>{f'<p>{word}</p>' * 40}</r>".encode())]


@pytest.mark.usefixtures("small_batches")
def test_a_write_and_a_search_both_outlast_a_crash(tuning):
    tuning.patience = PATIENCE
    with (
        available(single_node()) as server,
        Proxy(server.url) as proxy,
        Elasticsearch(proxy.url) as client,
        ThreadPoolExecutor(2) as pool,
    ):
        written, searched = open_tuned("written", client), open_tuned("searched", client)
        for index in (written, searched):
            index.add_documents(version("old"))

        # The search has its point in time and the write has stored a part, when the server dies.
        crashes = []
        hold = before(lambda: wait_until(lambda: crashes))
        held = proxy.inject(hold, path="_msearch", nth=2)
        search = pool.submit(found, searched, "old", timeout=PATIENCE)
        wait_until(lambda: held)
        held = proxy.inject(hold, path="_bulk", nth=2)
        write = pool.submit(written.add_documents, version("new"))
        wait_until(lambda: held)
        crashes.append(server.kill())
        server.start()

        assert search.result() == ["doc"] * 40
        assert write.result().indexed == 1
        assert (found(written, "old"), found(written, "new")) == ([], ["doc"] * 40)
        assert RawIndex(server.url, "written").garbage(written) == 0
        assert RawIndex(server.url, "searched").open_contexts() == 0
