"""Keeping an index in step with its source, cheaply and safely. Other setups rerun this."""

import json
import random

import pytest

from cohesive_es import Index, PartialFailure, SourceIndex, UsageError
from cohesive_es.cli.running import run
from tests.support.proxy import before, edit_response, refuse
from tests.support.remote import RawIndex, found

pytestmark = pytest.mark.filterwarnings("ignore:Loading the fielddata on the _id field")

HATS = {name: {"kind": "hat", "day": day} for day, name in enumerate("abcd")}


@pytest.fixture
def local():
    with Index.temporary() as index:
        yield index


@pytest.fixture
def watched(client, proxy):
    """A client of the kind under test that talks through the proxy, and every exchange that it has."""
    exchanges = []

    def record(request, forward):
        exchanges.append((request, response := forward(request)))
        return response

    watching = type(client)(proxy.url)
    proxy.inject(record, times=None)
    yield watching, exchanges
    watching.close()


@pytest.fixture
def hats(client, theirs):
    theirs.request("PUT", "", {"settings": {"number_of_shards": 2}})
    theirs.put(HATS)
    return lambda **options: SourceIndex(client, theirs.name, **options)


@pytest.fixture
def other(theirs):
    yield (index := RawIndex(theirs.url, f"{theirs.name}-2"))
    index.request("DELETE")


def counts(report):
    return report.indexed, report.unchanged, report.removed


def contents(index):
    return {file.name: json.loads(index.source(file.name)) for file in index.list()}


def delete(raw, names):
    raw.request("POST", "/_bulk?refresh=true", [{"delete": {"_id": name}} for name in names])


def test_only_updates_just_those_documents_and_they_stay_the_imports(index, hats, theirs):
    index.import_from(hats())
    theirs.put({name: {"kind": "cap"} for name in ("a", "b", "5", "6")})
    delete(theirs, "cd")
    assert counts(index.import_from(hats(), only=[])) == (0, 0, 0)
    report = index.import_from(hats(), only=iter(["a", "c", 5, "a", "nowhere"]))
    assert (counts(report), report.warnings) == ((2, 0, 1), ())
    assert (found(index, "cap"), found(index, "hat")) == (["5", "a"], ["b", "d"])
    assert counts(index.import_from(hats(), only="a")) == (0, 1, 0)
    delete(theirs, "5")
    assert counts(index.import_from(hats())) == (2, 1, 2)
    assert sorted(contents(index)) == ["6", "a", "b"]


def test_only_keeps_to_the_query_and_to_delete(local, hats):
    local.import_from(hats())
    late = hats(query={"range": {"day": {"gte": 2}}})
    assert counts(local.import_from(late, only=["a", "c"], delete=False)) == (0, 1, 0)
    assert counts(local.import_from(late, only=["a", "c"])) == (0, 1, 1)
    assert list(contents(local)) == list("bcd")


def test_a_document_that_was_added_is_taken_back_or_kept_but_never_deleted(index, hats, theirs):
    index.import_from(hats())
    index.add_documents((name, {"kind": "mine"}) for name in "ab")
    delete(theirs, "a")
    report = index.import_from(hats(), only=["a"])
    assert counts(report) == (0, 0, 0)
    assert "'a'" in report.warnings[0]
    assert "add_documents wrote them" in report.warnings[0]
    assert counts(index.import_from(hats())) == (1, 2, 0)
    assert found(index, "mine") == ["a"]


def test_only_leaves_the_documents_of_another_import(local, client, hats, other):
    other.put({"x": {"kind": "sock"}})
    local.import_from(SourceIndex(client, other.name))
    assert counts(local.import_from(hats(), only=["a", "x"])) == (1, 0, 0)


@pytest.mark.parametrize("options", [{"only": [None]}, {"only": b"a"}, {"only": [""]}, {"delete": "no"}])
def test_a_wrong_option_is_refused_before_anything_is_read(local, options):
    with pytest.raises(UsageError, match=next(iter(options))):
        local.import_from(SourceIndex(None, "a"), **options)


