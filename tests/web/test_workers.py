"""A slow query does not block the others, and neither time nor the number in flight is unbounded."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from threading import Event, Semaphore

import pytest
from elasticsearch import AsyncElasticsearch
from starlette.exceptions import HTTPException

from cohesive_es import Index, UsageError
from cohesive_es.search.run import Search
from cohesive_es.web import create_app
from cohesive_es.web.workers import Workers
from tests.web.serving import PATIENCE


class Stalling:
    """An index on which a search for `slow` waits until it is released."""

    def __init__(self, index):
        self.index, self.begun, self.released, self.asked = index, Semaphore(0), Event(), []

    def search(self, query, **options):
        self.asked.append((query, options["timeout"]))
        if query == "slow":
            self.begun.release()
            self.released.wait(PATIENCE)
        return self.index.search(query, **options)


@pytest.fixture
def stalling(embedded_shop, run):
    """It asks for `run` so that it is released before the server stops."""
    index = Stalling(embedded_shop)
    yield index
    index.released.set()


def test_slow_queries_block_others_only_when_they_fill_every_place(stalling, run):
    site = run(create_app(stalling, in_flight=2))
    with ThreadPoolExecutor() as callers:

        def begin_slow():
            reply = callers.submit(site.get, "/api/search", q="slow")
            assert stalling.begun.acquire(timeout=PATIENCE)
            return reply

        first = begin_slow()
        assert site.get("/api/search", q="red").json["total"] == 3
        second = begin_slow()
        refused = site.get("/api/search", q="refused")
        assert (refused.status, refused.headers["Retry-After"]) == (503, "1")
        assert site.get("/").status == 200
        stalling.released.set()
        assert first.result().status == second.result().status == 200
    assert site.get("/api/search", q="red").status == 200
    assert [query for query, _ in stalling.asked] == ["slow", "red", "slow", "red"]


def test_a_search_in_progress_holds_nothing_of_the_store_that_others_need(shop, run, monkeypatch):
    begun, released, results = Event(), Event(), Search.results

    def stall(search):
        begun.set()
        released.wait(2 * PATIENCE)
        return results(search)

    monkeypatch.setattr(Search, "results", stall)
    site = run(create_app(shop, timeout=PATIENCE))
    with ThreadPoolExecutor() as callers:
        slow = callers.submit(site.get, "/api/search", q="red")
        try:
            assert begun.wait(PATIENCE)
            assert site.get("/api/find", q="red").json["total"] == 3
        finally:
            released.set()
        assert slow.result().json["total"] == 3


def test_a_call_that_overruns_is_given_up_on_but_keeps_its_place():
    workers, released = Workers(1, timeout=0.01, patience=0.3, grace=0), Event()
    try:
        for status in (504, 503):
            with pytest.raises(HTTPException) as refusal:
                asyncio.run(workers.run(lambda: released.wait(PATIENCE)))
            assert refusal.value.status_code == status
    finally:
        released.set()


def test_a_query_gets_the_servers_timeout_or_a_shorter_one(stalling, run):
    site = run(create_app(stalling, timeout=3))
    statuses = [site.get("/api/search", q="red", timeout=given).status for given in ([], 2, 4)]
    assert (statuses, stalling.asked) == ([200, 200, 400], [("red", 3), ("red", 2)])


@pytest.mark.parametrize("wrong", [{"timeout": 0}, {"timeout": float("inf")}, {"in_flight": 0}])
def test_the_caps_cannot_be_turned_off(embedded_shop, wrong):
    with pytest.raises(UsageError, match=next(iter(wrong))):
        create_app(embedded_shop, **wrong)


def test_an_asynchronous_elasticsearch_client_uses_the_servers_loop(server_url, client, index_name, run):
    asynchronous = AsyncElasticsearch(server_url)
    app = create_app(Index.open(index_name, client=asynchronous))

    async def closing_the_client(scope, receive, send):
        await app(scope, receive, send)
        await asynchronous.close()

    with Index.open(index_name, client=client) as index:
        index.add_documents([("shirt", {"colour": "red"})])
        try:
            assert run(closing_the_client).get("/api/search", q="red").json["total"] == 1
        finally:
            index.drop()
