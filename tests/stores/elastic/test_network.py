"""Faults between the library and a real Elasticsearch."""

import json
import threading
from itertools import count

import pytest
from elasticsearch import Elasticsearch

from cohesive_es import Index, StoreError
from tests.support.proxy import (
    Proxy,
    Response,
    before,
    drop_request,
    drop_response,
    edit_response,
    fail_shard,
    refuse,
    reject_items,
)
from tests.support.remote import each_request, found, request
from tests.support.tuning import open_tuned

QUERY = "(red large) shirt"
PASSING = {
    "request lost": drop_request,
    "response lost": drop_response,
    "429": refuse(429),
    "503": refuse(503),
}
passing_faults = pytest.mark.parametrize("fault", PASSING.values(), ids=PASSING)


def shirts(edition):
    return [(name, {"shirt": 1, "variant": ["red large"], "edition": edition}) for name in "abc"]


def editions(index):
    return [hit.snippet.split()[-1] for hit in index.search("edition")]


def is_opening(request):
    return request.matches("_pit", "POST")


@pytest.fixture
def shards():
    return 1


# On one shard a write makes no refresh of its own.
on_two_shards = pytest.mark.parametrize("shards", [2])
on_one_shard_and_two = pytest.mark.parametrize("shards", [1, 2])


@pytest.fixture(params=[False, True], ids=["plain", "point in time"])
def is_long(request, tuning):
    """A long search opens a point in time."""
    if request.param:
        tuning.plain_requests = 0
    return request.param


as_a_long_search = pytest.mark.parametrize("is_long", [True], indirect=True)


@pytest.fixture
def answer(direct, client, raw, shards):
    Index.open(raw.name, client=client, shards=shards).add()
    direct.add_documents(shirts("first"))
    results = direct.search(QUERY)
    assert [hit.file for hit in results] == list("abc")
    return results


# Writing


@pytest.mark.slow
def test_creating_and_dropping_outlast_a_lost_response_to_any_request(proxied, proxy, direct, raw):
    for _ in each_request(proxy, drop_response):
        assert proxied.add_documents(shirts("first")).indexed == 3
        assert found(direct, QUERY) == list("abc")
        assert raw.garbage(direct) == 0
        proxied.drop()
        assert not raw.exists()


@passing_faults
@pytest.mark.usefixtures("answer")
@pytest.mark.slow
def test_replacing_outlasts_a_fault_at_any_request(proxied, proxy, direct, raw, fault):
    for turn, _ in enumerate(each_request(proxy, fault)):
        assert proxied.add_documents(shirts(f"e{turn}")).indexed == 3
        assert editions(direct) == [f"e{turn}"] * 3
        assert raw.garbage(direct) == 0


@pytest.mark.usefixtures("answer")
@on_one_shard_and_two
@pytest.mark.slow
def test_a_write_that_is_cut_off_at_any_request_is_all_or_nothing(proxied, proxy, direct, raw):
    """The server hears no more of the writer, just as if that had been killed."""
    settings, outcomes = raw.settings(), set()

    def cut_off(request, forward):
        proxy.inject(refuse(500), times=None)
        forward(request)

    for turn, _ in enumerate(each_request(proxy, cut_off)):
        old, new, has_failed = editions(direct), [f"e{turn}"] * 3, False
        try:
            proxied.add_documents(shirts(f"e{turn}"))
        except StoreError:
            has_failed = True
        seen = editions(direct)
        assert seen == new or (has_failed and seen == old)
        outcomes.add((has_failed, seen == new))
        assert raw.settings() == settings
        direct.add()
        assert editions(direct) == seen
        assert raw.garbage(direct) == 0
    assert outcomes == {(True, False), (True, True), (False, True)}


@pytest.mark.usefixtures("answer")
@on_one_shard_and_two
def test_a_search_between_any_two_requests_of_a_write_sees_before_or_after(proxied, proxy, direct):
    seen = []
    proxy.inject(before(lambda: seen.append(tuple(editions(direct)))), times=None)
    proxied.add_documents(shirts("second"))
    assert seen == sorted(seen)
    assert set(seen) == {("first",) * 3, ("second",) * 3}


@pytest.mark.parametrize("path", ["_msearch", "_refresh"])
@pytest.mark.usefixtures("answer")
@on_two_shards
def test_a_write_outlasts_a_shard_that_fails_for_a_while(proxied, proxy, direct, path):
    struck = proxy.inject(fail_shard, path=path, times=2)
    proxied.add_documents(shirts("second"))
    assert len(struck) == 2
    assert editions(direct) == ["second"] * 3