def test_without_deleting_a_query_may_ask_for_recent_changes(index, hats, theirs):
    index.import_from(hats())
    theirs.put({"a": {"kind": "cap", "day": 9}})
    report = index.import_from(hats(query={"range": {"day": {"gte": 3}}}), delete=False)
    assert (counts(report), report.warnings) == ((1, 1, 0), ())
    assert found(index, "hat") == list("bcd")


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ({"term": {"knid": "hat"}}, ["Removed ALL", "(4 of 4)", "query matches no document", "Check the"]),
        ({"term": {"day": 3}}, ["Removed MOST", "(3 of 4)", "query leaves them out", "Check the"]),
        ({"range": {"day": {"gt": 0}}}, ["Removed some", "(1 of 4)", "query leaves them out"]),
    ],
)
def test_deleting_by_default_is_said_plainly(local, hats, query, said):
    assert local.import_from(hats()).warnings == ()
    [warning] = local.import_from(hats(query=query)).warnings
    assert [part for part in (*said, "delete=False") if part not in warning] == []
    local.import_from(hats())
    assert contents(local) == HATS


@pytest.mark.parametrize("writes_between", [0, pytest.param(2, marks=pytest.mark.slow)])
def test_a_run_with_a_hundredth_changed_reads_under_a_tenth(local, watched, theirs, writes_between):
    client, exchanges = watched
    variants = [{"colour": colour, "size": "large", "price": 19.5} for colour in ("red", "green", "blue")]
    products = {f"sku-{n}": {"name": f"linen shirt {n}", "variants": variants} for n in range(3000)}
    mappings = {"properties": {"variants": {"type": "nested"}}}
    theirs.request("PUT", "", {"settings": {"number_of_shards": 2}, "mappings": mappings})
    lines = [({"index": {"_id": name}}, product) for name, product in products.items()]
    theirs.request(
        "POST", "/_bulk?refresh=true", [line for pair in lines for line in pair * (1 + writes_between)]
    )
    source = SourceIndex(client, theirs.name)
    local.import_from(source)
    changed = random.Random(1).sample(list(products), 25)
    delete(theirs, changed[:5])
    theirs.put({name: products[changed[0]] | {"name": "sock"} for name in [*changed[5:], *"abcde"]})
    exchanges.clear()
    assert counts(local.import_from(source)) == (25, 2975, 5)
    assert found(local, "sock") == sorted([*changed[5:], *"abcde"])
    size = sum(len(json.dumps(product, separators=(",", ":"))) for product in products.values())
    read = sum(len(response.body) for _, response in exchanges)
    sent = sum(len(request.body) for request, _ in exchanges)
    assert read <= size / 10
    assert sent <= size / 10


@pytest.mark.slow
def test_more_documents_than_a_page_in_one_shard(local, client, theirs):
    theirs.put({str(n): {"n": n} for n in range(10_050)})
    source = SourceIndex(client, theirs.name)
    assert counts(local.import_from(source, only=range(10_020))) == (10_020, 0, 0)
    delete(theirs, ["0", "9999", "10000"])
    theirs.put({name: {"n": -1} for name in ("1", "10001")})
    assert counts(local.import_from(source)) == (32, 10_015, 3)


def test_any_mix_of_writes_and_runs_ends_as_the_source_is(local, client, theirs):
    chance, truth, names = random.Random(7), {}, [str(n) for n in range(60)]
    theirs.request("PUT", "", {"settings": {"number_of_shards": 3}})
    for _ in range(10):
        written = {name: {"n": chance.randrange(4)} for name in chance.sample(names, chance.randint(1, 25))}
        gone, least = chance.sample(names, 4), chance.randrange(3)
        theirs.put(written)
        delete(theirs, gone)
        truth = {name: document for name, document in (truth | written).items() if name not in gone}
        source = SourceIndex(client, theirs.name, query={"range": {"n": {"gte": least}}})
        local.import_from(source, only=chance.sample(names, 10), delete=chance.random() < 0.5)
        local.import_from(source)
        assert contents(local) == {name: each for name, each in truth.items() if each["n"] >= least}


