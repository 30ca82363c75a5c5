"""Elasticsearch 9 and OpenSearch 3. Both refuse the names of indexes in a body, which tests that too."""

import json

import pytest

from cohesive_es.cli.running import run
from tests.conftest import available
from tests.stores.elastic.contract import assert_contract_holds
from tests.support.downloads import ELASTICSEARCH_9, OPENSEARCH_3
from tests.support.remote import RawIndex
from tests.support.servers import single_node

pytestmark = pytest.mark.other_setup


@pytest.fixture(scope="module", params=[ELASTICSEARCH_9, OPENSEARCH_3], ids=str)
def server(request):
    settings = {"rest.action.multi.allow_explicit_index": "false"}
    with available(single_node(request.param, settings=settings)) as server:
        yield server


def test_the_command_line_writes_and_reads_through_an_alias(server, index_name, tmp_path, capsys):
    def cli(name, *arguments):
        assert run([*arguments, "--url", server.url, "--index", name]) == 0, capsys.readouterr().err
        return capsys.readouterr().out

    raw, alias = RawIndex(server.url, index_name), f"{index_name}-alias"
    (file := tmp_path / "shirt.json").write_text('{"name": "shirt", "colour": "red"}')
    cli(raw.name, "index", str(file))
    raw.request("PUT", f"/_alias/{alias}")
    for command in ("search", "find"):
        assert json.loads(cli(alias, command, "red shirt", "--format=jsonl"))["file"] == str(file)
    cli(raw.name, "drop", "--yes")
    assert not raw.exists()


def test_the_contract_holds(server):
    assert_contract_holds(server.url, COHESIVE_ES_TEST_CLIENT=server.name)