@pytest.mark.usefixtures("answer")
def test_rejected_items_are_sent_again(proxied, proxy, direct, raw):
    struck = proxy.inject(reject_items(lambda position: position % 2 == 1), path="_bulk", times=None)
    proxied.add_documents(shirts("second"))
    assert len(struck) > 6
    assert editions(direct) == ["second"] * 3
    assert raw.garbage(direct) == 0


def test_a_request_that_is_too_large_is_split(proxied, proxy, direct, raw):
    def limit(request, forward):
        return refuse(413)(request, forward) if len(request.body) > 1_500 else forward(request)

    proxy.inject(limit, path="_bulk", times=None)
    proxied.add_documents(shirts("first"))
    assert max(len(request.body) for request in proxy.seen("_bulk")) > 1_500
    assert found(direct, QUERY) == list("abc")
    assert raw.garbage(direct) == 0


@pytest.mark.parametrize(
    ("fault", "path", "message"),
    [
        (reject_items(lambda position: position == 0), "_bulk", "overloaded.*try again later"),
        (refuse(429), "_bulk", "overloaded.*try again later"),
        (refuse(413), "_bulk", "http.max_content_length"),
        (refuse(503), "_bulk", "cluster's health"),
        (drop_response, "_bulk", "does not answer"),
        (fail_shard, "_refresh", "a shard of .* did not answer"),
        (fail_shard, "_msearch", "a shard of .* did not answer"),
    ],
    ids=["429 per item", "429", "413", "503", "responses lost", "shard in a refresh", "shard in a look-up"],
)
@on_two_shards
def test_a_lasting_fault_fails_a_write_whole(
    request, answer, proxied, proxy, direct, raw, fault, path, message
):
    request.getfixturevalue("impatient")
    proxy.inject(fault, path=path, times=None)
    with pytest.raises(StoreError, match=message):
        proxied.add_documents(shirts("second"))
    assert direct.search(QUERY) == answer
    assert editions(direct) == ["first"] * 3
    direct.add()
    assert raw.garbage(direct) == 0


@pytest.mark.parametrize("block", ["write", "read_only", "read_only_allow_delete"])
def test_a_read_only_index_refuses_writes_and_can_be_searched(answer, direct, raw, block):
    def documents():
        raw.request("PUT", "/_settings", {f"index.blocks.{block}": True})
        yield from shirts("second")

    try:
        for pairs in (documents(), shirts("second")):  # The block comes during a write, then before one.
            with pytest.raises(StoreError, match=r"is blocked.*index\.blocks"):
                direct.add_documents(pairs)
        assert direct.search(QUERY) == answer
    finally:
        raw.request("PUT", "/_settings", {f"index.blocks.{block}": None})
    direct.add_documents(shirts("third"))
    assert editions(direct) == ["third"] * 3


@pytest.mark.usefixtures("answer")
def test_an_index_that_a_full_disk_has_blocked_can_be_dropped(direct, raw):
    raw.request("PUT", "/_settings", {"index.blocks.read_only_allow_delete": True})
    direct.drop()
    assert not raw.exists()


# Searching


@passing_faults
@pytest.mark.usefixtures("is_long")
def test_a_search_outlasts_a_fault_at_any_request(answer, proxied, proxy, raw, fault):
    unknown = 0  # A point in time whose id was lost on the way can only be left to expire.
    for struck in each_request(proxy, fault):
        proxied.close()
        assert proxied.search(QUERY) == answer
        unknown += fault is drop_response and any(map(is_opening, struck))
        assert raw.open_contexts() <= unknown


@on_one_shard_and_two
@pytest.mark.usefixtures("is_long")
def test_a_write_before_any_request_of_a_search_leaves_it_one_version(answer, proxied, proxy, direct, raw):
    turns = count()
    for _ in each_request(proxy, before(lambda: direct.add_documents(shirts(f"e{next(turns)}")))):
        proxied.close()
        old = editions(direct)
        assert editions(proxied) in (old, editions(direct))
    assert raw.open_contexts() == 0


@on_one_shard_and_two
def test_a_long_find_outlasts_a_commit_before_every_later_request(answer, proxied, proxy, direct, tuning):
    """A commit makes its first try start again. The next reads all pages under one point in time."""
    tuning.page, tuning.busy_seconds = 1, 60
    commits = count()

    def commit_before_a_later_page(search, forward):
        if b"search_after" in search.body or len(proxy.seen("_msearch")) == 1:
            direct.add_documents(shirts(f"e{next(commits)}"))
        return forward(search)

    proxy.inject(commit_before_a_later_page, path="_msearch", times=None)
    assert [(record.file, record.fields["edition"]) for record in proxied.find("edition")] == [
        (name, ("e0",)) for name in "abc"
    ]
    assert next(commits) > 1


