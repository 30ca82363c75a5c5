"""The JSON routes give the library's answers, and a proper status for all that can go wrong."""

import json
import os

import pytest
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate
from starlette.applications import Starlette
from starlette.routing import Mount

from cohesive_es import Index, StoreError
from cohesive_es.web import create_app, operations
from tests.web.conftest import DOCUMENTS, ROUTES

EVERY_ROUTE = ROUTES | {f"/api/{name}": {"file": "memo"} for name in ("versions", "references", "referrers")}


def timeless(answer):
    return {**answer, "seconds": 0}


def test_answers_are_the_librarys_dicts(shop, run):
    site = run(create_app(shop))
    for route, query, options in [
        ("find", "red shirts", {}),
        ("find", "red", {"limit": 1, "offset": 1, "fields": ["colour", "size"]}),
        ("find", "red", {"label": "memo"}),
        ("search", "shirt (red large)", {}),
        ("search", "red", {"limit": 1, "offset": 1, "label": "colour", "semantics": "slca"}),
        ("search", "red", {"ids": ["scarf", "memo"], "under": "/variants"}),
    ]:
        expected = getattr(shop, route)(query, **options)
        assert len(expected) > 0
        assert timeless(site.get(f"/api/{route}", q=query, **options).json) == timeless(expected.to_dict())
    assert site.get("/api/outline").json == shop.outline().to_dict()
    nodes = [node.to_dict() for node in shop.show("shirt", "1.2")]
    shown = site.get("/api/show", file="shirt", dewey="1.2").json
    assert shown == {"nodes": nodes, "complete": True, "blanks": {}, "empty_arrays": []}
    assert json.loads(site.get("/api/source", file="shirt").json["source"]) == DOCUMENTS["shirt"]


def test_blank_values_are_told_apart(index, run):
    blanks = {"a": [], "b": None, "c": "", "d": " ", "e": {}, "f": [[[]], []], "g": {"h/i": []}}
    index.add_documents([("json", blanks), ("xml", b"<a><b/></a>")])
    site = run(create_app(index))
    shown = site.get("/api/show", file="json").json
    assert shown["blanks"] == {"1.1": "null", "1.2": '""', "1.3": '" "', "1.4": "{}"}
    arrays = sorted((each["before"], each["label"]) for each in shown["empty_arrays"])
    assert arrays == [("1.1", "a"), ("1.5.1", "f"), ("1.6", "f"), ("1.6.1", "h/i")]
    assert site.get("/api/show", file="xml").json["blanks"] == {}


def test_a_version_changes_with_its_file_alone(index, run, tmp_path):
    file, site = tmp_path.resolve() / "a.xml", run(create_app(index))
    names = [str(file), "one", "two", "absent"]

    def versions(text):
        file.write_text(f"<a>{text}</a>")
        index.add(file)
        index.add_documents([("one", {"name": text}), ("two", {"name": "same"})])
        return site.get("/api/versions", file=names).json["versions"]

    old, new = versions("red"), versions("green")
    assert {name: old[name] == new[name] for name in new} == {str(file): False, "one": False, "two": True}


def test_the_values_of_a_map_can_be_kept(index, run, tmp_path):
    value = {"summary": "a ferret", "description": "It is described at some length. " * 3}
    maps = {name: {f"/{name}{n}": value for n in range(size)} for name, size in (("a", 210), ("b", 60))}
    (tmp_path / "maps.json").write_text(json.dumps(maps))
    index.add(tmp_path / "maps.json")
    site = run(create_app(index))
    last = site.get("/api/find", q="ferret", label="/b/*", offset=55).json
    assert (last["total"], last["total_is_exact"], last["complete"]) == (60, True, True)
    assert [record["path"][:3] for record in last["records"]] == ["/b/"] * 5
    for label, total in [("/a/*", 210), ("/a/*/.", 210), ("/.", 1), ("/a/.", 0)]:
        assert site.get("/api/find", q="*", label=label, count="true").json["total"] == total, label
    assert len(index.search("ferret", under="/b/*/summary", limit=None)) == 60
    assert len(index.search("ferret", under="/*/*/description", limit=None)) == 0


def test_a_subtree_that_is_cut_says_so(site):
    answers = [site.get("/api/show", file="memo", limit=limit).json for limit in (3, 4)]
    assert [(len(answer["nodes"]), answer["complete"]) for answer in answers] == [(3, False), (4, True)]


def test_a_source_past_the_limit_on_nodes_is_refused(run):
    with Index.temporary() as index:
        index.add_documents(
            (more, b"<r>" + b"<p/>" * (operations.MAX_NODES - 1 + more) + b"</r>") for more in (0, 1)
        )
        site = run(create_app(index))
        assert [site.get("/api/source", file=file).status for file in "01"] == [200, 400]


@pytest.mark.parametrize("route", ["/api/find", "/api/search"])
def test_a_wrong_query_names_its_character(site, route):
    reply = site.get(route, q="😀 red) large")
    assert (reply.status, reply.json["position"]) == (400, 5)
    assert "closes nothing" in reply.json["error"]


