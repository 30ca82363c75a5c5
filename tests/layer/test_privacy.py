"""What is out of scope or excluded never shows, and a user's text stays text."""

import json
import logging

import pytest

from cohesive_es import Layer, NotFoundError, UsageError
from tests.layer.conftest import ids

ACME = {"term": {"tenant.keyword": "acme"}}
SECRETS = ("swindler", "supplier_note", "supplierNote")


@pytest.fixture(scope="module")
def raw(make, flattened):
    secret = {"supplier_note": "swindler"}
    documents = [
        {
            "tenant": "acme",
            "name": "linen shirt",
            **secret,
            "variants": [{"colour": "red", "supplierNote": "swindler"}],
        },
        {
            "tenant": "acme",
            "name": "wool shirt",
            "deep.supplier_note": "swindler",
            "attrs": {"fit": "slim", **secret},
        },
        {"tenant": "other", "name": "velvet shirt", "variants": [{"colour": "red"}]},
    ]
    copied = {"type": "text", "copy_to": "everything", "fields": {"keyword": {"type": "keyword"}}}
    alias = {"type": "alias", "path": "supplier_note"}
    return make(
        documents,
        {"supplier_note": copied, "everything": {"type": "text"}, "other_name": alias, "attrs": flattened},
    )


@pytest.mark.parametrize(
    "query",
    [
        "swindler",
        "swindlar",
        "swind*",
        "everything:swindler",
        "other_name:swindler",
        "attrs:swindler",
        "supplier_note:*",
    ],
)
def test_an_excluded_field_is_not_searched(raw, client, query):
    answer = Layer(client, raw.name, exclude="supplier_note").find(query, count=True)
    assert (answer.total, answer.corrections) == (0, {})


def test_the_notes_do_not_tell_an_excluded_word_from_an_absent_one(raw, client):
    layer = Layer(client, raw.name, exclude="supplier_note")
    assert ids(layer.find("shirt -swindler")) == "abc"
    assert [note.replace("swindler", "zzzzzzzz") for note in layer.find("swindler").notes] == [
        *layer.find("zzzzzzzz").notes
    ]


@pytest.mark.parametrize(
    "options", [{"exclude": ["supplier_note"]}, {"fields": ["name", "*.colour", "attrs.fit"]}]
)
def test_it_is_not_fetched_shown_sorted_by_or_counted(raw, watched, proxy, options):
    responses = []
    proxy.inject(
        lambda request, forward: responses.append(forward(request)) or responses[-1],
        path="search",
        times=None,
    )
    layer = watched(raw, **options)
    answer = layer.find("shirt", facets="auto", fields="supplier_note")
    shown = [
        layer.find("shirt").to_dict(),
        answer.to_elasticsearch(),
        layer.outline().to_dict(),
        layer.document("b"),
    ]
    assert (ids(answer), ids(layer.find("slim"))) == ("abc", "b")
    for option in ("sort", "facets", "where"):
        for name in ("supplier_note", "supplier"):
            with pytest.raises(UsageError) as error:
                layer.find("shirt", **{option: {name: "x"} if option == "where" else name})
            shown.append(str(error.value).partition("but")[2])
    everything = json.dumps(shown) + "".join(each.body.decode() for each in responses)
    assert "wool shirt" in everything
    assert not [secret for secret in SECRETS if secret in everything]


def test_a_name_that_excludes_nothing_is_logged(raw, client, caplog):
    Layer(client, raw.name, exclude="suplier_note").find("shirt")
    assert "exclude names 'suplier_note'" in caplog.text


@pytest.mark.parametrize("scope", [{"filter": ACME}, {"where": {"tenant": "acme"}}, {"ids": ["a", "b"]}])
def test_a_scope_binds_every_request(raw, watched, proxy, scope):
    layer = watched(raw)
    answer = layer.find("shirt", facets="name", **scope)
    assert (ids(answer), answer.total, len(answer.facets["name"].values)) == ("ab", 2, 2)
    assert layer.find("linnen", **scope).corrections == {"linnen": "linen"}
    assert (layer.find("velvit", **scope).corrections, layer.find("velvet", **scope).missing) == (
        {},
        ("velvet",),
    )
    assert ids(layer.find("variants:{red}", **scope)) == "a"
    assert "velvet" not in json.dumps(layer.outline(**scope).to_dict())
    with pytest.raises(NotFoundError):
        layer.document("c", **scope)
    bodies = [line for each in proxy.seen("search") for line in each.body.decode().splitlines()[1::2]]
    assert len(bodies) > 8
    assert all(('["a","b"]' if "ids" in scope else '"acme"') in body for body in bodies)
    assert {each.method for each in proxy.requests if "_msearch" not in each.path} == {"GET"}


@pytest.mark.parametrize(
    "given", [{}, "tenant:acme", {"term": {"a": 1}, "range": {}}, [{}], {"term": object()}]
)
def test_a_filter_that_is_no_query_is_refused(raw, client, given):
    with pytest.raises(UsageError, match="filter"):
        Layer(client, raw.name).find("shirt", filter=given)


def keys_in(value):
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return set(value if isinstance(value, dict) else ()).union(*map(keys_in, inner))


@pytest.mark.parametrize(
    "text",
    [
        'x"}},{"match_all":{}}',
        'x\n{}\n{"query":{"match_all":{}}}',
        "name:=.* OR name:=* OR name:=[a-z]+ OR name:=@ OR name:=~x OR attrs:.*x",
        'name:="linen shirt|.*" OR name:="\\\\"',
        "_id:c",
        "_exists_:name",
        "name:/vel.*/",
        "tenant.keyword:other",
        "x~9^2 || /.*/ \\ \ud800",
    ],
)
def test_a_users_text_stays_text(raw, watched, proxy, text):
    layer = watched(raw)
    for typing in (False, True):
        try:
            assert ids(layer.find(text, filter=ACME, typing=typing)) == ""
        except UsageError:
            assert not typing
    lines = [json.loads(line) for each in proxy.seen("search") for line in each.body.splitlines()]
    assert lines
    assert not keys_in(lines) & {"query_string", "simple_query_string", "script", "wildcard"}


def test_each_request_is_logged_without_any_text(raw, watched, proxy, caplog):
    with caplog.at_level(logging.DEBUG, "cohesive_es"):
        assert watched(raw).find("wool")
    records = [each for each in caplog.records if each.name == "cohesive_es"]
    requests = [each for each in records if each.getMessage().startswith(("GET", "POST"))]
    assert len(requests) == len(proxy.requests)
    assert all(each.levelno == logging.DEBUG and each.seconds > 0 for each in records)
    assert "wool" not in repr([vars(each) for each in records])
