"""An import loses no document to a shared id, and respells no number. Other setups rerun this."""

import asyncio
import hashlib
import json
import os

import pytest

from cohesive_es import Index, PartialFailure, SourceIndex
from cohesive_es.writing.job import Job
from cohesive_indexer.trees.batch import FileInfo
from tests.support.remote import RawIndex, found

pytestmark = pytest.mark.filterwarnings("ignore:Loading the fielddata on the _id field")

NUMBERS = ["19.90", "1e2", "1E+5", "-0", "-0.0", "1e400", "0.12345678901234567890123", "1" * 30, "2.5", "0"]
WRITTEN = (
    f'{{"all": [{", ".join(NUMBERS)}], "offers": [{{"note": 1.10}}, {{"price": 5.00, "note": "// 7.70"}}, '
    '{"price": [6.50, null, "Infinity"]}], "a.b": 3.0e0}'
)


@pytest.fixture
def index():
    with Index.temporary() as index:
        yield index


@pytest.fixture
def unmapped(theirs):
    settings = {"number_of_shards": 2, "max_result_window": 3}
    theirs.request("PUT", "", {"settings": settings, "mappings": {"enabled": False}})
    return theirs


def texts(index, name):
    return sorted(node.text for node in index.show(name) if node.text)


def failed_import(index, source):
    with pytest.raises(PartialFailure) as partial:
        index.import_from(source)
    return partial.value.report


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (None, [*NUMBERS, "1.10", "5.00", "// 7.70", "6.50", "Infinity", "3.0e0"]),
        (["all"], NUMBERS),
        (["*.price", "a.b"], ["5.00", "6.50", "Infinity", "3.0e0"]),
    ],
)
def test_numbers_arrive_as_written(index, client, unmapped, fields, expected):
    unmapped.put(
        {"plain": WRITTEN, "commented": WRITTEN.replace("[19.90", '[/* "new" */ 19.90'), "empty": {}}
    )
    source = SourceIndex(client, unmapped.name, fields=fields)
    assert index.import_from(source).indexed == 3
    assert texts(index, "plain") == texts(index, "commented") == sorted(expected)
    assert index.import_from(source).unchanged == 3


def test_the_asynchronous_client_gets_them_as_written_too(index, server_url, unmapped):
    if os.environ.get("COHESIVE_ES_TEST_CLIENT") == "opensearch":
        from opensearchpy import AsyncOpenSearch as Client
    else:
        from elasticsearch import AsyncElasticsearch as Client

    async def application():
        async with Client(server_url) as client:
            await asyncio.to_thread(index.import_from, SourceIndex(client, unmapped.name))

    unmapped.put({"a": '{"price": 19.90}'})
    asyncio.run(application())
    assert texts(index, "a") == ["19.90"]


def test_the_client_is_left_as_it_was(index, client, unmapped):
    unmapped.put({"a": '{"price": 19.90}'})
    index.import_from(SourceIndex(client, unmapped.name))
    answer = client.transport.perform_request("GET", f"/{unmapped.name}/_source/a")
    assert getattr(answer, "body", answer) == {"price": 19.9}


def test_only_a_respelt_number_changes_the_digest_of_release_0_1(index, client, unmapped):
    """That release stored a digest of the document as `json.loads` gives it, and no version."""
    documents = {"same": '{"n": [2.5, 0, true, null, "é"]}', "respelt": '{"price": 19.90}'}
    unmapped.put(documents)
    with index._store.writer(create=True) as writer:
        job = Job(writer, None)
        for name, text in documents.items():
            digest = hashlib.blake2b(json.dumps(json.loads(text)).encode(), digest_size=12).hexdigest()
            job._load(job._readers([(FileInfo(name, digest, f"id:{unmapped.name}"), json.loads(text))]))
    report = index.import_from(SourceIndex(client, unmapped.name))
    assert (report.indexed, report.unchanged, texts(index, "respelt")) == (1, 1, ["19.90"])


def test_documents_that_share_an_id_by_routing_are_each_named(index, client, unmapped):
    lines = [({"_id": name, "routing": tenant}, tenant) for name in "bcd" for tenant in ("north", "south")]
    lines += [({"_id": name}, "alone") for name in "ae"]
    bulk = [line for target, tenant in lines for line in ({"index": target}, {"tenant": tenant})]
    unmapped.request("POST", "/_bulk?refresh=true", bulk)
    assert unmapped.count() == 8
    first, second = (failed_import(index, SourceIndex(client, unmapped.name)) for _ in range(2))
    assert [failure.file for failure in first.failures] == list("bbccdd")
    assert "routing 'north'" in str(first.failures[0])
    assert list(map(str, second.failures)) == list(map(str, first.failures))
    assert (first.indexed, second.indexed, second.unchanged, second.removed) == (2, 0, 2, 0)
    assert found(index, "tenant") == ["a", "e"]


def test_documents_that_share_an_id_behind_an_alias_can_be_chosen_by_a_query(index, client, theirs, request):
    other, alias = RawIndex(theirs.url, f"{theirs.name}-2"), f"{theirs.name}-alias"
    request.addfinalizer(lambda: other.request("DELETE"))
    for each, word in ((theirs, "first"), (other, "second")):
        each.put({"shared": {"word": word}, word: {"word": word}})
        each.request("PUT", f"/_alias/{alias}")
    report = failed_import(index, SourceIndex(client, alias))
    assert (report.indexed, [failure.file for failure in report.failures]) == (2, ["shared"] * 2)
    assert f"'{other.name}'" in str(report.failures[1])
    index.import_from(SourceIndex(client, alias, query={"term": {"_index": other.name}}))
    assert found(index, "second") == ["second", "shared"]
