"""An `Index` that stays open notices that a backup was restored, even when every number in it repeats."""

import uuid

import pytest

from cohesive_es import Index
from cohesive_es.stores.tuning import CommonTuning
from tests.conftest import available
from tests.stores.formats.samples import copy_to_server
from tests.support.proxy import Proxy, before
from tests.support.remote import RawIndex, found, request
from tests.support.servers import single_node

pytestmark = pytest.mark.other_setup


@pytest.fixture(scope="module")
def server():
    with available(single_node()) as server:
        repository = {"type": "fs", "settings": {"location": str(server.backups)}}
        request(server.url, "PUT", "/_snapshot/backups", repository)
        yield server


@pytest.fixture(params=["format 1", "one shard", "two shards"])
def raw(request, server, index_name):
    raw = RawIndex(server.url, index_name)
    if request.param == "format 1":
        copy_to_server(1, raw)
    with server.client() as client:
        index = Index.open(raw.name, client=client, shards=2 if request.param == "two shards" else 1)
        index.add_documents(hats(["one", "two"], "old"))
    return raw


@pytest.fixture
def reader(server, raw):
    with server.client() as client:
        yield Index.open(raw.name, client=client)


@pytest.fixture
def write(server, raw):
    """Adds documents as another process would."""
    with server.client() as client:
        yield lambda pairs: Index.open(raw.name, client=client).add_documents(pairs)


def hats(names, edition):
    return [(name, {"hat": edition}) for name in names]


def editions(index):
    return [(hit.file, hit.snippet.split()[-1]) for hit in index.search("hat", limit=None)]


def back_up(raw):
    path = f"/_snapshot/backups/{uuid.uuid4().hex}"
    answer = request(raw.url, "PUT", f"{path}?wait_for_completion=true", {"indices": raw.name})
    assert answer["snapshot"]["state"] == "SUCCESS"
    return path


def restore(raw, backup, after="deleting"):
    raw.request(*{"deleting": ["DELETE"], "closing": ["POST", "/_close"]}[after])
    answer = request(raw.url, "POST", f"{backup}/_restore?wait_for_completion=true")
    assert answer["snapshot"]["shards"]["failed"] == 0


def numbers(raw):
    found = raw.request("GET", "/_doc/manifest")
    manifest = found["_source"]["manifest"]
    # On two shards the manifest's sequence number depends on which documents share its shard.
    is_alone = raw.request("GET", "/_count")["_shards"]["total"] == 1
    return found["_primary_term"], is_alone and found["_seq_no"], manifest["commit"], manifest["limit"]


@pytest.mark.parametrize("after", ["deleting", "closing"])
def test_a_restore_alone_is_noticed(raw, reader, write, after):
    backup = back_up(raw)
    write(hats(["one", "three"], "lost"))
    assert editions(reader) == [("one", "lost"), ("three", "lost"), ("two", "old")]
    restore(raw, backup, after)
    assert editions(reader) == [("one", "old"), ("two", "old")]


@pytest.mark.parametrize("is_the_writer", [False, True])
def test_a_restore_and_another_write_with_the_same_numbers_are_noticed(raw, reader, write, is_the_writer):
    restore(raw, backup := back_up(raw))  # So that both histories have the same primary term.
    (reader.add_documents if is_the_writer else write)(hats(["one"], "lost"))
    assert editions(reader) == [("one", "lost"), ("two", "old")]
    lost = numbers(raw)
    restore(raw, backup)
    write(hats(["two"], "new"))
    assert numbers(raw) == lost
    assert editions(reader) == [("one", "old"), ("two", "new")]
    reader.add_documents(hats(["one"], "last"))
    assert editions(reader) == [("one", "last"), ("two", "new")]
    assert raw.garbage(reader) == 0


@pytest.mark.parametrize("how", ["restored", "made anew"])
def test_the_label_paths_of_a_lost_history_do_not_stop_a_search_early(raw, reader, write, how):
    far = [
        (f"far {number:04}", {"a": {"b": "teal"}, "c": {"d": "huge"}})
        for number in range(2 * CommonTuning.many_regions)
    ]
    near = ("near", {"e": "teal", "f": "huge"})
    write(far)
    backup = back_up(raw)
    write([("other", {})])
    assert not reader.search("teal huge", limit=1).total_is_exact
    if how == "restored":
        restore(raw, backup)
    else:
        raw.request("DELETE")
        write(hats(["one", "two"], "old"))
        write(far)
    write([near])
    assert [hit.file for hit in reader.search("teal huge", limit=1)] == ["near"]


def test_a_backup_from_between_a_commit_and_its_deletions_shows_one_version(server, raw, reader, write):
    names, backups = [f"n{number:02}" for number in range(20)], []
    write(hats(names, "first"))
    with Proxy(server.url) as proxy, server.client(proxy.url) as client:
        proxy.inject(before(lambda: backups.append(back_up(raw))), path="_bulk", nth=2)
        Index.open(raw.name, client=client).add_documents(hats(names, "second"))
    assert found(reader, "second") == names
    restore(raw, *backups)
    assert (found(reader, "first"), found(reader, "second")) == ([], names)
    assert raw.garbage(reader) > 0
