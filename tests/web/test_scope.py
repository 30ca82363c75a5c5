"""The ids that an application gives for a request bind every route."""

import re

import pytest
from starlette.exceptions import HTTPException

from cohesive_es import NotFoundError, UsageError
from cohesive_es.web import create_app
from tests.web.conftest import ROUTES

SECRET = re.compile("herring|zanzibar|classified|codeword")


def from_header(request):
    return request.headers["Allowed"].split()


async def from_header_later(request):
    return iter(from_header(request))


@pytest.mark.parametrize("ids", [from_header, from_header_later])
def test_each_request_sees_its_own_scope(shop, run, ids):
    site = run(create_app(shop, ids=ids))
    for route, parameters in ROUTES.items():
        for allowed in ("memo", "shirt scarf", ""):
            reply = site.get(route, headers={"Allowed": allowed}, **parameters)
            assert reply.status == (404 if "file" in parameters and allowed != "memo" else 200)
            assert bool(SECRET.search(reply.text)) == (allowed == "memo"), (route, allowed)


def test_a_scope_of_no_ids_matches_nothing(shop, run):
    site = run(create_app(shop, ids=lambda request: []))
    assert site.get("/api/find", q="red").json["total"] == site.get("/api/search", q="red").json["total"] == 0
    assert site.get("/api/outline").json["paths"] == []


@pytest.mark.parametrize("route", ["/api/find", "/api/search"])
def test_a_caller_can_only_narrow_it(shop, run, route):
    site = run(create_app(shop, ids=lambda request: ["shirt", "scarf"]))
    totals = [site.get(route, q="red", ids=ids).json["total"] for ids in ([], ["memo", "scarf"], ["memo"])]
    assert totals == [2, 1, 0]
    assert not SECRET.search(site.get(route, q="zanzibal").text)  # Nor is a spelling taken from outside it.


def test_a_hidden_document_looks_like_an_absent_one(shop, run):
    site = run(create_app(shop, ids=lambda request: ["shirt", "note"]))
    for route in ("/api/show", "/api/source"):
        assert site.get(route, file="memo").text == site.get(route, file="note").text.replace("note", "memo")


def test_only_the_versions_of_its_documents_are_told(shop, run):
    site = run(create_app(shop, ids=from_header))
    for allowed in ("shirt", ""):
        reply = site.get("/api/versions", headers={"Allowed": allowed}, file=["memo", "shirt"])
        assert list(reply.json["versions"]) == allowed.split()


def forgets_to_return(request):
    pass


def fails(request):
    raise NotFoundError("no such tenant")


def fails_half_way(request):
    yield "memo"
    raise UsageError("no such tenant")


@pytest.mark.parametrize("ids", [forgets_to_return, fails, fails_half_way])
def test_a_failing_function_opens_nothing(embedded_shop, run, caplog, ids):
    site = run(create_app(embedded_shop, ids=ids))
    for route, parameters in ROUTES.items():
        reply = site.get(route, **parameters)
        assert (reply.status, reply.json["error"]) == (500, "the request failed; the server's log says why")
    assert "`ids` failed" in caplog.text


def test_the_function_can_refuse_a_request(embedded_shop, run):
    def refuse(request):
        raise HTTPException(401, "log in first", {"WWW-Authenticate": "Bearer"})

    reply = run(create_app(embedded_shop, ids=refuse)).get("/api/outline")
    assert (reply.status, reply.json["error"]) == (401, "log in first")
    assert reply.headers["WWW-Authenticate"] == "Bearer"


def test_ids_must_be_a_function(embedded_shop):
    with pytest.raises(UsageError, match="must be a function"):
        create_app(embedded_shop, ids=[])
