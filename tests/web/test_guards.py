"""The Host header, the security headers, and the page's files."""

import re

import pytest

from cohesive_es import UsageError
from cohesive_es.web import create_app
from cohesive_es.web.guards import Guards
from tests.web.conftest import ROUTES


@pytest.mark.parametrize("host", ["localhost", "LocalHost:8000", "localhost.", "127.0.0.1:1", "[::1]:8000"])
def test_the_names_of_loopback_are_answered(site, host):
    assert site.get("/", headers={"Host": host}).status == 200


@pytest.mark.parametrize(
    "host",
    ["other.example", "localhost.other.example", "localhost:80@other.example", "192.0.2.1", "[::2]", ""],
)
def test_any_other_host_is_refused_on_every_route(site, host):
    for route in ("/", "/page/main.js", "/openapi.json", *ROUTES):
        reply = site.get(route, headers={"Host": host, "X-Forwarded-Host": "localhost"})
        assert reply.status == 400
        assert "--allow-host" in reply.json["error"]


@pytest.mark.parametrize(
    ("hosts", "statuses"),
    [
        (["Search.example:443"], [200, 400, 200]),
        ("search.example", [200, 400, 200]),
        (["*"], [200, 200, 200]),
    ],
)
def test_more_hosts_can_be_allowed(embedded_shop, run, hosts, statuses):
    site = run(create_app(embedded_shop, hosts=hosts))
    asked = ("search.example:8000", "other.example", "localhost")
    assert [site.get("/", headers={"Host": host}).status for host in asked] == statuses


def test_the_address_that_a_request_came_in_on_is_answered(embedded_shop, run):
    site = run(Guards(create_app(embedded_shop), hosts=frozenset()))
    assert [site.get("/", headers={"Host": host}).status for host in ("127.0.0.1", "localhost")] == [200, 400]


def test_a_url_is_no_host_name(embedded_shop):
    with pytest.raises(UsageError, match="not a host name"):
        create_app(embedded_shop, hosts=["https://search.example/"])


@pytest.mark.parametrize("address", ["/", "/page/main.js", "/api/search?q=red", "/api/search?q=(", "/absent"])
def test_every_response_has_the_strict_policy(site, address):
    headers = site.get(address).headers
    policy = dict(rule.split(" ", 1) for rule in headers["Content-Security-Policy"].split("; "))
    assert policy.pop("require-trusted-types-for") == "'script'"
    assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'"}
    assert (headers["X-Content-Type-Options"], headers["Cache-Control"]) == ("nosniff", "no-store")
    assert "Access-Control-Allow-Origin" not in headers


def test_only_the_pages_own_files_are_served(site):
    linked = re.findall(r'(?:src|href)="([^"]*)"', site.get("/").text)
    assert len(linked) > 3
    assert {site.get("/" + address.removeprefix("./")).status for address in linked} == {200}
    assert site.get("/page/main.js").headers["Content-Type"] == "text/javascript; charset=utf-8"
    for address in ("/page/../app.py", "/page/%2e%2e/app.py", "/page/..%2fapp.py", "/app.py", "/page/"):
        assert site.get(address).status == 404
