"""`find --over`, `serve --over`, and `create_app` with a filter per request."""

import csv
import json

import pytest

from cohesive_es import Index, Layer, UsageError
from cohesive_es.web import create_app
from tests.cli.conftest import cli  # noqa: F401
from tests.layer.test_mappings import RED_LARGE, RED_SMALL
from tests.web.serving import as_command, in_thread

DOCUMENTS = [
    {"tenant": "acme", "name": "Linen shirt", "cost": 7, "owner": None, "variants": RED_LARGE},
    {"tenant": "acme", "name": "Flannel shirt", "variants": RED_SMALL},
    {"tenant": "other", "name": "Velvet shirt", "variants": RED_LARGE},
]
SHOWN = {name: value for name, value in DOCUMENTS[0].items() if name != "cost"}
QUERY = "shirt variants:{red large}"


@pytest.fixture(scope="module")
def raw(make):
    return make(DOCUMENTS)


def test_the_command_line_finds_over_an_index(cli, raw):  # noqa: F811
    over = ("--url", raw.url, "--over", raw.name, "--exclude", "cost")
    text = cli("find", QUERY, *over, "--sort", "name", "--facet", "tenant").out
    assert text.startswith("1. Linen [shirt]")
    assert ("Velvet" in text, "Flannel" in text, "cost" in text) == (True, False, False)
    assert cli("find", QUERY, *over, "--id", "a", "--format", "source").rows == [SHOWN]
    assert cli("find", QUERY, *over, "--id", "a", "--format", "jsonl").column("source") == [SHOWN]
    rows = csv.DictReader(cli("find", QUERY, *over, "--format", "csv").out.splitlines())
    assert [(row["title"], row["dewey"]) for row in rows] == [("Linen shirt", "1"), ("Velvet shirt", "1")]


def test_the_command_line_says_what_is_wrong(cli, raw):  # noqa: F811
    assert "needs --url" in cli("find", "x", "--over", raw.name, status=2).err
    for wrong in (("--file", "a.json"), ("--recover",), ("--label", "x")):
        assert "Error: --" in cli("find", "x", "--url", raw.url, "--over", raw.name, *wrong, status=2).err
    for command in (("find", "x"), ("serve", "--port", "0")):
        assert (
            "no index or alias" in cli(*command, "--url", raw.url, "--over", f"{raw.name}-no", status=1).err
        )


@pytest.mark.slow
def test_the_command_serves_an_index(raw):
    with as_command("--url", raw.url, "--over", raw.name) as (site, *_):
        assert site.get("/api/find", q=QUERY, count="true").json["total"] == 2


def test_a_filter_per_request_binds_every_route(raw, client):
    def of_the_tenant(request):
        return request.headers.get("tenant") and {"term": {"tenant.keyword": request.headers["tenant"]}}

    with in_thread(create_app(Layer(client, raw.name, exclude="cost"), filter=of_the_tenant)) as site:

        def get(route, **parameters):
            return site.get(f"/api/{route}", headers={"tenant": "acme"}, **parameters)

        [record] = get("find", q=QUERY).json["records"]
        shown = get("show", file="a", dewey=record["parts"][0]["dewey"]).json["nodes"]
        assert [node["text"] for node in shown] == ["", "red", "large"]
        assert list(get("show", file="a").json["blanks"].values()) == ["null"]
        assert json.loads(get("source", file="a").json["source"]) == record["source"] == SHOWN
        assert json.loads(get("source", file="a", dewey="/variants/0").json["source"]) == RED_LARGE[0]
        assert list(get("versions", file=["a", "c"]).json["versions"]) == ["a"]
        assert [get(route, file="c").status for route in ("show", "source")] == [404, 404]
        assert get("show", file="a", dewey="1.99").status == 404
        assert get("find", q="*", where='{"tenant": "other"}').json["total"] == 0
        assert get("outline").json["paths"][0]["records"] == 2
        assert (get("about").json, get("search", q="red").status) == ({"search": False}, 400)
        assert site.get("/api/find", q="red").status == 500


def test_an_index_takes_no_filter():
    with Index.temporary() as index, pytest.raises(UsageError, match="give where"):
        create_app(index, filter={"match_all": {}})