@pytest.mark.parametrize("nth", [1, 2])
@as_a_long_search
@pytest.mark.usefixtures("is_long")
def test_an_expired_point_in_time_starts_the_search_again(answer, proxied, proxy, raw, nth):
    def expire(search, forward):
        pit = json.loads(search.body.splitlines()[1])["pit"]["id"]
        assert request(raw.url, "DELETE", "/_pit", {"id": pit})["num_freed"]
        return forward(search)

    proxy.inject(expire, path="^/_msearch", nth=nth)
    assert proxied.search(QUERY) == answer
    assert len(proxy.seen("_pit", "POST")) == 2
    assert raw.open_contexts() == 0


@edit_response
def time_out(answer):
    answer["responses"][0] |= {"timed_out": True, "hits": {"hits": []}}


@edit_response
def reject_search(answer):
    answer["responses"][0] = {"status": 429, "error": {"type": "es_rejected_execution_exception"}}


SEARCH_FAULTS = {
    "shard": (fail_shard, "a shard of .* did not answer"),
    "timed out": (time_out, "timed out"),
    "429 per item": (reject_search, "overloaded"),
    "429": (refuse(429), "overloaded"),
    "503": (refuse(503), "cluster's health"),
    "responses lost": (drop_response, "does not answer"),
}


@pytest.mark.parametrize(
    ("is_long", "path", "fault", "message"),
    [
        pytest.param(True, r"_pit\?", *SEARCH_FAULTS["shard"], id="shard on opening"),
        *(
            pytest.param(is_long, "_msearch", *case, id=name + ", long" * is_long)
            for name, case in SEARCH_FAULTS.items()
            for is_long in (False, True)
        ),
    ],
    indirect=["is_long"],
)
def test_part_of_an_answer_never_passes_for_all(
    request, is_long, answer, proxied, proxy, raw, fault, path, message
):
    for nth in (1, 2, 3)[: 2 + is_long] if path == "_msearch" else (1,):
        struck = proxy.inject(fault, path=path, nth=nth)
        assert proxied.search(QUERY) == answer
        assert struck
    request.getfixturevalue("impatient")
    proxy.inject(fault, path=path, times=None)
    with pytest.raises(StoreError, match=message):
        proxied.search(QUERY)
    assert raw.open_contexts() == 0


@pytest.mark.slow
@pytest.mark.usefixtures("is_long")
def test_a_timeout_ends_a_search_at_whichever_request_the_server_hangs(answer, proxied, proxy, tuning):
    tuning.grace = 0.2
    released, outlasted, outcomes = threading.Event(), [], set()

    def hang(request, forward):
        outlasted.append(released.wait(20))

    for struck in each_request(proxy, hang, times=None):
        proxied.close()
        try:
            results = proxied.search(QUERY, timeout=0.5)
        except StoreError as error:
            outcomes.add(str(error).partition(" (")[0])
        else:
            assert results.hits == (answer.hits if results.complete else answer.hits[: len(results)])
            outcomes.add("complete" if results.complete else "incomplete")
        assert not outlasted, struck
    released.set()
    assert outcomes >= {"Elasticsearch does not answer", "incomplete"}


@pytest.mark.usefixtures("answer")
def test_a_closed_index_is_named(direct, raw):
    raw.request("POST", "/_close")
    for call in (direct.list, direct.add):
        with pytest.raises(StoreError, match=r"is closed.*open it"):
            call()
    direct.drop()
    assert not raw.exists()


@pytest.mark.usefixtures("answer", "impatient")
def test_an_index_that_has_lost_a_shard_can_be_dropped(proxied, proxy, raw):
    proxy.inject(refuse(503, "no_shard_available_action_exception"), path="/_doc/", times=None)
    proxied.drop()
    assert not raw.exists()


@pytest.mark.parametrize("status", [200, 404])
def test_a_web_server_is_not_taken_for_elasticsearch(proxied, proxy, status):
    proxy.inject(lambda *_: Response({"content-type": "text/html"}, b"<p>Hello</p>", status), times=None)
    for call in (proxied.list, proxied.add, proxied.drop):
        with pytest.raises(StoreError, match=r"not Elasticsearch.*check the URL"):
            call()


@pytest.mark.usefixtures("impatient")
def test_a_server_that_is_not_there_is_named(server_url):
    with Proxy(server_url) as gone:
        pass
    with (
        Elasticsearch(gone.url) as client,
        pytest.raises(StoreError, match=r"does not answer.*check the URL"),
    ):
        open_tuned("any", client).search("word")
