"""An index template that matches a new index is overridden, or refused by name."""

from dataclasses import replace

import pytest

from cohesive_es import Index, StoreError
from tests.stores.formats.samples import copy_to_server
from tests.support.proxy import before
from tests.support.remote import found, request

DOCUMENTS = [(f"document {n}", {"title": "Red Shirts", "sizes": ["large", f"size{n}"]}) for n in range(12)]

SETTINGS = {
    "mapping.ignore_above": 4,
    "mapping.total_fields.limit": 5,
    "max_result_window": 3,
    "max_inner_result_window": 1,
    "max_docvalue_fields_search": 1,
    "max_terms_count": 2,
    "max_regex_length": 2,
    "default_pipeline": "absent",
    "final_pipeline": "absent",
    "analysis.analyzer.default.type": "standard",
    "analysis.analyzer.default_search.type": "standard",
    "similarity.default.type": "boolean",
    "sort.field": "time",
    "sort.order": "desc",
}
MAPPINGS = {
    "dynamic": "runtime",
    "_meta": {"product": "another", "format": 9},
    "_source": {"excludes": ["embedding"]},
    "dynamic_templates": [{"all": {"match": "*", "mapping": {"type": "long"}}}],
    "properties": {
        "time": {"type": "date"},
        "text": {"type": "long"},
    },
}
OVERRIDDEN = {
    "many": {"settings": SETTINGS, "mappings": MAPPINGS},
    "no source": {"mappings": {"_source": {"enabled": False}}},
    "logs": {"settings": {"mode": "logsdb"}},
}
REFUSED = {
    "_source.excludes": {"mappings": {"_source": {"excludes": ["te*"]}}},
    "_source.includes": {"mappings": {"_source": {"includes": ["manifest"]}}},
    "index.analysis.analyzer.whitespace": {"settings": {"analysis.analyzer.whitespace.type": "standard"}},
    "index.blocks.write": {"settings": {"blocks.write": True}},
    "runtime field 'serial'": {"mappings": {"runtime": {"serial": {"type": "keyword"}}}},
}


@pytest.fixture(params=["_index_template", "_template"], ids=["composable", "legacy"])
def kind(request):
    return request.param


@pytest.fixture
def put_template(raw, kind):
    """It matches only this test's index."""
    path = f"/{kind}/{raw.name}"

    def put(template, **more):
        body = template if kind == "_template" else {"template": template}
        request(raw.url, "PUT", path, {"index_patterns": [raw.name], **body, **more})

    yield put
    request(raw.url, "DELETE", path)


@pytest.mark.parametrize("name", OVERRIDDEN)
def test_what_can_be_overridden_changes_no_answer(direct, raw, put_template, name):
    put_template(OVERRIDDEN[name] | {"aliases": {f"{raw.name}-alias": {"filter": {"match_none": {}}}}})

    def answers(index):
        index.add_documents(DOCUMENTS)
        index.remove("document 3")
        ids = [name for name, _ in DOCUMENTS[:9]]
        hits = [index.search(query, ids=ids).hits for query in ("red large", "size*", "title:shirts")]
        return hits, index.search("shirst").suggestions, index.list(), index.stats(), index.outline()

    with Index.temporary() as embedded:
        assert answers(direct) == answers(embedded)
    direct.drop()
    assert not raw.exists()


@pytest.mark.parametrize("named", REFUSED)
def test_the_rest_is_refused_by_name_and_leaves_nothing(direct, raw, put_template, named):
    put_template(REFUSED[named])
    with pytest.raises(StoreError, match=f"an index template gives .*{named}.*choose a name"):
        direct.add_documents(DOCUMENTS)
    assert not raw.exists()


