"""The routes sort and count, and the application's `where` binds every one of them."""

import json

import pytest

from cohesive_es import UsageError
from cohesive_es.web import create_app
from tests.web.conftest import ROUTES
from tests.web.test_scope import SECRET

CLOTHES = {"name": ["Linen shirt", "Wool scarf"]}


def test_find_sorts_counts_and_filters(site):
    answer = site.get("/api/find", q="variants:{red}", sort="name:desc", facets=["size:1", "colour"]).json
    assert [each["sorted_by"] for each in answer["records"]] == [
        {"name": name} for name in CLOTHES["name"][::-1]
    ]
    assert answer["facets"]["size"]["values"] == [{"value": "large", "count": 1}]
    for parameters, total in [
        ({"q": "wool red", "count": "true"}, 1),
        ({"q": "wool red", "count": "true", "match": "any"}, 3),
        ({"q": "(wool sca", "typing": "true"}, 1),
        ({"q": "red", "where": json.dumps(CLOTHES)}, 2),
        ({"q": "red", "where": json.dumps([CLOTHES, {"size": "small"}])}, 1),
    ]:
        assert site.get("/api/find", **parameters).json["total"] == total, parameters


@pytest.mark.parametrize(
    "where",
    ["{", "3", "[" * 5_000, '{"name": {"lt": NaN}}', '{"name": [[]]}', json.dumps([{}] * 33)],
    ids=len,
)
def test_a_wrong_where_is_the_callers_fault(site, where):
    reply = site.get("/api/find", q="red", where=where)
    assert (reply.status, reply.json["error"].split()[0]) == (400, "where")


async def from_header(request):
    return json.loads(request.headers["Where"])


def test_it_binds_every_route(shop, run):
    site = run(create_app(shop, where=from_header))
    for route, parameters in ROUTES.items():
        for where in ({"level": "classified"}, CLOTHES):
            reply = site.get(route, headers={"Where": json.dumps(where)}, **parameters)
            assert reply.status == (404 if "file" in parameters and where is CLOTHES else 200)
            assert bool(SECRET.search(reply.text)) == (where is not CLOTHES), route
    reply = site.get("/api/versions", headers={"Where": json.dumps(CLOTHES)}, file=["memo", "shirt"])
    assert list(reply.json["versions"]) == ["shirt"]


@pytest.mark.parametrize("route", ["/api/find", "/api/search"])
def test_a_caller_can_only_narrow_it(embedded_shop, run, route):
    site = run(create_app(embedded_shop, where=CLOTHES))
    asked = [{}, {"name": "Wool scarf"}, {"title": "Red herring"}]
    assert [site.get(route, q="red", where=json.dumps(each)).json["total"] for each in asked] == [2, 1, 0]
    reply = site.get(route, q="red", where='{"codewort": 1}')
    assert (reply.status, "colour" in reply.text, SECRET.search(reply.text)) == (400, True, None)


@pytest.mark.parametrize("where", [lambda request: None, lambda request: "name", {"tenant": "acme"}])
def test_a_fault_in_the_applications_where_opens_and_names_nothing(embedded_shop, run, caplog, where):
    site = run(create_app(embedded_shop, where=where))
    for route, parameters in ROUTES.items():
        reply = site.get(route, **parameters)
        assert (reply.status, reply.json["error"]) == (500, "the request failed; the server's log says why")
    assert "`where`" in caplog.text


def test_a_fixed_where_must_be_a_mapping(embedded_shop):
    with pytest.raises(UsageError, match="where must give"):
        create_app(embedded_shop, where="name")
