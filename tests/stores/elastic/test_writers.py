"""Writers side by side on Elasticsearch: none waits for another's document, and a name keeps one version."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count

import pytest

from cohesive_es import Index, StoreError
from cohesive_es.stores.elastic.write.claims import CLAIMED_SERIALS, SILENT_SECONDS
from cohesive_es.stores.elastic.write.shared_writer import MAX_STAGED
from cohesive_indexer.trees.batching import BATCH_FILES
from tests.support.proxy import before, drop_response, refuse
from tests.support.remote import each_request, found, wait_until

COMMIT = "manifest.*refresh"


@pytest.fixture(autouse=True, params=[1, 3], ids=["one shard", "three shards"])
def shards(request, client, raw):
    Index.open(raw.name, client=client, shards=request.param).add_documents([version("doc", "first")])
    return request.param


on_one_shard = pytest.mark.parametrize("shards", [1], indirect=True)


def version(name, edition):
    return name, {"parts": [f"edition {edition}"] * 3}


def editions(index):
    """By name. Each must be whole, and the only one."""
    results, seen = index.search("edition", limit=None), {}
    assert results.complete
    for hit in results:
        seen.setdefault(hit.file, []).append(hit.snippet.split()[-1])
    assert all(parts == parts[:1] * 3 for parts in seen.values()), seen
    return {name: parts[0] for name, parts in seen.items()}


def manifest(raw):
    return raw.request("GET", "/_doc/manifest")["_source"]["manifest"]


def test_a_claim_has_room_for_a_batch():
    assert CLAIMED_SERIALS >= BATCH_FILES


def test_an_update_takes_one_refresh_on_one_shard_and_two_on_more(proxied, proxy, shards):
    proxied.add()
    proxy.requests.clear()
    proxied.add_documents([version("doc", "second")])
    assert len(proxy.seen("refresh")) == min(shards, 2)
    assert len(proxy.requests) <= 6 + min(shards, 2)


@pytest.mark.parametrize("name", ["doc", "other"])
@pytest.mark.slow
def test_a_whole_write_fits_before_any_request_of_another(proxied, proxy, direct, raw, name):
    turns, lock = count(), threading.Lock()
    direct.add_documents([version(name, "first")])

    def write():
        with lock:
            direct.add_documents([version(name, f"inner{next(turns)}")])
            editions(direct)

    for turn, struck in enumerate(each_request(proxy, before(write))):
        proxied.add_documents([version("doc", f"outer{turn}")])
        seen, inner = editions(direct), f"inner{turn if struck else turn - 1}"
        if name == "doc":
            assert seen["doc"] in (f"outer{turn}", inner)
        else:
            assert seen == {"doc": f"outer{turn}", "other": inner}
        assert raw.garbage(direct) == 0


@pytest.mark.slow
def test_a_removal_does_not_miss_a_document_that_is_being_replaced(proxied, proxy, direct, raw):
    for _ in each_request(proxy, before(lambda: direct.add_documents([version("doc", "inner")]))):
        direct.add_documents([version("doc", "first")])
        assert proxied.remove("doc") == 1
        assert editions(direct) in ({}, {"doc": "inner"})
        assert raw.garbage(direct) == 0


def test_a_commit_whose_answer_is_lost_is_made_once_though_another_follows(proxied, proxy, direct, raw):
    def lose_and_overtake(request, forward):
        drop_response(request, forward)
        direct.add_documents([version("doc", "third")])

    proxy.inject(lose_and_overtake, path=COMMIT)
    proxied.add_documents([version("doc", "second")])
    assert editions(direct) == {"doc": "third"}
    assert raw.garbage(direct) == 0


@on_one_shard
@pytest.mark.parametrize("then", ["search", "replace"])
def test_a_commit_whose_refresh_is_still_due_hides_nothing(proxied, proxy, direct, client, raw, then):
    """The manifest can be read before the refresh that goes with it has ended."""

    def delay_the_refresh(request, forward):
        response = forward(replace(request, path=request.path.replace("refresh=true", "refresh=false")))
        if then == "search":
            assert editions(Index.open(raw.name, client=client)) == {"doc": "first"}
        else:
            direct.add_documents([version("doc", "third")])
        raw.request("POST", "/_refresh")
        return response

    proxy.inject(delay_the_refresh, path=COMMIT)
    proxied.add_documents([version("doc", "second")])
    assert editions(direct) == {"doc": "second" if then == "search" else "third"}
    assert raw.garbage(direct) == 0


@pytest.mark.parametrize("shares_the_object", [True, False])
@pytest.mark.slow
def test_searches_beside_many_writers_see_one_whole_version_of_each(direct, client, raw, shares_the_object):
    def index():
        return direct if shares_the_object else Index.open(raw.name, client=client)

    def write(name):
        writer = index()
        for turn in range(3):
            writer.add_documents([version(name, turn), version("doc", name)])

    names, reader = list("abcd"), index()
    direct.add_documents(version(name, "first") for name in names)
    with ThreadPoolExecutor(len(names)) as pool:
        writes = [pool.submit(write, name) for name in names]
        while not all(each.done() for each in writes):
            assert sorted(editions(reader)) == [*names, "doc"]
    assert [each.result() for each in writes]
    assert editions(reader).items() >= dict.fromkeys(names, "2").items()
    assert raw.garbage(direct) == 0
    assert not manifest(raw)["claims"]


@on_one_shard
def test_a_search_outlasts_a_commit_before_each_of_its_requests(proxied, proxy, direct, tuning):
    tuning.busy_seconds = 60
    turns = count()
    proxy.inject(before(lambda: direct.add_documents([version("doc", next(turns))])), times=None)
    assert list(editions(proxied)) == ["doc"]


@on_one_shard
def test_small_commits_cannot_starve_a_large_one(proxied, proxy, direct, raw, tuning):
    """Another commit tries to come between each look-up of the large one and its commit."""
    tuning.give_way_seconds = 60
    writes = []

    def overtake(request, forward):
        if request.json()["manifest"]["commit"] > (now := manifest(raw))["commit"]:
            writes.append(write := pool.submit(direct.add_documents, [version("doc", len(writes))]))
            if not any(claim["urgent"] for claim in now["claims"].values()):
                write.result()
        return forward(request)

    with ThreadPoolExecutor(1) as pool:
        proxy.inject(overtake, path="manifest", method="PUT", times=None)
        assert proxied.add_documents(version(number, "new") for number in range(500)).indexed == 500
    assert len([each.result() for each in writes]) > 2
    assert len(editions(direct)) == 501


def leave_a_claim(raw, **fields):
    """Of a writer on another machine, which has sent one document."""
    source = manifest(raw)
    first, source["limit"] = source["limit"], source["limit"] + CLAIMED_SERIALS
    claim = {"id": "gone", "machine": "elsewhere", "pid": 1, "turn": 0, "renewed": int(time.time())}
    claim |= {"gte": first, "lt": source["limit"], "retired": [], "sweeps": False, "urgent": False}
    source["claims"]["gone"] = claim | fields
    raw.put({"manifest": {"manifest": source}, f"a{first}": {"dewey": f"a{first}", "serial": first}})


def make_claims_silent(raw):
    """As if their writers had last been heard of too long ago."""
    source = manifest(raw)
    for claim in source["claims"].values():
        claim["renewed"] -= SILENT_SECONDS + 1
    raw.put({"manifest": {"manifest": source}})


@on_one_shard
def test_a_silent_writer_elsewhere_holds_up_no_other_and_is_swept_in_the_end(direct, raw, tuning):
    tuning.give_way_seconds = 0.1
    leave_a_claim(raw, urgent=True)
    direct.add_documents([version("doc", "second")])
    assert (editions(direct), raw.garbage(direct)) == ({"doc": "second"}, 1)
    assert not manifest(raw)["claims"]["gone"]["urgent"]
    make_claims_silent(raw)
    direct.add()
    assert (manifest(raw)["claims"], raw.garbage(direct)) == ({}, 0)


@on_one_shard
def test_a_drop_waits_for_a_writer_elsewhere_until_its_lease_ends(direct, raw, tuning):
    leave_a_claim(raw)
    tuning.writer_patience = 0.2
    with pytest.raises(StoreError, match="process 1 on elsewhere"):
        direct.drop()
    direct.add_documents([version("doc", "second")])  # The drop has let writers in again.
    tuning.writer_patience, tuning.lease_seconds = 30, 0.3
    direct.drop()
    assert not raw.exists()


@on_one_shard
def test_a_writer_that_was_taken_for_dead_shows_nothing(proxied, proxy, direct, raw, tuning):
    def usurp():
        make_claims_silent(raw)
        direct.add_documents([version("usurper", "first")])

    tuning.renewal_seconds = 300
    proxy.inject(before(usurp), path="_bulk")
    with pytest.raises(StoreError, match="another writer took over"):
        proxied.add_documents([version("doc", "second")])
    assert raw.garbage(direct) > 0
    assert editions(direct) == {"doc": "first", "usurper": "first"}
    direct.add()
    assert raw.garbage(direct) == 0


def test_the_manifest_does_not_grow_with_updates(direct, raw):
    for turn in range(5):
        direct.add_documents([version("doc", turn)])
    left = manifest(raw)
    assert (left["limit"], left["deleted"], left["unsettled"]) == (6, [4], 0)
    assert not any(left[field] for field in ("retired", "abandoned", "claims", "staged"))


# Without a refresh


@pytest.fixture
def no_timer(tuning):
    tuning.staged_seconds = 3600


@pytest.mark.usefixtures("no_timer")
def test_staged_writes_take_no_refresh_and_any_writer_shows_them_in_order(proxied, proxy, direct, raw):
    direct.add_documents([version("gone", "first"), version("back", "first")])
    for edition in ("second", "third"):
        proxied.add_documents([version("doc", edition), version("new", edition)], refresh=False)
    assert proxied.remove("gone", "back", refresh=False) == 2
    proxied.add_documents([version("back", "second")], refresh=False)
    assert not proxy.seen("refresh")
    raw.request("POST", "/_refresh")
    assert editions(direct) == editions(proxied) == dict.fromkeys(["back", "doc", "gone"], "first")
    direct.add_documents([version("new", "fourth")])
    assert editions(direct) == editions(proxied) == {"back": "second", "doc": "third", "new": "fourth"}
    assert raw.garbage(direct) == 0


def test_a_staged_write_shows_by_itself(proxied, direct, tuning):
    tuning.staged_seconds = 0.05
    with proxied:
        proxied.add_documents([version("doc", "second")], refresh=False)
        wait_until(lambda: editions(direct) == {"doc": "second"})


@pytest.mark.usefixtures("no_timer")
def test_a_staged_write_that_is_cut_off_at_any_request_is_all_or_nothing(proxied, proxy, direct, raw):
    def cut_off(request, forward):
        proxy.inject(refuse(500), times=None)
        forward(request)

    for turn, _ in enumerate(each_request(proxy, cut_off)):
        old, new = editions(direct), dict.fromkeys(["doc", "other"], str(turn))
        try:
            proxied.add_documents([version(name, turn) for name in new], refresh=False)
            possible = [new]
        except StoreError:
            possible = [old, new]
        direct.add()
        assert editions(direct) in possible
        assert raw.garbage(direct) == 0


@pytest.mark.usefixtures("no_timer")
@pytest.mark.slow
def test_two_writers_that_show_the_same_staged_write_show_it_once(proxied, proxy, direct, raw):
    for turn, _ in enumerate(each_request(proxy, before(direct.add))):
        direct.add_documents([version("doc", turn)], refresh=False)
        proxied.add()
        assert editions(direct) == {"doc": str(turn)}
        assert raw.garbage(direct) == 0


@on_one_shard
@pytest.mark.usefixtures("no_timer")
def test_only_so_many_writes_are_staged(direct):
    names = [f"n{number:03}" for number in range(MAX_STAGED + 1)]
    for some in (names[:-2], names[-2:-1], names[-1:]):
        assert found(direct, "second") == []
        direct.add_documents([version(name, "second") for name in some], refresh=False)
    assert sorted(editions(direct)) == ["doc", *names]
