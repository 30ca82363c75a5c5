"""What a cluster's columns cost, and what happens where they share a slot or pass a limit."""

import json
from itertools import count

import pytest

from cohesive_es.engine.budget import Budget
from cohesive_es.stores.elastic.formats.columns import terms_of
from cohesive_es.stores.elastic.formats.mapping import SUBTREE
from cohesive_es.stores.protocols.records import Column, KeyRange, RecordQuery, SortKey, Tally
from cohesive_indexer.fields.field import Field
from cohesive_indexer.values.numbers import digits_key
from tests.support.tuning import open_tuned

EVERYTHING = RecordQuery(())


def column(name, view="=f"):
    return Column(Field("", name), view)


def neighbour(of, *, before):
    """Another field whose column has the same slot, with terms that sort before or after its own."""
    own = terms_of(of)
    others = ((name, terms_of(column(name, of.view))) for name in map("other{}".format, count()))
    return next(
        name for name, (slot, prefix) in others if slot == own.field and (prefix < own.prefix) == before
    )


def ask(index, query, ranks=range(0), tallies=None):
    with index._store.snapshot(None, Budget()) as snapshot:
        return snapshot.best_records(query, ranks, tallies=tallies)


def files(ranked):
    return [record.file for record in ranked.records]


def test_the_mapping_does_not_grow_with_the_keys(direct, raw):
    direct.add_documents([("a", {"a": 1})])
    before = raw.request("GET", "/_mapping")
    direct.add_documents([("b", {"a": {f"key{number}": number for number in range(1_500)}})])
    assert raw.request("GET", "/_mapping") == before


def test_a_word_a_filter_two_facets_and_a_sort_take_one_request(proxied, proxy):
    products = (
        {
            "name": f"{('red', 'blue')[n % 2]} hat",
            "tenant": "abbb"[n % 7 % 4],
            "brand": f"b{n % 9}",
            "price": n,
        }
        for n in range(100, 400)
    )
    proxied.add_documents(enumerate(products))
    price = [column("price", "n")]

    def answer(word, tenant):
        with proxied._store.snapshot(None, Budget()) as whole:
            whole.views(whole.fields(100))
            snapshot = whole.narrowed([[KeyRange(column("tenant"), tenant, tenant)]])
            query = RecordQuery([{word: 1}], order=[SortKey(price, True)])
            tallies = [Tally([column("brand")], 11), Tally(price, None, 11)]
            return snapshot.best_records(query, range(10), [[word]], tallies)

    answer("red", "a")
    proxy.requests.clear()
    ranked = answer("blue", "b")
    assert len(proxy.requests) == 1
    due = [n for n in range(101, 400, 2) if n % 7 % 4]
    assert (ranked.matched, ranked.counts.holding) == (len(due), [len(due)])
    assert files(ranked) == [str(n - 100) for n in reversed(due[-10:])]
    assert (len(ranked.tallied[1].keys), ranked.tallied[1].keys.summary.sum) == (11, sum(due))


def test_columns_that_share_a_slot_do_not_mix(direct):
    own = column("own", "n")
    before, after = neighbour(own, before=True), neighbour(own, before=False)
    values = [100 + n * 37 % 120 for n in range(120)]
    direct.add_documents(
        (value, {"own": value, before: n % 30, after: n % 40}) for n, value in enumerate(values)
    )
    for _ in range(2):  # The second time, the store knows that the slot is shared.
        for descending in (False, True):
            ranked = ask(direct, RecordQuery((), order=[SortKey([own], descending)]), range(2, 7))
            assert files(ranked) == list(map(str, sorted(values, reverse=descending)[2:7]))
        commonest, every = ask(direct, EVERYTHING, tallies=[Tally([own], 3), Tally([own], None, 3)]).tallied
        keys = [(digits_key(str(value)), 1, 1) for value in sorted(values)]
        assert (commonest.keys, commonest.is_exact) == (keys[:3], True)
        assert every.keys == keys


@pytest.mark.parametrize("descending", [False, True])
def test_a_sort_that_also_counts_puts_records_without_the_column_last(direct, descending):
    own = column("own", "n")
    before, after = neighbour(own, before=True), neighbour(own, before=False)
    holders = [(f"own{n}", {"own": n, "w": "all red blue"}) for n in range(3)]
    others = [("a", {after: 1, "w": "all red"}), ("b", {before: 1, "w": "all blue"}), ("c", {"w": "all"})]
    direct.add_documents(others + holders)
    first = [name for name, _ in holders][:: -1 if descending else 1]
    for word, last in [("red", "a"), ("blue", "b"), ("all", "abc")] * 2:
        query = RecordQuery([{word: 1}], order=[SortKey([own], descending)])
        ranked = ask(direct, query, range(10), [Tally([own], 5)])
        assert (files(ranked)[:3], sorted(files(ranked)[3:])) == (first, list(last))
        assert (ranked.matched, ranked.tallied[0].holding) == (3 + len(last), 3)


