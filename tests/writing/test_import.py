"""Importing an application's index, and confining a search by it."""

import time
from itertools import count

import pytest

from cohesive_es import Index, NotFoundError, PartialFailure, SourceIndex, StoreError, UsageError
from tests.stores.formats.conftest import sample  # noqa: F401
from tests.stores.formats.samples import format_of
from tests.support.proxy import before, fail_search, fail_shard, refuse
from tests.support.remote import found

PRODUCTS = {
    "1": {"name": "shirt", "tenant": "a", "variants": [{"size": "large", "colour": "red"}]},
    "2": {"name": "shirt", "tenant": "b", "variants": [{"size": "small", "colour": "red"}]},
    "3/é": {"name": "scarf", "tenant": "a", "variants": [{"size": "large", "colour": "blue"}]},
}
TENANT_A = {"term": {"tenant": "a"}}

on_one_store = pytest.mark.parametrize("open_index", ["embedded"], indirect=True)


@pytest.fixture
def products(theirs):
    theirs.request("PUT", "", {"settings": {"number_of_shards": 2}})
    theirs.put(PRODUCTS)
    return theirs


def names(index):
    return [file.name for file in index.list()]


def counts(report):
    return report.indexed, report.unchanged, report.removed


def test_all_of_the_source_is_imported_as_if_it_had_been_added(open_index, source, products):
    imported, added = open_index(), Index.open("added")
    assert counts(imported.import_from(source())) == (3, 0, 0)
    added.add_documents(PRODUCTS.items())
    assert [imported.show(name) for name in PRODUCTS] == [added.show(name) for name in PRODUCTS]
    assert [(hit.file, hit.pointer) for hit in imported.search("red large")] == [("1", "/variants/0")]
    assert products.open_contexts() == 0


@on_one_store
@pytest.mark.parametrize("fields", [["name", "variants.size"], ["name", "*.size"]])
def test_chosen_fields(index, source, products, fields):
    index.import_from(source(fields=fields))
    assert found(index, "shirt large") == ["1"]
    assert found(index, "red") == found(index, "tenant") == []


@on_one_store
def test_a_field_of_xml(index, source, theirs):
    theirs.request("PUT", "", {"mappings": {"enabled": False}})
    latin = '<?xml version="1.0" encoding="ISO-8859-1"?><r><b>Gödel</b></r>'
    bodies = {"one": latin, "two": ["<r>first</r>", "<r>second</r>"], "bad": "<r>", "number": 7, "null": None}
    theirs.put({name: {"in": {"xml": body}, "note": "aside"} for name, body in bodies.items()} | {"none": {}})
    with pytest.raises(PartialFailure) as partial:
        index.import_from(source(xml_field="in.xml"))
    assert {failure.file for failure in partial.value.report.failures} == {"bad", "number"}
    assert names(index) == ["one", "two"]
    assert [hit.path for hit in index.search("godel")] == ["/r/b"]
    assert [hit.dewey for hit in index.search("second")] == ["2"]
    assert found(index, "aside") == []


@on_one_store
def test_a_query_chooses_the_documents_also_through_an_alias(index, source, products):
    products.request("PUT", f"/_alias/{products.name}-alias")
    index.import_from(source(f"{products.name}-alias", query=TENANT_A))
    assert names(index) == ["1", "3/é"]


def test_a_second_run_brings_changes_and_deletions(index, source, products):
    index.add_documents([("mine", {"name": "shirt"})])
    index.import_from(source())
    assert counts(index.import_from(source())) == (0, 3, 0)
    products.request("DELETE", "/_doc/1?refresh=true")
    products.put({"2": {"name": "sock"}, "4": {"name": "shirt"}})
    assert counts(index.import_from(source())) == (2, 1, 1)
    assert names(index) == ["2", "3/é", "4", "mine"]
    assert found(index, "shirt") == ["4", "mine"]


@pytest.mark.parametrize("format", [1, 2])
def test_an_index_of_an_earlier_format_is_kept_in_step(sample, format, source, products):  # noqa: F811
    public = source(exclude=["tenant"])
    sample.import_from(public)
    products.request("DELETE", "/_doc/1?refresh=true")
    products.put({"2": {"name": "sock", "tenant": "b"}})
    assert counts(sample.import_from(public, only=[1, 2])) == (1, 0, 1)
    assert counts(sample.import_from(public)) == (0, 2, 0)
    assert (found(sample, "sock"), found(sample, "tenant"), format_of(sample)) == (["2"], [], format)


@on_one_store
def test_a_change_during_an_import_waits_for_the_next(index, source, products, proxy):
    struck = proxy.inject(before(lambda: products.put({"4": {"name": "sock"}})), path="_settings", nth=2)
    index.import_from(source())
    assert struck
    assert names(index) == list(PRODUCTS)