@pytest.mark.parametrize(
    ("address", "status", "told"),
    [
        ("/api/find", 400, "q is required"),
        ("/api/find?q=", 400, "expected a keyword"),
        ("/api/find?q=a&q=b", 400, "only once"),
        ("/api/find?q=a&limit=101", 400, "from 0 to 100,"),
        ("/api/search?q=a&limit=-1", 400, "from 0 to 100,"),
        ("/api/search?q=a&limit=1.5", 400, "a whole number"),
        ("/api/search?q=a&offset=10001", 400, "from 0 to 10,000"),
        ("/api/search?q=a&timeout=11", 400, "to 10,"),
        ("/api/search?q=a&timeout=nan", 400, "to 10,"),
        ("/api/search?q=a&containers=yes", 400, "true, false"),
        ("/api/search?q=a&rank=best", 400, "size, skyline"),
        ("/api/search?q=a&files=x", 400, "unknown parameter 'files'"),
        ("/api/show?file=memo&limit=20001", 400, "to 20,000"),
        ("/api/show?file=memo&dewey=first", 400, "Dewey code"),
        ("/api/show?file=memo&dewey=1.9", 404, "1.9"),
        ("/api/show?file=%00%ff", 404, "not in the index"),
        ("/api/source?file=hat", 404, "hat"),
        ("/api/versions?" + "file=a&" * 101, 400, "at most 100"),
        ("/api/drop", 404, "Not Found"),
    ],
)
def test_a_wrong_request_is_told_why(site, address, status, told):
    reply = site.get(address)
    assert reply.status == status
    assert told in reply.json["error"]


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE"])
def test_nothing_can_be_written(site, method):
    assert {site.get(route, method=method).status for route in EVERY_ROUTE} == {405}


def test_a_file_is_named_exactly_and_never_looked_up_on_disk(index, run, tmp_path, monkeypatch):
    indexed, other = tmp_path.resolve() / "indexed.xml", tmp_path / "other.xml"
    for file in (indexed, other):
        file.write_text("<a>red</a>")
    (tmp_path / "link.xml").symlink_to(indexed)
    index.add(indexed)
    monkeypatch.chdir(tmp_path)
    site, looked_up, real_path = run(create_app(index)), [], os.path.realpath
    monkeypatch.setattr(
        "os.path.realpath", lambda path, **how: looked_up.append(path) or real_path(path, **how)
    )
    for name in (indexed, other, tmp_path, "indexed.xml", "link.xml", f"{indexed}:1"):
        statuses = {site.get(route, file=name).status for route in ("/api/show", "/api/source")}
        totals = {site.get(route, q="red", ids=name).json["total"] for route in ("/api/find", "/api/search")}
        assert (statuses, totals) == (({200}, {1}) if name == indexed else ({404}, {0}))
        assert str(name) not in looked_up


def test_an_index_of_format_1_serves_what_it_can(format_1, run):
    site = run(create_app(format_1))
    assert site.get("/api/search", q="red").json["total"] > 0
    assert site.get("/api/show", file="shirt").status == site.get("/api/outline").status == 200
    for reply in (site.get("/api/find", q="red"), site.get("/api/source", file="shirt")):
        assert reply.status == 409
        assert "cohesive-es upgrade" in reply.json["error"]


@pytest.mark.parametrize(("error", "status"), [(StoreError, 503), (ZeroDivisionError, 500)])
def test_a_fault_of_the_server_is_logged_and_not_told(run, monkeypatch, caplog, error, status):
    def fail(*arguments, **options):
        raise error("the cluster at its inner address")

    monkeypatch.setattr(Index, "search", fail)
    reply = run(create_app(Index.open())).get("/api/search", q="red")
    assert reply.status == status
    assert "inner address" in caplog.text
    assert "inner address" not in reply.text


def test_the_description_is_valid_and_has_every_route(site, embedded_shop):
    described = site.get("/openapi.json").json
    validate(described)
    served = {route.path for route in create_app(embedded_shop).routes if route.path.startswith("/api/")}
    assert set(described["paths"]) == served == {*EVERY_ROUTE, "/api/about", "/api/download"}


@pytest.mark.parametrize("route", EVERY_ROUTE)
def test_the_description_fits_the_answers(site, route):
    described = site.get("/openapi.json").json
    operation = described["paths"][route]["get"]
    assert {each["name"] for each in operation["parameters"] if each["required"]} == set(EVERY_ROUTE[route])
    defaults = {each["name"]: each["schema"].get("default") for each in operation["parameters"]}
    defaults = {name: value for name, value in defaults.items() if value is not None}
    replies = [site.get(route, **EVERY_ROUTE[route], **defaults), site.get(route, unknown=1)]
    assert [reply.status for reply in replies] == [200, 400]
    for reply in replies:
        schema = operation["responses"][str(reply.status)]["content"]["application/json"]["schema"]
        Draft202012Validator({**schema, "components": described["components"]}).validate(reply.json)


def test_it_can_be_mounted_under_a_prefix(embedded_shop, run):
    site = run(Starlette(routes=[Mount("/shop/search", create_app(embedded_shop))]))
    assert site.get("/shop/search").headers["Location"] == f"{site.url}shop/search/"
    assert site.get("/shop/search/api/search", q="wool").json["total"] == 1
    assert site.get("/shop/search/openapi.json").json["servers"] == [{"url": "/shop/search"}]


@pytest.mark.parametrize("route", EVERY_ROUTE)
def test_an_index_that_was_never_written_names_no_folder_or_neighbour(run, route):
    with Index.open("neighbour") as neighbour, Index.open("later") as index:
        neighbour.add()
        reply = run(create_app(index)).get(route, **EVERY_ROUTE[route])
    assert (reply.status, reply.json["error"]) == (404, "nothing has been indexed yet")
