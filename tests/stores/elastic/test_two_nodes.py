"""Shards on two nodes, one of which stops. Slow, so it runs only with COHESIVE_ES_TEST_LONG=1."""

import os

import pytest
from elasticsearch import Elasticsearch

from cohesive_es import StoreError
from tests.conftest import available
from tests.stores.elastic.contract import assert_contract_holds
from tests.support.proxy import Proxy, before
from tests.support.remote import RawIndex, request
from tests.support.servers import two_node_cluster
from tests.support.tuning import open_tuned

pytestmark = pytest.mark.skipif(
    not os.environ.get("COHESIVE_ES_TEST_LONG"), reason="set COHESIVE_ES_TEST_LONG=1 to start two nodes"
)

QUERY = "(red large) shirt"


@pytest.fixture(scope="module")
def nodes():
    with available(two_node_cluster()) as nodes:
        template = {"index_patterns": ["test-*"], "template": {"settings": {"number_of_shards": 4}}}
        request(nodes[0].url, "PUT", "/_index_template/spread", template)
        yield nodes


def settle(node):
    request(node.url, "GET", "/_cluster/health?wait_for_nodes=2&wait_for_status=green&timeout=2m")


def test_the_contract_holds(nodes):
    settle(nodes[0])
    assert_contract_holds(nodes[0].url)


@pytest.fixture
def search_as_a_node_stops(nodes, index_name):
    first, second = nodes
    raw = RawIndex(first.url, index_name)

    def search(*, replicas):
        with Proxy(first.url) as proxy, Elasticsearch(proxy.url) as client:
            index = open_tuned(index_name, client)
            index.add()
            raw.request("PUT", "/_settings", {"number_of_replicas": replicas})
            index.add_documents((n, {"shirt": 1, "variant": "red large"}) for n in range(200))
            raw.request("PUT", "/_settings", {"routing.allocation.total_shards_per_node": 2 + 2 * replicas})
            settle(first)
            request(first.url, "GET", "/_cluster/health?wait_for_no_relocating_shards&timeout=2m")
            whole = index.search(QUERY, limit=None)
            assert len(whole) == 200
            proxy.inject(before(second.kill), path="_msearch", nth=2)
            return whole, index.search(QUERY, limit=None)

    yield search
    raw.request("DELETE")
    second.start()


def test_with_a_replica_the_answer_is_whole(search_as_a_node_stops):
    whole, results = search_as_a_node_stops(replicas=1)
    assert results == whole


def test_without_a_replica_it_is_an_error(search_as_a_node_stops, tuning):
    tuning.patience = 3
    with pytest.raises(StoreError, match="check the cluster's health"):
        search_as_a_node_stops(replicas=0)