def test_a_new_range_of_prices_is_one_search_that_fetches_no_kept_record(proxied, proxy, tuning):
    tuning.records_to_total = 50
    proxied.add_documents((n, {"name": f"{'red' if n % 2 else 'blue'} hat", "price": n}) for n in range(99))
    for bound in range(60, 64):
        proxy.requests.clear()
        answer = proxied.find("red", where={"price": {"lt": bound}}, sort="price", facets="name")
    assert (answer.total, answer[0].file) == (31, "1")
    [request] = proxy.requests
    _, search, _, _check = map(json.loads, request.body.splitlines())
    assert {"aggs", "sort"} <= search.keys()
    assert "_source" not in search


@pytest.mark.slow
def test_more_ranges_than_a_query_may_have_clauses(direct):
    direct.add_documents((number, {"code": f"c{number:04}x"}) for number in range(0, 2_400, 7))
    ranges = [KeyRange(column("code"), f"c{number:04}", f"c{number:04}z") for number in range(0, 2_400, 2)]
    assert files(ask(direct, RecordQuery((), [ranges]), range(500))) == list(map(str, range(0, 2_400, 14)))


@pytest.mark.slow
def test_tallies_past_a_limit_say_that_they_are_not_exact(client, raw, tuning):
    index = open_tuned(raw.name, client, 3)
    index.add_documents([("all", f"<r>{''.join(f'<p>k{n:04}</p>' for n in range(2_400))}</r>")], record="p")
    with index._store.snapshot(None, Budget()) as snapshot:
        columns = [Column(field, "=f") for field in snapshot.fields(10) if field.kind == "p"]
    tallies = [Tally(columns, 5), Tally(columns, None)]
    due = [(f"k{n:04}", 1, 1) for n in range(2_400)]
    exact = ask(index, EVERYTHING, tallies=tallies).tallied
    assert [(each.keys, each.is_exact) for each in exact] == [(due[:5], True), (due, True)]
    tuning.page, tuning.tally_bytes, tuning.keys_for_proof = 100, 60_000, 500
    commonest, every = ask(index, EVERYTHING, tallies=tallies).tallied
    assert (commonest.is_exact, len(commonest.keys), commonest.holding) == (False, 5, 2_400)
    assert not every.is_exact
    assert 0 < len(every.keys) < 500
    assert every.keys == due[: len(every.keys)]


@pytest.mark.parametrize("scoped", [False, True])
def test_remembered_counts_follow_a_write(direct, scoped):
    def counts():
        with direct._store.snapshot(["a", "b"] if scoped else None, Budget()) as snapshot:
            found = snapshot.best_records(EVERYTHING, range(0), [["red"], ["blue"], ["red"]], []).counts
        return found.records, found.holding

    direct.add_documents([("a", {"colour": "red"})])
    assert counts() == counts() == (1, [1, 0, 1])
    direct.add_documents([("b", {"colour": "blue"})])
    assert counts() == (2, [1, 1, 1])


def test_a_common_word_is_listed_once_and_found_where_its_first_region_is_hidden(direct, raw, tmp_path):
    rows = [{"tenant": "a", "name": "shared secret"}, *[{"tenant": "b", "name": "shared"}] * 5]
    (file := tmp_path / "rows.jsonl").write_text("\n".join(map(json.dumps, rows)))
    direct.add(file)
    assert raw.request("POST", "/_count", {"query": {"term": {SUBTREE: "shared"}}})["count"] == 1
    assert len(direct.search("shared tenant")) == 6
    assert len(direct.search("sha* tenant", where={"tenant": "b"})) == 5
    with direct._store.snapshot(None, Budget()) as whole:
        part = whole.narrowed([[KeyRange(column("tenant"), "b", "b")]])
        assert whole.vocabulary("s", 1, 9, 10) == ["secret", "shared"]
        assert part.vocabulary("s", 1, 9, 10) == ["shared"]
        assert part.census().words == len({"tenant", "b", "name", "shared"})
