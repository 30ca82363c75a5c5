"""What the library asks of the server, and of the application's client."""

import asyncio
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from elasticsearch import AsyncElasticsearch, Elasticsearch

from cohesive_es import Index, SourceIndex, StoreError, UsageError
from cohesive_es.engine.budget import Budget
from cohesive_es.stores.protocols.records import RecordQuery
from cohesive_es.stores.protocols.store import SnapshotLost
from tests.support.proxy import before
from tests.support.remote import found

WORDS = [f"w{number}" for number in range(20)]


def documents(numbers):
    return ((f"d{number}", {"a": "word"}) for number in numbers)


@pytest.mark.parametrize("keywords", [1, 2, 8, 20])
def test_a_warm_search_takes_at_most_three_round_trips(proxied, proxy, keywords):
    terms = [WORDS[:keywords][at : at + 4] for at in range(0, keywords, 4)]
    proxied.add_documents((name, {"term": [{"item": term} for term in terms]}) for name in "abc")
    query = " ".join(f"({' '.join(term)})" for term in terms)
    proxy.requests.clear()
    assert [hit.file for hit in proxied.search(query)] == list("abc")
    assert len(proxy.requests) <= 3


def test_an_update_costs_the_same_in_a_larger_index(proxied, proxy):
    def requests_of_an_update():
        proxy.requests.clear()
        proxied.add_documents(documents([0]))
        proxied.search("word", limit=0, ids=["d0"])
        return [len(re.sub(rb"[a-z]?\d+", b"0", request.body)) for request in proxy.requests]

    proxied.add_documents(documents(range(2)))
    in_a_small_index = requests_of_an_update()
    for first in range(0, 2_000, 400):
        proxied.add_documents(documents(range(first, first + 500)))
    in_a_large_index = requests_of_an_update()
    assert len(in_a_large_index) == len(in_a_small_index)
    assert sum(in_a_large_index) < sum(in_a_small_index) + 100


def test_many_documents_take_few_requests_and_change_no_setting(proxied, proxy):
    assert proxied.add_documents(documents(range(2_000))).indexed == 2_000
    assert len(proxy.seen("refresh")) <= 4
    assert len(proxy.requests) < 30
    assert not proxy.seen("_settings|_cluster|_forcemerge")


def test_the_given_client_is_used_as_it_is_and_left_so(proxy, raw):
    with Elasticsearch(proxy.url, headers={"x-tenant": "ours"}, request_timeout=7) as client:
        client.transport.close = lambda: pytest.fail("the client was closed")
        attributes, headers = dict(vars(client)), dict(client._headers)
        with Index.open(raw.name, client=client) as index:
            index.add_documents(documents([1]))
            assert found(index, "word") == ["d1"]
            index.drop()
        assert (vars(client), dict(client._headers)) == (attributes, headers)
        del client.transport.close
    assert {request.headers["x-tenant"] for request in proxy.requests} == {"ours"}


def test_a_client_that_ignores_errors_hides_none_from_the_library(proxied_client, raw):
    index = Index.open(raw.name, client=proxied_client.options(ignore_status=[400, 404, 409]))
    index.add_documents(documents([1]))
    assert found(index, "word") == ["d1"]


def test_what_is_no_client_is_refused():
    with pytest.raises(UsageError, match="client must be an Elasticsearch or OpenSearch client, not str"):
        Index.open(client="a URL")


def test_one_index_serves_many_threads(direct):
    direct.add_documents((word, {"a": word}) for word in WORDS)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda word: found(direct, word), WORDS)) == [[word] for word in WORDS]


def test_a_folder_with_a_very_long_path_can_be_named(direct, tmp_path):
    parent = tmp_path.joinpath(*["é" * 100] * 6)
    for name in "ab":
        (parent / name).mkdir(parents=True)
        (parent / name / "file.xml").write_text("<r>word</r>")
    direct.add(parent)
    assert found(direct, "word", files=[parent / "b"]) == [str(parent / "b/file.xml")]


def test_shards_are_set_when_the_index_is_made(client, raw):
    Index.open(raw.name, client=client, shards=3).add_documents(documents(range(9)))
    assert raw.settings()[raw.name]["settings"]["index"]["number_of_shards"] == "3"
    assert len(found(Index.open(raw.name, client=client), "word")) == 9


def test_an_asynchronous_client_writes_and_searches(server_url, raw):
    async def application():
        async with AsyncElasticsearch(server_url) as client:
            index = Index.open(raw.name, client=client)
            await asyncio.to_thread(index.add_documents, [(word, {"a": word}) for word in WORDS])
            with pytest.raises(UsageError, match="use search_async"):
                index.search("w1")
            entries = SourceIndex(client, raw.name, query={"match_none": {}})
            assert not await index.search_async("w1", ids=entries.ids())
            return await asyncio.gather(*map(index.search_async, WORDS))

    assert [hit.file for [hit] in asyncio.run(application())] == WORDS


@pytest.mark.parametrize("kind", [Elasticsearch, AsyncElasticsearch])
def test_the_event_loop_goes_on_during_a_search(direct, proxy, raw, kind):
    direct.add_documents(documents([1]))
    client, asked, answered = kind(proxy.url), threading.Event(), threading.Event()
    index = Index.open(raw.name, client=client)
    proxy.inject(before(lambda: (asked.set(), answered.wait(20))), path="_msearch")

    async def application():
        search = asyncio.create_task(index.search_async("word"))
        await asyncio.to_thread(asked.wait, 20)
        assert not search.done()
        answered.set()
        results = await search
        if closing := client.close():
            await closing
        return results

    assert [hit.file for hit in asyncio.run(application())] == ["d1"]


@pytest.mark.parametrize("absent", [0, 20_000])
def test_ids_go_out_once_a_request_and_very_many_once_in_all(proxied, proxy, absent):
    proxied.add_documents((name, {"a": "one", "b": "two"}) for name in ("chosen", "other"))
    proxy.requests.clear()
    ids = ["chosen", *(f"absent {number}" for number in range(absent))]
    assert found(proxied, "one two", ids=ids) == ["chosen"]
    times = [request.body.count(b'"chosen"') for request in proxy.requests]
    assert (sum if absent else max)(times) == 1


def test_more_ids_than_can_be_looked_up_in_time_are_refused(direct):
    direct.add_documents(documents([1]))
    with pytest.raises(StoreError, match=r"looking up 200,000 ids .* give fewer, or a longer timeout"):
        direct.search("word", ids=range(200_000), timeout=0.001)


def nodes_holding(snapshot, words):
    return snapshot.counts([(word,) for word in words])


def records_holding(snapshot, words):
    ranked = snapshot.best_records(RecordQuery(()), range(0), [[word] for word in words])
    assert (ranked.matched, ranked.matched_is_exact) == (ranked.counts.records, True)
    return ranked.counts.holding


@pytest.mark.parametrize("holding", [nodes_holding, records_holding])
def test_the_counts_of_words_are_asked_for_once_until_the_next_commit(direct, proxied, proxy, holding):
    def counts(files=None):
        with proxied._store.snapshot(files, Budget()) as snapshot:
            return holding(snapshot, ["word", "absent", "word"])

    direct.add_documents(documents([1, 2]))
    assert counts() == [2, 0, 2]
    proxy.requests.clear()
    assert counts() == [2, 0, 2]
    assert not proxy.seen("_msearch")
    assert counts(["d1"]) == [1, 0, 1]
    direct.add_documents(documents([3]))
    with pytest.raises(SnapshotLost):
        counts()
    assert counts() == [3, 0, 3]
