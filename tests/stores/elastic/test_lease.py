"""On Elasticsearch, a writer that loses touch can harm neither the index nor the next writer."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from cohesive_es import Index, StoreError
from tests.stores.formats.samples import copy_to_server
from tests.support.proxy import before, drop_request
from tests.support.remote import found, wait_until

LEASE = "cohesive_es.stores.elastic.write.lease"
LIVENESS = "cohesive_es.stores.elastic.write.liveness"

in_format_1 = pytest.mark.parametrize("format", [1], indirect=True)
"""Where a writer has the index to itself. `test_writers` has the like for writers side by side."""


@pytest.fixture(autouse=True, params=[1, 2], ids=["format 1", "format 2"])
def format(request, direct, raw):
    if request.param == 1:
        copy_to_server(1, raw)
    direct.add_documents([("old", {"a": "word"})])


def test_a_writer_on_another_machine_is_taken_for_dead_when_its_lease_ends(direct, raw, monkeypatch):
    source = raw.request("GET", "/_doc/manifest")["_source"]
    source["manifest"]["writer"] = {"id": "gone", "machine": "elsewhere", "pid": 1}
    raw.put({"manifest": source})
    with monkeypatch.context() as patch:
        patch.setattr("cohesive_es.stores.protocols.store.WRITER_PATIENCE", 0.2)
        with pytest.raises(StoreError, match="process 1 on elsewhere"):
            direct.remove("old")
    monkeypatch.setattr(f"{LEASE}.LEASE_SECONDS", 0.3)
    assert direct.remove("old") == 1


def test_a_slow_writer_keeps_renewing_its_lease(proxied, proxy, monkeypatch):
    monkeypatch.setattr(f"{LEASE}.LEASE_SECONDS", 0.4)

    def documents():
        wait_until(lambda: len(proxy.seen("manifest", "PUT")) > 3)
        yield "slow", {"a": "word"}

    assert proxied.add_documents(documents()).indexed == 1


@pytest.fixture
def sleeping(monkeypatch):
    """No heart beats, as on a laptop whose lid is closed."""
    monkeypatch.setattr(f"{LEASE}.LEASE_SECONDS", 0.3)
    monkeypatch.setattr(f"{LEASE}._BEATS_PER_LEASE", 0.001)


@pytest.mark.usefixtures("sleeping")
@in_format_1
def test_a_writer_that_wakes_after_a_takeover_sends_no_document(proxied, proxy, direct):
    def documents():
        direct.add_documents([("usurper", {"a": "word"})])
        yield "sleeper", {"a": "word"}

    with pytest.raises(StoreError, match="another writer took over"):
        proxied.add_documents(documents())
    assert not proxy.seen("_bulk")
    assert found(direct, "word") == ["old", "usurper"]


@pytest.mark.usefixtures("sleeping")
@in_format_1
def test_documents_that_land_after_a_takeover_stay_hidden_and_are_swept(proxied, proxy, direct, raw):
    proxy.inject(before(lambda: direct.add_documents([("usurper", {"a": "word"})])), path="_bulk")
    with pytest.raises(StoreError, match="another writer took over"):
        proxied.add_documents([("sleeper", {"a": "word", "b": ["word", "word"]})])
    assert raw.garbage(direct) > 0
    assert found(direct, "word") == ["old", "usurper"]
    direct.add()
    assert raw.garbage(direct) == 0


@pytest.mark.usefixtures("impatient")
def test_a_lease_that_could_not_be_given_back_does_not_hold_up_its_process(proxied, proxy):
    proxy.inject(drop_request, nth=4, times=None)
    with pytest.raises(StoreError, match="does not answer"):
        proxied.add_documents([("new", {})])
    assert proxy.seen("manifest", "PUT")
    proxy.heal()
    assert proxied.add_documents([("new", {})]).indexed == 1


def test_a_writer_that_comes_during_a_drop_makes_a_new_index(proxied, proxied_client, proxy, direct, raw):
    writes, waiting = [], threading.Event()

    def start_a_write():
        proxy.inject(before(waiting.set), path="manifest", method="GET", nth=2)
        late = Index.open(raw.name, client=proxied_client)
        writes.append(pool.submit(late.add_documents, [("new", {"a": "word"})]))
        assert waiting.wait(60)

    proxy.inject(before(start_a_write), method="DELETE")
    with ThreadPoolExecutor(1) as pool:
        proxied.drop()
    assert writes[0].result().indexed == 1
    assert found(direct, "word") == ["new"]


def test_a_write_says_if_its_index_was_deleted_behind_its_back(proxied, proxy, raw):
    proxy.inject(before(lambda: raw.request("DELETE")), path="manifest.*refresh")
    with pytest.raises(StoreError, match="deleted during this write"):
        proxied.add_documents([("lost", {})])


def test_a_writer_on_another_host_of_the_same_name_keeps_its_lease(direct, client, raw, monkeypatch):
    """There it may have the id of a process that has ended here, or that of this one."""
    monkeypatch.setattr("cohesive_es.stores.protocols.store.WRITER_PATIENCE", 0.2)

    def documents():
        with monkeypatch.context() as elsewhere:
            elsewhere.setattr(f"{LIVENESS}._boot_id", lambda: "another boot")
            elsewhere.setattr(f"{LIVENESS}._at_work", set())
            with pytest.raises(StoreError, match=r"another writer .* is busy"):
                Index.open(raw.name, client=client).drop()
            with suppress(StoreError):  # In format 2 it need not wait, and must leave the other's claim be.
                Index.open(raw.name, client=client).add()
        yield "new", {"a": "word"}

    direct.add_documents(documents())
    assert found(direct, "word") == ["new", "old"]
