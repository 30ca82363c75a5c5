"""Passwords, TLS and privileges, on a secured server; and that no secret is ever shown."""

import os
import subprocess
import sys
from contextlib import ExitStack

import pytest
from elasticsearch import Elasticsearch

from cohesive_es import Index, Layer, SourceIndex, StoreError
from tests.conftest import available
from tests.stores.formats.samples import copy_to_server
from tests.support.proxy import refuse
from tests.support.remote import RawIndex, found
from tests.support.servers import secured_elasticsearch

pytestmark = pytest.mark.other_setup

# As in docs/elasticsearch.md.
NEEDS = {
    "search": {"read", "view_index_metadata"},
    "write": {"read", "view_index_metadata", "index", "delete", "maintenance"},
    "create": {"read", "view_index_metadata", "index", "maintenance", "create_index"},
    "upgrade": {"read", "index", "delete", "manage"},
    "drop": {"read", "view_index_metadata", "delete_index"},
    "import": {"read"},
    "layer": {"read", "view_index_metadata"},
}
ROLES = {
    f"{task}-{lacking}" if lacking else task: {
        "indices": [{"names": ["test-*"], "privileges": sorted(needs - {lacking}) or ["monitor"]}]
    }
    for task, needs in NEEDS.items()
    for lacking in (None, *needs)
}
DOCUMENTS = [("a", {"title": "word"})]


@pytest.fixture(scope="module")
def server():
    with available(secured_elasticsearch(tls=True, roles=ROLES)) as server:
        yield server


@pytest.fixture
def login(server):
    with ExitStack() as clients:
        yield lambda user: clients.enter_context(
            Elasticsearch(server.url, basic_auth=(user, server.password), ca_certs=str(server.ca_file))
        )


def perform(task, client, name):
    index = Index.open(name, client=client)
    if task == "search":
        assert found(index, "word") == ["a"]
        assert index.search("wordy").suggestions
        assert index.find("word")
        assert index.show("a")
        assert index.stats().files == 1
    elif task == "write":
        index.add_documents(DOCUMENTS)
        assert index.remove("a") == 1
    elif task == "create":
        Index.open(f"{name}-new", client=client, shards=2).add_documents(DOCUMENTS)
    elif task == "upgrade":
        assert index.upgrade().indexed
    elif task == "layer":
        layer = Layer(client, name)
        assert layer.find("variants:{red large}", facets="size").total == 300  # This needs a point in time.
        assert layer.find("lagre").corrections == {"lagre": "large"}
        assert layer.outline()
        assert layer.document("7")
    elif task == "drop":
        index.drop()
    else:
        with Index.temporary() as target:
            assert target.import_from(SourceIndex(client, name, query={"term": {"file": "a"}})).indexed


@pytest.mark.parametrize("task", NEEDS)
def test_these_privileges_are_enough_and_none_can_be_spared(server, login, index_name, task):
    admin = login(server.user)
    for lacking in (*sorted(NEEDS[task]), None):
        name = f"{index_name}-{lacking}".lower()
        if task == "upgrade":
            copy_to_server(1, RawIndex(server.url, name, server))
        elif task == "layer":
            product = {"variants": [{"colour": "red", "size": "large"}]}
            RawIndex(server.url, name, server).put({str(number): product for number in range(300)})
        elif task != "create":
            Index.open(name, client=admin, shards=2).add_documents(DOCUMENTS)
        if lacking:
            with pytest.raises(StoreError, match=r"denied access.*grant the privilege"):
                perform(task, login(f"{task}-{lacking}"), name)
        else:
            perform(task, login(task), name)


def run(*arguments, secret, **variables):
    """The exit status of the command line, and all that it printed."""
    done = subprocess.run(
        [sys.executable, "-m", "cohesive_es", *map(str, arguments)],
        env=os.environ | {f"COHESIVE_ES_{name.upper()}": str(value) for name, value in variables.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert secret not in done.stdout
    assert "Traceback" not in done.stdout
    return done.returncode, done.stdout


@pytest.fixture
def where(server, index_name):
    return {"url": server.url, "index": index_name, "user": server.user, "ca_file": server.ca_file}


def test_the_right_password_by_flag_environment_or_url(server, where, login, index_name):
    Index.open(index_name, client=login(server.user)).add_documents(DOCUMENTS)
    secret, listing = server.password, (0, "2 nodes  a\n")
    assert run("list", "--password", secret, secret=secret, **where) == listing
    assert run("list", secret=secret, password=secret, **where) == listing
    in_the_url = where | {"url": server.url.replace("//", f"//{server.user}:{secret}@"), "user": ""}
    assert run("list", secret=secret, **in_the_url) == listing
    assert run("list", "--help", secret=secret, password=secret, **in_the_url)[0] == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda where: where, "refused the credentials"),
        (lambda where: where | {"ca_file": ""}, "--ca-file"),
        (lambda where: where | {"ca_file": __file__}, "--ca-file"),
        (lambda where: where | {"url": where["url"].replace("https", "http"), "ca_file": ""}, "https"),
    ],
    ids=["wrong password", "no CA file", "wrong CA file", "http for https"],
)
def test_a_failure_to_connect_names_the_fix(where, change, message):
    status, output = run("search", "word", secret="hunter2", password="hunter2", **change(where))
    assert status in (1, 2)
    assert message in output


def test_an_api_key_is_sent_with_every_request_and_never_shown(direct, proxy, raw):
    """The minimal server cannot make API keys, so the header is checked on its way."""
    direct.add_documents(DOCUMENTS)
    key = "aWQ6c2VjcmV0"
    arguments = ("search", "word", "--url", proxy.url, "--index", raw.name, "--api-key", key)
    assert run(*arguments, secret=key)[0] == 0
    assert {request.headers["authorization"] for request in proxy.requests} == {f"ApiKey {key}"}
    proxy.inject(refuse(401), times=None)
    status, output = run(*arguments, secret=key)
    assert status == 1
    assert "--api-key" in output


@pytest.mark.parametrize(("role", "warns"), [("import", True), ("search", False)])
def test_an_import_compares_versions_if_it_may_see_the_settings(server, login, index_name, role, warns):
    theirs = RawIndex(server.url, index_name, server)
    theirs.put({"a": {"kind": "hat"}, "b": {"kind": "hat"}})
    theirs.request("PUT", f"/_alias/{index_name}-alias")
    source = SourceIndex(login(role), f"{index_name}-alias")
    with Index.temporary() as index:
        index.import_from(source)
        theirs.put({"b": {"kind": "cap"}})
        report = index.import_from(source)
    assert (report.indexed, report.unchanged, bool(report.warnings)) == (1, 1, warns)
