"""An index on a server that is damaged, or that a later release wrote."""

import pytest

from tests.stores.embedded.test_damage import assert_can_start_again, assert_unusable
from tests.stores.formats.samples import copy_to_server
from tests.support.remote import found


@pytest.mark.parametrize("kind", ["format", "analyzer"])
def test_a_newer_index_on_a_server_names_both_versions(direct, raw, kind):
    direct.add()
    direct.close()
    meta = raw.request("GET", "/_mapping")[raw.name]["mappings"]["_meta"]
    raw.request("PUT", "/_mapping", {"_meta": meta | {kind: 99}})
    assert_unusable(direct, rf"{kind} version 99.*only up to version \d+; install a later cohesive-es")
    assert_can_start_again(direct)


@pytest.mark.parametrize(("method", "body"), [("DELETE", None), ("PUT", {"manifest": {"what": 1}})])
def test_an_index_on_a_server_without_its_manifest_is_damaged(direct, raw, method, body):
    direct.add_documents([("a", {"author": "Ada Stone"})])
    raw.request(method, "/_doc/manifest?refresh=true", body)
    assert_unusable(direct, "is damaged; drop it")
    assert_can_start_again(direct)


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize("format", [1, 2])
def test_an_open_index_can_be_written_after_a_backup_is_restored(direct, raw, format):
    copy_to_server(format, raw)
    for number in range(5):
        direct.add_documents([(f"lost {number}", {"name": "hat"})])
    raw.request("DELETE")
    copy_to_server(format, raw)
    direct.add_documents([("new", {"name": "hat"})])
    assert found(direct, "hat") == ["new"]
    assert found(direct, "colour") == ["shirt", "shirt", "scarf"]