@pytest.mark.parametrize(
    "fault", [refuse(500), pytest.param(fail_shard, marks=pytest.mark.slow)], ids=["500", "failed shard"]
)
def test_a_failure_at_any_search_deletes_nothing(index, source, products, proxy, fault, request):
    index.import_from(source())
    products.request("DELETE", "/_doc/1?refresh=true")
    request.getfixturevalue("impatient")
    for nth in count(1):
        proxy.heal()
        struck = proxy.inject(fault, path="_msearch", nth=nth, times=None)
        try:
            index.import_from(source())
        except StoreError as error:
            assert products.name in str(error)  # noqa: PT017 (the last round succeeds)
        else:
            break
        assert names(index) == list(PRODUCTS)
        assert products.open_contexts() == 0
    assert (struck, nth > 5, names(index)) == ([], True, ["2", "3/é"])


@on_one_store
@pytest.mark.parametrize(
    "fault", [fail_search(429), fail_search(503), fail_shard], ids=["429", "503", "failed shard"]
)
def test_a_passing_failure_inside_any_multi_search_is_outlasted(index, source, products, proxy, fault):
    struck = [proxy.inject(fault, path="_msearch", nth=nth) for nth in range(1, 10, 2)]
    assert counts(index.import_from(source())) == (3, 0, 0)
    assert sorted(source().ids()) == list(PRODUCTS)
    assert all(struck)


@pytest.mark.usefixtures("impatient")
def test_a_lasting_refusal_is_tried_again_and_then_named(source, products, proxy):
    struck = proxy.inject(fail_search(429), path="_msearch", times=None)
    with pytest.raises(StoreError, match=r"stayed overloaded.*try again later"):
        list(source().ids())
    assert 1 < len(struck) < 8


def test_a_request_that_is_too_large_names_the_limit(source, products, proxy):
    proxy.inject(refuse(413), path="_msearch")
    with pytest.raises(StoreError, match=r"larger than the server takes \(status 413\).*max_content_length"):
        list(source().ids())


@on_one_store
def test_a_low_result_window_loses_nothing(index, source, products):
    products.request("PUT", "/_settings", {"max_result_window": 1})
    assert sorted(source().ids()) == list(PRODUCTS)
    assert counts(index.import_from(source())) == (3, 0, 0)


@on_one_store
def test_an_interrupted_import_lets_go_of_the_source(index, source, products, proxy):
    def interrupt(report):
        if reading:
            assert products.open_contexts()
            raise KeyboardInterrupt

    reading = proxy.inject(before(lambda: time.sleep(0.2)), path="_settings", nth=2)  # Progress falls due.
    with pytest.raises(KeyboardInterrupt) as still_held:
        index.import_from(source(), progress=interrupt)
    assert products.open_contexts() == 0, still_held


@on_one_store
def test_a_source_that_cannot_be_read_makes_no_index(index, source, theirs):
    with pytest.raises(NotFoundError, match=f"no source index '{theirs.name}'"):
        index.import_from(source())
    theirs.put(PRODUCTS)
    with pytest.raises(StoreError, match=r"unknown query \[nonsense\].*correct the query"):
        index.import_from(source(query={"nonsense": {}}))
    with pytest.raises(NotFoundError):
        index.list()


@on_one_store
def test_a_source_that_keeps_no_documents_is_an_error(index, source, theirs):
    theirs.request("PUT", "", {"mappings": {"_source": {"enabled": False}}})
    theirs.put(PRODUCTS)
    with pytest.raises(StoreError, match="_source is disabled"):
        index.import_from(source())


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ("*", "a,b", "_all", "a/b", "..", "")),
        ("a", {"fields": ["b"], "xml_field": "c"}),
        ("a", {"query": "tenant:a"}),
        ("a", {"query": {}}),
        ("a", {"exclude": ["b"], "xml_field": "c"}),
        *(("a", {"exclude": wrong}) for wrong in ("", [""], [1], b"b", [["b"]])),
    ],
)
def test_a_wrong_source_is_refused(name, options):
    with pytest.raises(UsageError):
        SourceIndex(None, name, **options)


def test_a_search_is_confined_to_what_a_query_matches(index, source, products):
    index.import_from(source())
    assert found(index, "shirt", ids=source(query={"match_none": {}}).ids()) == []
    outside = index.search("smalk", ids=source(query=TENANT_A).ids())
    assert "small" in index.search("smalk").suggestions["smalk"]
    assert not outside.suggestions.get("smalk")
    products.request("PUT", "/_settings", {"max_result_window": 1})
    assert found(index, "name", ids=source(query=TENANT_A).ids()) == ["1", "3/é"]
    assert products.open_contexts() == 0


def test_a_document_that_another_writer_replaces_meanwhile_is_not_removed(index, source, products, proxy):
    index.import_from(source())
    for name in "12":
        products.request("DELETE", f"/_doc/{name}?refresh=true")
    proxy.inject(
        before(lambda: index.add_documents([("1", {"name": "mine"})])), path="_pit", method="DELETE", nth=2
    )
    assert counts(index.import_from(source())) == (0, 1, 1)
    assert names(index) == ["1", "3/é"]
