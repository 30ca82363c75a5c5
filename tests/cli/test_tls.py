"""Whom the command line trusts, and what it advises. A proxy puts TLS in front of the real server."""

import shutil
import ssl
from base64 import b64encode
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
from elasticsearch import Elasticsearch

from cohesive_es import Index, StoreError
from tests.support.certificates import Authority
from tests.support.proxy import Proxy, refuse

pytestmark = pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")

REACHED = "the cluster has no"


@pytest.fixture(autouse=True)
def _as_on_python_3_13(monkeypatch, index_name):
    def strict(*arguments, **options):
        context = default(*arguments, **options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    default = ssl.create_default_context
    monkeypatch.setattr(ssl, "create_default_context", strict)
    monkeypatch.setenv("COHESIVE_ES_INDEX", index_name)


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("ours"))


@pytest.fixture(scope="module")
def other(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("other"))


@pytest.fixture
def serve(server_url):
    with ExitStack() as stack:
        yield lambda tls: stack.enter_context(Proxy(server_url, tls))


@pytest.fixture
def error(cli):
    """What a command says. There is no such index, so one that reaches the server fails too."""
    return lambda *arguments, status=1: cli(*map(str, arguments), status=status).err


def test_a_ca_without_key_usage_is_trusted(error, serve, ours):
    assert REACHED in error("list", "--url", serve(ours.server()).url, "--ca-file", ours.file)


def test_a_fingerprint_of_the_ca_or_the_server_is_trusted(error, serve, ours, monkeypatch):
    url = serve(ours.server("DNS:elsewhere")).url
    assert REACHED in error("list", "--url", url, "--ca-fingerprint", ours.fingerprint())
    as_openssl_prints = "sha256 Fingerprint=" + bytes.fromhex(ours.fingerprint("node")).hex(":").upper()
    monkeypatch.setenv("COHESIVE_ES_CA_FINGERPRINT", as_openssl_prints)
    assert REACHED in error("list", "--url", url)


def test_a_cloud_id_leads_to_its_host_with_compression(cli, serve, ours, server_url, index_name):
    """Its host is the deployment's name, a dot and a domain."""
    proxy = serve(ours.server())
    cloud_id = "name:" + b64encode(f"0.0.1:{urlsplit(proxy.url).port}$127$kibana".encode()).decode()
    cli("index", "products.json", "--cloud-id", cloud_id, "--ca-file", str(ours.file))
    cli("drop", "--yes", "--url", server_url)
    assert {request.headers["content-encoding"] for request in proxy.seen("_bulk")} == {"gzip"}


def test_a_server_that_is_not_the_trusted_one_hears_nothing(error, serve, ours, other):
    by_file, by_fingerprint = ("--ca-file", ours.file), ("--ca-fingerprint", ours.fingerprint())
    for tls, flags, advice in [
        (ours.server(), (), "give its CA certificate as --ca-file"),
        (other.server(), by_file, "the CA that you gave does not vouch"),
        (other.server(), by_fingerprint, "has another fingerprint"),
        (other.server(chain=ours.file), by_fingerprint, "does not vouch"),
        (ours.server("DNS:elsewhere"), by_file, "is for another host"),
        (ours.server(days=-1), by_file, "out of date"),
        (None, by_file, "does not speak TLS"),
    ]:
        proxy = serve(tls)
        assert advice in error("list", "--url", proxy.url.replace("http:", "https:"), *flags)
        assert not proxy.requests


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        ("list --url https://127.0.0.1:1 --ca-file missing.pem", "No such file"),
        ("list --url https://127.0.0.1:1 --ca-file products.json", "no certificate"),
        ("list --url https://127.0.0.1:1 --ca-fingerprint abc", "64 hex digits"),
        ("list --url https://127.0.0.1:1 --ca-fingerprint abc --ca-file a", "either"),
        ("list --url http://127.0.0.1:1 --ca-fingerprint abc", "--ca-fingerprint needs an https URL"),
        (
            "import a --source-url http://127.0.0.1:1 --source-ca-file a",
            "--source-ca-file needs an https URL",
        ),
        ("import a --url https://127.0.0.1:1 --source-ca-file a", "need --source-url"),
    ],
)
def test_a_wrong_call_names_the_flag(error, call, advice):
    assert advice in error(*call.split(), status=2)


@pytest.mark.parametrize("command", [("import",), ("search", "word", "--source")], ids=["import", "search"])
def test_a_source_elsewhere_has_its_own_trust(error, serve, ours, other, server_url, index_name, command):
    url, foreign = serve(ours.server()).url, serve(other.server()).url
    call = (*command, f"{index_name}-source", "--url", url, "--ca-file", ours.file, "--source-url")
    for source in (
        [server_url],
        [serve(ours.server()).url],
        [foreign, "--source-ca-file", other.file],
        [foreign, "--source-ca-fingerprint", other.fingerprint()],
    ):
        assert "no source index" in error(*call, *source)
    assert "give its CA certificate as --source-ca-file" in error(*call, foreign)


def test_a_source_that_refuses_is_not_blamed_on_the_other_clusters_flags(error, serve, server_url):
    source = serve(None)
    source.inject(refuse(401))
    assert "password in --source-url" in error("import", "a", "--url", server_url, "--source-url", source.url)


def test_an_application_is_told_how_to_trust_such_a_ca(serve, ours, index_name):
    def listing(**trust):
        with Elasticsearch(url, **trust) as client:
            Index.open(index_name, client=client).list()

    url = serve(ours.server()).url
    with pytest.raises(StoreError, match=r"VERIFY_X509_STRICT.*ssl_assert_fingerprint"):
        listing(ca_certs=ours.file)
    context = ssl.create_default_context(cafile=ours.file)
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    for advised in ({"ssl_context": context}, {"ssl_assert_fingerprint": ours.fingerprint()}):
        with pytest.raises(StoreError, match=REACHED):
            listing(**advised)
