"""Faults during an upgrade on a cluster; and what release 0.1.0 needs of an index."""

from itertools import count

import pytest

from cohesive_base.formats import FORMAT_VERSION as NEW
from cohesive_es import StoreError
from tests.stores.formats.samples import copy_to_server, format_of
from tests.support.proxy import before, drop_response, refuse
from tests.support.remote import found

RELEASED_MANIFEST = {"identity", "commit", "limit", "retired", "abandoned", "writer"}
"""Release 0.1.0 reads a manifest of these fields, and refuses one with any other."""


@pytest.fixture(autouse=True)
def _of_format_1(raw):
    copy_to_server(1, raw)


def is_whole(index):
    return found(index, "colour") == ["shirt", "shirt", "scarf"]


def manifest_fields(raw):
    return raw.request("GET", "/_doc/manifest")["_source"]["manifest"].keys()


def named_format(raw):
    return raw.request("GET", "/_mapping")[raw.name]["mappings"]["_meta"]["format"]


def start_again(raw):
    raw.request("DELETE")
    copy_to_server(1, raw)


@pytest.mark.slow
def test_an_upgrade_that_is_cut_off_at_any_request_can_be_finished(proxied, proxy, direct, raw):
    """The server hears no more of the upgrade, just as if that had been killed."""
    outcomes = set()

    def cut_off(request, forward):
        proxy.inject(refuse(500), times=None)
        forward(request)

    for nth in count(1):
        proxy.heal()
        struck = proxy.inject(cut_off, nth=nth)
        try:
            proxied.upgrade()
        except StoreError:
            assert struck
        assert is_whole(direct)
        outcomes.add(outcome := (format_of_now(direct), named_format(raw)))
        assert (manifest_fields(raw) == RELEASED_MANIFEST) == (outcome[0] == 1)
        direct.upgrade()
        assert is_whole(direct)
        assert (format_of_now(direct), named_format(raw), raw.garbage(direct)) == (NEW, NEW, 0)
        if not struck:
            break
        start_again(raw)
        direct.close()
    assert outcomes == {(1, 1), (NEW, 1), (NEW, NEW)}


def format_of_now(index):
    index.close()
    return format_of(index)


@pytest.mark.parametrize("path", ["_mapping$", "_bulk", "manifest.*refresh"])
def test_it_outlasts_lost_responses(proxied, proxy, direct, raw, path):
    struck = proxy.inject(drop_response, path=path, times=2)
    assert proxied.upgrade().indexed == 3
    assert struck
    assert is_whole(direct)
    assert (named_format(raw), raw.garbage(direct)) == (NEW, 0)


def test_a_search_between_any_two_requests_is_whole(proxied, proxy, direct):
    seen = []
    proxy.inject(before(lambda: seen.append((is_whole(direct), format_of(direct)))), times=None)
    proxied.upgrade()
    assert seen == sorted(seen)
    assert set(seen) == {(True, 1), (True, NEW)}


def test_many_files_are_read_in_few_requests(proxied, proxy, direct):
    direct.add_documents((number, {"a": "word"}) for number in range(500))
    assert proxied.upgrade().indexed == 503
    assert len(proxy.requests) < 30


def test_a_file_that_lacks_a_node_stops_it(direct, raw):
    [hit] = raw.request("GET", "/_search?q=tokens:blue")["hits"]["hits"]
    raw.request("DELETE", f"/_doc/{hit['_id']}?refresh=true")
    with pytest.raises(StoreError, match="scarf cannot be upgraded"):
        direct.upgrade()
    assert (format_of_now(direct), named_format(raw)) == (1, 1)


def test_writing_leaves_format_1_as_its_release_knows_it(direct, raw):
    mapping = raw.request("GET", "/_mapping")
    direct.add_documents([("scarf", "<r>\n<colour>blue</colour></r>")])
    assert raw.request("GET", "/_mapping") == mapping
    assert manifest_fields(raw) == RELEASED_MANIFEST


def test_a_manifest_of_a_later_format_is_not_called_damaged(direct, raw):
    assert is_whole(direct)
    raw.put({"manifest": {"manifest": {"format": 99, "unheard_of": 1}}})
    with pytest.raises(StoreError, match=r"has format version 99.*install a later"):
        direct.search("colour")


def test_an_index_that_was_open_before_can_find(proxied, direct):
    with pytest.raises(StoreError, match="run `cohesive-es upgrade`"):
        direct.find("blue")
    proxied.upgrade()
    assert [record.file for record in direct.find("blue")] == ["scarf"]
