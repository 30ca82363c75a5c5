"""OpenSearch, through opensearch-py and through the command line."""

import asyncio
import json

import pytest
from elasticsearch import Elasticsearch
from opensearchpy import AsyncOpenSearch, OpenSearch

from cohesive_es import Index, NotFoundError, SourceIndex, StoreError
from cohesive_es.cli.running import run
from tests.conftest import available
from tests.stores.elastic.contract import assert_contract_holds
from tests.support.downloads import OPENSEARCH
from tests.support.proxy import Proxy, drop_response, refuse
from tests.support.remote import RawIndex, found
from tests.support.servers import single_node

pytestmark = pytest.mark.other_setup


@pytest.fixture(scope="module")
def url():
    with available(single_node(OPENSEARCH)) as server:
        yield server.url


def test_the_contract_holds(url):
    assert_contract_holds(url, COHESIVE_ES_TEST_CLIENT="opensearch")


@pytest.mark.filterwarnings("ignore:Loading the fielddata on the _id field")
def test_importing_and_confining(url, index_name):
    client, theirs = OpenSearch(url), RawIndex(url, f"{index_name}-source")
    index, source = Index.open(index_name, client=client), SourceIndex(client, theirs.name)
    with pytest.raises(NotFoundError, match="no source index"):
        index.import_from(source)
    theirs.request("PUT", "", {"settings": {"number_of_shards": 2, "max_result_window": 2}})
    theirs.put({name: {"kind": "shirt", "tenant": name} for name in "abcde"})
    assert index.import_from(source).indexed == 5
    theirs.request("DELETE", "/_doc/a?refresh=true")
    theirs.put({"b": {"kind": "sock"}})
    index.import_from(source)
    assert found(index, "shirt") == list("cde")
    assert found(
        index, "shirt", ids=SourceIndex(client, theirs.name, query={"term": {"tenant": "d"}}).ids()
    ) == ["d"]
    assert client.get_all_pits()["pits"] == []


@pytest.mark.parametrize("fault", [refuse(429), drop_response], ids=["429", "response lost"])
def test_faults_are_outlasted(url, index_name, fault):
    with Proxy(url) as proxy:
        struck = [proxy.inject(fault, path=path) for path in ("_bulk", "if_seq_no", "_msearch")]
        index = Index.open(index_name, client=OpenSearch(proxy.url))
        index.add_documents([("a", {"b": "word"})])
        assert found(index, "word") == ["a"]
        assert RawIndex(url, index_name).garbage(index) == 0
    assert all(struck)


def test_the_asynchronous_client(url, index_name):
    async def application():
        async with AsyncOpenSearch(url) as client:
            index = Index.open(index_name, client=client)
            await asyncio.to_thread(index.add_documents, [("a", {"b": "word"})])
            return await index.search_async("word")

    assert [hit.file for hit in asyncio.run(application())] == ["a"]


def test_an_elasticsearch_client_is_told_what_to_use(url, index_name):
    with Elasticsearch(url) as client, pytest.raises(StoreError, match="pass an opensearch-py client"):
        Index.open(index_name, client=client).add()


def test_the_command_line_finds_out_that_it_is_opensearch(url, index_name, capsys):
    def cli(*arguments, status=0):
        assert run([*arguments, "--url", url, "--index", index_name]) == status, capsys.readouterr().err
        return capsys.readouterr()

    theirs = RawIndex(url, f"{index_name}-source")
    assert "the cluster has no index" in cli("list", status=1).err
    assert "no source index" in cli("import", theirs.name, status=1).err
    theirs.put({"a": '{"shop": "north", "price": 19.90}', "b": '{"shop": "south", "price": 19.90}'})
    cli("import", theirs.name)
    in_the_south = ("--source", theirs.name, "--source-query", '{"term": {"shop": "south"}}')
    assert json.loads(cli("search", "19.90", "--format=jsonl", *in_the_south).out)["file"] == "b"
    cli("remove", "a")
    assert cli("list").out == "3 nodes  b\n"
    cli("drop", "--yes")
    assert not RawIndex(url, index_name).exists()
