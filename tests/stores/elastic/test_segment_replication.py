"""Two nodes of OpenSearch that replicate by segments, where a refresh does not reach the replicas."""

import os

import pytest
from opensearchpy import OpenSearch

from cohesive_es import Index
from tests.conftest import available
from tests.support.downloads import OPENSEARCH
from tests.support.remote import RawIndex, found, request
from tests.support.servers import two_node_cluster

pytestmark = pytest.mark.other_setup


@pytest.fixture(scope="module")
def urls():
    with available(two_node_cluster(distribution=OPENSEARCH)) as nodes:
        template = {"index_patterns": ["*"], "template": {"settings": {"replication.type": "SEGMENT"}}}
        request(nodes[0].url, "PUT", "/_index_template/by-segments", template)
        yield [node.url for node in nodes]


def test_replicas_that_lag_neither_shorten_an_answer_nor_keep_old_versions(urls, index_name):
    writer, *readers = (Index.open(index_name, client=OpenSearch(url)) for url in (urls[0], *urls))
    writer.add()
    request(urls[0], "GET", "/_cluster/health?wait_for_nodes=2&wait_for_status=green&timeout=2m")
    request(
        urls[0], "PUT", "/_cluster/settings", {"transient": {"indices.recovery.max_bytes_per_sec": "1kb"}}
    )
    names = [f"d{number:02}" for number in range(20)]
    for edition in ("first", "second", "third"):
        writer.add_documents((name, {"edition": edition, "noise": os.urandom(200).hex()}) for name in names)
        for reader in readers * 2:
            assert found(reader, edition) == found(reader, "edition") == names
            assert [record.file for record in reader.find(edition, limit=20)] == names

    def documents_on(copy):
        return RawIndex(urls[0], index_name).request("GET", f"/_count?preference={copy}")["count"]

    assert documents_on("_primary") == sum(file.nodes + 1 for file in writer.list()) + 1
    assert documents_on("_replica") < documents_on("_primary"), "the replica did not lag"