def test_a_document_that_was_written_again_as_it_was_is_fetched_once(index, watched, hats, theirs):
    client, exchanges = watched
    source = SourceIndex(client, theirs.name)
    index.import_from(source, only=list(HATS))
    for rewritten, fetches in (({}, False), (HATS, True), ({}, False)):
        if rewritten:
            theirs.put(rewritten)
        exchanges.clear()
        report = index.import_from(source)
        assert (counts(report), report.nodes) == ((0, 4, 0), 0)
        assert any(b'"hat"' in response.body for _, response in exchanges) == fetches


def test_an_index_that_is_made_anew_with_the_same_versions_is_read_again(index, hats, theirs):
    index.import_from(hats())
    theirs.request("DELETE")
    theirs.request("PUT", "", {"settings": {"number_of_shards": 2}})
    theirs.put(remade := HATS | {"b": {"kind": "cap"}})
    assert counts(index.import_from(hats())) == (1, 3, 0)
    assert contents(index) == remade


@pytest.mark.parametrize("during", [False, True], ids=["between runs", "during a run"])
def test_an_alias_that_is_moved_is_followed(local, client, proxy, theirs, other, during):
    alias = f"{theirs.name}-alias"
    theirs.put(HATS)
    other.put(moved := {"a": HATS["a"], "b": {"kind": "cap"}, "e": {"kind": "cap"}, "d": HATS["d"]})
    theirs.request("PUT", f"/_alias/{alias}")

    def move():
        other.request("PUT", f"/_alias/{alias}")
        theirs.request("DELETE", f"/_alias/{alias}")

    source = SourceIndex(type(client)(proxy.url), alias)
    local.import_from(source)
    if during:
        proxy.inject(before(move), path="_pit|point_in_time", method="POST", nth=2)
    else:
        move()
    assert counts(local.import_from(source)) == (2, 2, 1)
    assert contents(local) == moved
    source.client.close()


def test_an_alias_with_a_filter_and_a_routing_shows_only_its_own(local, client, theirs):
    theirs.request("PUT", "", {"settings": {"number_of_shards": 3}})
    theirs.request("PUT", f"/_alias/{theirs.name}-a", {"routing": "a", "filter": {"term": {"day": 1}}})
    RawIndex(theirs.url, f"{theirs.name}-a").put(HATS)
    source = SourceIndex(client, f"{theirs.name}-a")
    assert [counts(local.import_from(source)) for _ in range(2)] == [(1, 0, 0), (0, 1, 0)]


def test_a_second_document_with_the_id_of_an_unchanged_one_is_noticed(local, client, theirs, other):
    for each, name in ((theirs, "a"), (other, "b")):
        each.put({name: HATS[name]})
        each.request("PUT", f"/_alias/{theirs.name}-alias")
    source = SourceIndex(client, f"{theirs.name}-alias")
    local.import_from(source)
    other.put({"a": {"kind": "cap"}})
    for only in (None, ["a"]):
        with pytest.raises(PartialFailure, match="2 documents have this _id"):
            local.import_from(source, only=only)
    assert found(local, "hat") == ["a", "b"]


@pytest.mark.parametrize("only", [[], ["d"]])
def test_a_shard_that_gave_its_numbers_out_again_is_read_again(local, client, proxy, theirs, only):
    """After a crash that loses writes, the same numbers come with a later primary term."""

    @edit_response
    def as_before_the_crash(answer):
        for hit in answer["responses"][0].get("hits", {}).get("hits", []):
            if "_source" in hit:
                hit |= {"_primary_term": 0, "_source": {"kind": "lost"}}

    theirs.put(HATS)
    source = SourceIndex(type(client)(proxy.url), theirs.name)
    proxy.inject(as_before_the_crash, path="_msearch", times=None)
    local.import_from(source)
    assert found(local, "lost") == list(HATS)
    proxy.heal()
    local.import_from(source, only=only)
    local.import_from(source)
    assert contents(local) == HATS
    source.client.close()


