"""Everything works on a cluster that refuses expensive queries, and the names of indexes in a body."""

import pytest
from elasticsearch import Elasticsearch

from cohesive_es import Index
from tests.conftest import available
from tests.stores.formats.make import DOCUMENTS
from tests.stores.formats.samples import answers, copy_to_server
from tests.support.remote import RawIndex, request
from tests.support.servers import single_node
from tests.support.tuning import open_tuned

pytestmark = pytest.mark.other_setup

RESTRICTIONS = {"search.allow_expensive_queries": "false", "rest.action.multi.allow_explicit_index": "false"}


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
    counted = index.find("*", where={"year": {"gt": 1900, "lt": 2000}}, sort="year", facets=["year"])
    assert counted.total == 1
    return records, counted.facets, index.outline(), index.show("paper", "/paper/title")


def test_both_formats_serve_every_call(index_name, tuning):
    with (
        available(single_node(settings=RESTRICTIONS)) as server,
        Elasticsearch(server.url) as client,
        Index.temporary() as embedded,
    ):
        raw, index = RawIndex(server.url, index_name), open_tuned(index_name, client)
        copy_to_server(1, raw)
        with pytest.raises(AssertionError, match="allow_expensive_queries"):
            raw.request("POST", "/_search", {"query": {"prefix": {"file": "s"}}})
        with pytest.raises(AssertionError, match="explicit index"):
            request(raw.url, "POST", "/_msearch", [{"index": raw.name}, {}])
        embedded.add_documents(DOCUMENTS.items())
        assert released_calls(index) == released_calls(embedded)
        assert index.outline()
        index.upgrade()
        assert released_calls(index) == released_calls(embedded)
        index.add_documents(DOCUMENTS.items())
        assert newer_calls(index) == newer_calls(embedded)
        tuning.plain_requests = 0  # From here on, every call opens a point in time.
        assert newer_calls(index) == newer_calls(embedded)
        raw.request("PUT", "/_alias/alias")
        assert newer_calls(open_tuned("alias", client)) == newer_calls(embedded)
        assert Index.names(client=client) == [index_name]
        index.drop()
