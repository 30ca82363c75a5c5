"""Everything works on a cluster that refuses what it calls expensive queries."""

import pytest
from elasticsearch import Elasticsearch

from cohesive_es import Index
from tests.conftest import available
from tests.stores.formats.make import DOCUMENTS
from tests.stores.formats.samples import answers, copy_to_server
from tests.support.remote import RawIndex
from tests.support.servers import elasticsearch

pytestmark = pytest.mark.other_setup

NO_EXPENSIVE_QUERIES = {"search.allow_expensive_queries": "false"}


def released_calls(index):
    with_containers = [hit.dewey for hit in index.search("red large", containers=True)]
    confined = [hit.dewey for hit in index.search("colour", ids=["shirt"], under="1.2", label="colour")]
    return (
        answers(index),
        with_containers,
        confined,
        index.search("scraf").suggestions,
        index.remove("absent"),
    )


def newer_calls(index):
    queries = ["shirt (red large)", "sca*", "scraf", "year:>1900", "colour -blue"]
    records = [[(record.file, record.fields) for record in index.find(query)] for query in queries]
    return records, index.outline(), index.show("paper", "/paper/title")


def test_both_formats_serve_every_call(index_name):
    with (
        available(elasticsearch("512m", brief=True, settings=NO_EXPENSIVE_QUERIES)) as server,
        Elasticsearch(server.url) as client,
        Index.temporary() as embedded,
    ):
        raw, index = RawIndex(server.url, index_name), Index.open(index_name, client=client)
        copy_to_server(1, raw)
        with pytest.raises(AssertionError, match="allow_expensive_queries"):
            raw.request("POST", "/_search", {"query": {"prefix": {"file": "s"}}})
        embedded.add_documents(DOCUMENTS.items())
        assert released_calls(index) == released_calls(embedded)
        assert index.outline()
        index.upgrade()
        assert released_calls(index) == released_calls(embedded)
        index.add_documents(DOCUMENTS.items())
        assert newer_calls(index) == newer_calls(embedded)
        assert Index.names(client=client) == [index_name]
        index.drop()