def test_a_real_change_of_primary_term_makes_nothing_be_fetched_again(local, watched, hats, theirs):
    client, exchanges = watched
    theirs.request("POST", "/_close")
    theirs.request("POST", "/_open?wait_for_active_shards=1")
    theirs.put({name: {"kind": "hat"} for name in "aef"})
    local.import_from(SourceIndex(client, theirs.name))
    exchanges.clear()
    assert counts(local.import_from(SourceIndex(client, theirs.name))) == (0, 6, 0)
    assert not [response for _, response in exchanges if b'"hat"' in response.body]


def test_a_role_that_may_not_see_settings_reads_everything_and_is_told(local, client, proxy, hats, theirs):
    proxy.inject(refuse(403, "security_exception"), path="_settings", times=None)
    source = SourceIndex(type(client)(proxy.url), theirs.name)
    assert local.import_from(source).warnings == ()
    theirs.put({name: {"kind": "cap"} for name in "ab"})
    delete(theirs, "c")
    assert counts(local.import_from(source, only=["a"])) == (1, 0, 0)
    report = local.import_from(source)
    assert counts(report) == (1, 2, 1)
    assert "grant view_index_metadata" in report.warnings[-1]
    source.client.close()


@pytest.mark.parametrize("fields", [None, ["name", "offers"]])
def test_excluded_fields_never_leave_the_server(index, watched, theirs, fields):
    client, exchanges = watched
    theirs.put({"a": {"name": "hat", "offers": [{"price": 2.5, "cost": "secret"}], "note": "secret"}})
    source = SourceIndex(client, theirs.name, fields=fields, exclude=["*.cost", "note"])
    index.import_from(source)
    index.import_from(source, only=["a"])
    assert contents(index) == {"a": {"name": "hat", "offers": [{"price": 2.5}]}}
    assert not [response for _, response in exchanges if b"secret" in response.body]


def test_other_options_change_documents_whose_versions_are_the_same(index, hats):
    index.import_from(hats())
    for options, kept in (
        ({"exclude": "day"}, "kind"),
        ({"exclude": ["kind"]}, "day"),
        ({"fields": "kind"}, "kind"),
    ):
        assert counts(index.import_from(hats(**options))) == (4, 0, 0)
        assert list(contents(index)["a"]) == [kept]
    assert counts(index.import_from(hats(fields="kind"), language="french")) == (4, 0, 0)


def test_the_command_line_does_all_of_it(hats, theirs, server_url, capsys):
    def imported(*flags):
        assert run(["import", theirs.name, "--source-url", server_url, "--exclude", "day", *flags]) == 0
        return capsys.readouterr().err

    assert "Indexed 2 documents, 4 nodes" in imported("--only", "a", "--only", "b")
    misspelt = "--source-query", '{"term": {"knid": "hat"}}'
    assert "Warning" not in imported(*misspelt, "--no-delete")
    assert f"Warning: Removed ALL of the documents imported from '{theirs.name}' (2 of 2)" in imported(
        *misspelt
    )


def test_an_excluded_name_that_the_source_lacks_is_reported(local, client, theirs):
    theirs.put({"a": {"name": "hat", "supplier": {"cost": 2, "address": {"town": "x"}}}})
    exclude = ["supplier.address", "*.cost", "cost", "nmae"]
    warnings = local.import_from(SourceIndex(client, theirs.name, exclude=exclude)).warnings
    assert [warning.split("has no field ")[1].split(",")[0] for warning in warnings] == ["cost", "nmae"]


@pytest.mark.parametrize("flags", [[], ["--xml-field", "xml"]], ids=["json", "xml"])
def test_the_command_line_excludes_by_any_ending_and_says_when_that_lapses(theirs, server_url, capsys, flags):
    def imported(*more):
        assert run(["import", theirs.name, "--source-url", server_url, *flags, *more]) == 0
        with Index.open() as index:
            return found(index, "secret"), capsys.readouterr().err.split("Warning: ")[1:]

    theirs.put({"a": {"xml": "<r><s><Cost>secret</Cost></s></r>"} if flags else {"s": {"Cost": "secret"}}})
    hits, [warning] = imported("--exclude", "cost", "--exclude", "nmae")
    assert (hits, "nmae" in warning) == ([], True)
    hits, warnings = imported()
    assert (hits, warnings[0].startswith("An earlier run excluded cost")) == (["a"], True)