@pytest.mark.parametrize(
    ("mappings", "refused_by", "named"),
    [
        ({"_routing": {"required": True}}, "_index_template", "_routing.required"),
        ({"properties": {"file": {"type": "keyword", "ignore_above": 3}}}, "_template", "field 'file'"),
    ],
    ids=["routing", "field"],
)
def test_some_things_only_one_kind_of_template_insists_on(
    direct, raw, put_template, kind, mappings, refused_by, named
):
    put_template({"mappings": mappings})
    if kind == refused_by:
        with pytest.raises(StoreError, match=f"{named}.*choose a name"):
            direct.add_documents(DOCUMENTS)
        assert not raw.exists()
    else:
        direct.add_documents(DOCUMENTS)
        assert found(direct, "red", ids=["document 1"]) == ["document 1"]


@pytest.mark.parametrize("kind", ["_index_template"])
def test_a_name_that_is_kept_for_a_data_stream_is_refused(direct, raw, put_template):
    put_template({}, data_stream={})
    with pytest.raises(StoreError, match=r"data streams.*choose a name"):
        direct.add_documents(DOCUMENTS)
    assert not raw.exists()


@pytest.mark.parametrize("kind", ["_index_template"])
def test_a_second_writer_does_not_get_past_the_refusal(proxied, proxy, direct, raw, put_template):
    def second_writer():
        with pytest.raises(StoreError, match="runtime field"):
            direct.add_documents(DOCUMENTS)

    put_template(REFUSED["runtime field 'serial'"])
    struck = proxy.inject(before(second_writer), path="manifest")
    with pytest.raises(StoreError, match="runtime field"):
        proxied.add_documents(DOCUMENTS)
    assert struck
    assert not raw.exists()


def test_a_setting_that_the_server_does_not_take_is_left_out(proxied, proxy, direct, raw):
    unknown = ["max_regex_length", "mapping.source.mode"]

    def as_an_older_server(request, forward):
        """The server is asked for these settings under names that it does not know, and refuses them."""
        body = request.body
        for name in unknown:
            body = body.replace(f'"{name}"'.encode(), f'"{name}.unheard_of"'.encode())
        return forward(replace(request, body=body))

    creations = proxy.inject(as_an_older_server, path=f"^/{raw.name}$", method="PUT", times=None)
    proxied.add_documents(DOCUMENTS[:1])
    first, *_, last = (request.json()["settings"]["index"].keys() for request in creations)
    assert first >= set(unknown)
    assert not last & set(unknown)
    assert found(direct, "red") == ["document 0"]


# Release 0.1.0 let templates through.


@pytest.mark.parametrize(
    "spoilt",
    [{"_routing": {"required": True}}, {"_source": {"enabled": False}}],
    ids=["routing", "no source"],
)
def test_an_index_that_a_template_has_spoilt_can_be_dropped(direct, raw, spoilt):
    meta = {"product": "cohesive-es", "format": 1, "analyzer": 1}
    raw.request("PUT", "", {"mappings": {"_meta": meta, **spoilt}})
    raw.request("PUT", "/_doc/manifest?routing=manifest", {"manifest": {}})
    with pytest.raises(StoreError, match="drop it"):
        direct.add_documents(DOCUMENTS)
    direct.drop()
    assert not raw.exists()


@pytest.mark.parametrize("kind", ["_index_template"])
def test_an_index_that_has_not_kept_its_text_is_not_upgraded(direct, raw, put_template):
    put_template({"mappings": {"_source": {"excludes": ["text"]}}})
    copy_to_server(1, raw)
    with pytest.raises(StoreError, match=r"_source\.excludes, so an upgrade could lose"):
        direct.upgrade()
    assert found(direct, "blue") == ["scarf"]


def test_a_low_result_window_does_not_cut_an_answer(direct, raw):
    direct.add_documents(DOCUMENTS)
    whole = direct.search("red large", limit=None), direct.list(), direct.show("document 1")
    raw.request("PUT", "/_settings", {"max_result_window": 3})
    assert (direct.search("red large", limit=None), direct.list(), direct.show("document 1")) == whole
