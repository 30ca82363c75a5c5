"""Everything works on a cluster that refuses what it calls expensive queries."""

import pytest
from elasticsearch import Elasticsearch

from cohesive_es import Index
from tests.conftest import available
from tests.stores.elastic.contract import assert_contract_holds
from tests.stores.formats.make import DOCUMENTS
from tests.stores.formats.samples import answers, copy_to_server
from tests.support.remote import RawIndex
from tests.support.servers import elasticsearch

pytestmark = pytest.mark.other_setup


@pytest.fixture(scope="module")
def url():
    with available(elasticsearch("512m", settings={"search.allow_expensive_queries": "false"})) as server:
        yield server.url


def test_the_contract_holds(url):
    assert_contract_holds(url)


def test_format_1_serves_and_is_upgraded(url, index_name):
    def all_answers(index):
        with_containers = index.search("red large", containers=True)
        others = index.search("scraf").suggestions, index.remove("absent"), len(index.outline().paths)
        return answers(index), [hit.dewey for hit in with_containers], others

    copy_to_server(1, RawIndex(url, index_name))
    with Elasticsearch(url) as client, Index.temporary() as embedded:
        embedded.add_documents(DOCUMENTS.items())
        index = Index.open(index_name, client=client)
        assert all_answers(index) == all_answers(embedded)
        index.upgrade()
        assert all_answers(index) == all_answers(embedded)
