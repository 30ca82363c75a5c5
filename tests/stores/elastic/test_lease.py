"""On Elasticsearch, a writer that loses touch can harm neither the index nor the next writer."""

import os
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import pytest

from cohesive_es import Index, StoreError
from cohesive_es.stores.elastic.write.liveness import working
from tests.stores.formats.samples import copy_to_server
from tests.support.proxy import before, drop_request
from tests.support.remote import found, wait_until

in_format_1 = pytest.mark.parametrize("format", [1], indirect=True)
"""Where a writer has the index to itself. `test_writers` has the like for writers side by side."""


@pytest.fixture(autouse=True, params=[1, 2], ids=["format 1", "format 2"])
def format(request, direct, raw):
    if request.param == 1:
        copy_to_server(1, raw)
    direct.add_documents([("old", {"a": "word"})])


def test_a_writer_on_another_machine_is_taken_for_dead_when_its_lease_ends(direct, raw, tuning):
    source = raw.request("GET", "/_doc/manifest")["_source"]
    source["manifest"]["writer"] = {"id": "gone", "machine": "elsewhere", "pid": 1}
    raw.put({"manifest": source})
    tuning.writer_patience = 0.2
    with pytest.raises(StoreError, match="process 1 on elsewhere"):
        direct.remove("old")
    tuning.writer_patience, tuning.lease_seconds = 30, 0.3
    assert direct.remove("old") == 1


def test_a_slow_writer_keeps_renewing_its_lease(proxied, proxy, tuning):
    tuning.lease_seconds, tuning.renewal_seconds = 0.4, 0.05

    def documents():
        wait_until(lambda: len(proxy.seen("manifest", "PUT")) > 3)
        yield "slow", {"a": "word"}

    assert proxied.add_documents(documents()).indexed == 1


@pytest.fixture
def sleeping(tuning):
    """No writer renews its lease, as on a laptop whose lid is closed."""
    tuning.lease_seconds, tuning.renewal_seconds = 0.3, 300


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


def test_an_index_that_answers_with_no_mapping_as_it_goes_is_not_taken_for_another_s(proxied, proxy, raw):
    def while_it_is_deleted(request, forward):
        response = forward(request)
        raw.request("DELETE")
        return response.with_json({})

    proxy.inject(while_it_is_deleted, path="_mapping")
    assert proxied.add_documents([("new", {})]).indexed == 1


def test_a_write_says_if_its_index_was_deleted_behind_its_back(proxied, proxy, raw):
    proxy.inject(before(lambda: raw.request("DELETE")), path="manifest.*refresh")
    with pytest.raises(StoreError, match="deleted during this write"):
        proxied.add_documents([("lost", {})])


def test_a_writer_on_another_host_of_the_same_name_keeps_its_lease(proxied, proxy, direct, tuning):
    """There it may have the id of a process that has ended here, or that of this one."""
    tuning.writer_patience = 0.2
    with working() as writer:
        host, boot, _ = writer["machine"].split(" ")
    assert (host, writer["pid"]) == (socket.gethostname(), os.getpid())
    # What the writer calls itself, and what the server is told instead. This process has no such writer.
    names = {boot.encode(): b"another-boot", b'"id":"': b'"id":"there-', b'"claims":{"': b'"claims":{"there-'}

    def from_elsewhere(request, forward):
        body = request.body
        for here, there in names.items():
            body = body.replace(here, there)
        response = forward(replace(request, body=body))
        body = response.body
        for here, there in names.items():
            body = body.replace(there, here)
        return replace(response, body=body)

    def documents():
        with pytest.raises(StoreError, match=r"another writer .* is busy"):
            direct.drop()
        with suppress(StoreError):  # In format 2 it need not wait, and must leave the other's claim be.
            direct.add()
        yield "new", {"a": "word"}

    proxy.inject(from_elsewhere, path="manifest", times=None)
    proxied.add_documents(documents())
    assert found(direct, "word") == ["new", "old"]
