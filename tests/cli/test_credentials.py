"""Credentials reach the cluster that they are for, and never the output."""

import shlex
from base64 import b64encode

import pytest

from tests.support.proxy import Proxy, refuse

SECRET = "s3cret"
BASIC = "Basic " + b64encode(f"ada:{SECRET}".encode()).decode()


@pytest.fixture
def proxy(server_url):
    """Refuses every request, as a cluster does whose password is another."""
    with Proxy(server_url) as proxy:
        proxy.inject(refuse(401), times=None)
        yield proxy


def fill(call, proxy):
    return shlex.split(call.format(url=proxy.url, host=proxy.url.removeprefix("http://"), secret=SECRET))


@pytest.mark.parametrize(
    ("flags", "variables", "header"),
    [
        ("--url {url} --user ada --password {secret}", {}, BASIC),
        ("--url http://ada:{secret}@{host}", {}, BASIC),
        ("--url ada:s%33cret@{host}", {}, BASIC),
        ("--url http://ada@{host}", {"PASSWORD": SECRET}, BASIC),
        ("--url {url}", {"USER": "ada", "PASSWORD": SECRET}, BASIC),
        ("--url {url} --api-key {secret}", {}, f"ApiKey {SECRET}"),
        ("--url {url}", {"API_KEY": f"{SECRET}\n"}, f"ApiKey {SECRET}"),
    ],
)
def test_refused_credentials_were_sent_and_are_not_shown(cli, proxy, monkeypatch, flags, variables, header):
    for name, value in variables.items():
        monkeypatch.setenv(f"COHESIVE_ES_{name}", value)
    outcome = cli("stats", *fill(flags, proxy), status=1)
    assert {request.headers["authorization"] for request in proxy.requests} == {header}
    assert "password" in outcome.err
    assert SECRET not in repr(outcome)


def test_a_path_in_the_url_comes_before_each_request(cli, proxy):
    cli("stats", "--url", f"{proxy.url}/behind/", status=1)
    assert proxy.requests == proxy.seen("^/behind/cohesive/") != []


def test_a_source_elsewhere_does_not_get_the_credentials(cli, proxy, server_url):
    cli(
        "import", "shop", "--url", server_url, *fill("--source-url {url} --api-key {secret}", proxy), status=1
    )
    assert {request.headers.get("authorization") for request in proxy.requests} == {None}


@pytest.mark.parametrize(
    ("call", "status"),
    [
        ("stats --url {url} --password {secret}", 2),
        ("stats --url {url} --user ada --password half {secret}", 2),
        ("stats --url {url} --user ada --password {secret} --api-key {secret}", 2),
        ("stats --url {url} --api-key id:{secret}", 2),
        ("stats --url {url} --cloud-id {secret}", 2),
        ("stats --url http://ada:{secret}@{host} --ca-file missing.pem", 2),
        ("stats --url http://ada:{secret}/x@{host}", 2),
        ("stats --url http://ada:{secret}#x@{host}", 2),
        ("stats --url 'http://ada:{secret}@two words'", 2),
        ("stats --url http://ada:{secret}@two..dots", 2),
        ("stats --url ftp://ada:{secret}@{host}", 2),
        ("stats --cloud-id {secret}", 2),
        ("stats --pasword={secret}", 2),
        ("stats --format --password={secret}", 2),
        ("stats --index --api-key={secret}", 2),
        ("stats --index http://ada:{secret}@{host}", 2),
        ("stats http://ada:{secret}@{host}", 2),
        ("--password {secret} stats", 2),
        ("http://ada:{secret}@{host} stats", 2),
        ("import http://ada:{secret}@{host}/shop --url {url}", 2),
        ("index http://ada:{secret}@{host}", 1),
    ],
)
def test_a_wrong_call_does_not_repeat_a_secret(cli, proxy, call, status):
    assert SECRET not in repr(cli(*fill(call, proxy), status=status))
    assert not proxy.requests


def test_help_names_the_variables_but_not_their_values(cli, monkeypatch):
    names = [f"COHESIVE_ES_{name}" for name in ("URL", "CLOUD_ID", "API_KEY", "PASSWORD")]
    for name in names:
        monkeypatch.setenv(name, SECRET)
    shown = cli("search", "--help").out
    assert all(name in shown for name in names)
    assert SECRET not in shown
