"""Filters, order, tallies and narrowing by the keys of records, against brute force."""

from collections import Counter
from random import Random

import pytest

from cohesive_es.engine.budget import Budget
from cohesive_es.stores.protocols.postings import PostingsQuery
from cohesive_es.stores.protocols.records import Column, KeyRange, RecordQuery, SortKey, Summarized, Tally
from cohesive_indexer.fields.field import last_step
from cohesive_indexer.values.summaries import summarize
from cohesive_indexer.values.types import FieldType
from cohesive_indexer.words.analyzer import PSEUDO
from tests.stores.contract import columns_oracle as oracle
from tests.stores.contract.columns_oracle import RECORDS, WORDS, Asker, Truth

DOCUMENTS = oracle.documents(48)
SCOPE = [name for name, _ in DOCUMENTS[5:35]]
EVERY_RANK = range(1_000)

_TRUTHS = {}


def slow(*values):
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]


def _add(index, documents):
    with pytest.MonkeyPatch.context() as patch:
        _TRUTHS.setdefault(index, Truth()).watch(patch)
        index.add_documents(documents, record=RECORDS)


def _fill(index):
    _add(index, DOCUMENTS)


def _fill_in_parts(index):
    _add(index, DOCUMENTS[:24])


def _fill_and_change(index):
    _add(index, DOCUMENTS[:30])
    others = oracle.documents(12, seed=1)
    for at in range(0, 12, 3):
        _add(index, [(DOCUMENTS[2 * each][0], others[each][1]) for each in range(at, at + 3)])
    _add(index, DOCUMENTS[30:])
    for name, _ in DOCUMENTS[3::11]:
        index.remove(name)
        _TRUTHS[index].forget(name)


@pytest.fixture(params=["whole", *slow("in parts", "changed")])
def filled(request, preloaded):
    """An index and its truth. On a cluster the last two have three shards, and the second small pages."""
    if request.param == "in parts":
        request.getfixturevalue("small_chunks")
    fill = {"whole": _fill, "in parts": _fill_in_parts, "changed": _fill_and_change}[request.param]
    index = preloaded(fill, shards=1 if fill is _fill else 3)
    return index, _TRUTHS[index]


def snapshot_of(index, files=None):
    return index._store.snapshot(files, Budget())


def places(ranked):
    return [(record.file, record.root.dewey) for record in ranked.records]


def assert_answered(snapshot, records, query, ranges, tallies=()):
    """Scores are tested elsewhere, so the store's own ranking is what the sort keys rearrange."""
    due = oracle.matching(records, query)
    if query.scored:
        ranking = places(snapshot.best_records(query._replace(order=()), EVERY_RANK))
        assert sorted(ranking) == sorted(each.place for each in due), query
        due.sort(key=lambda each: ranking.index(each.place))
    in_order = [each.place for each in oracle.in_order(due, query.order)]
    for ranks in ranges:
        ranked = snapshot.best_records(query, ranks, tallies=tallies)
        assert places(ranked) == in_order[ranks.start : ranks.stop], (query, ranks)
        assert (ranked.matched, ranked.matched_is_exact) == (len(due), True), query
        for tally, (keys, holding, is_exact) in zip(tallies, ranked.tallied, strict=True):
            counts = [tuple(each if tally.most is None else each[:2]) for each in keys]
            assert (counts, holding, is_exact) == (*oracle.tallied(due, tally), True), (query, tally)


def test_without_clauses_every_record_comes_in_the_order_of_indexing(filled):
    index, truth = filled
    with snapshot_of(index) as snapshot:
        ranked = snapshot.best_records(RecordQuery(()), EVERY_RANK)
    assert places(ranked) == [each.place for each in truth.records()]
    assert [oracle.spelt(each.nodes) for each in ranked.records] == [each.nodes for each in truth.records()]


@pytest.mark.parametrize("files", [None, SCOPE], ids=["all", "some files"])
def test_filters_and_tallies(filled, files):
    index, truth = filled
    records, asker = truth.records(files), Asker(truth.records(), seed=len(files or ()))
    with snapshot_of(index, files) as snapshot:
        for ranks in [range(0), range(3), range(2, 40)] * 2:
            assert_answered(snapshot, records, asker.query(), [ranks], [asker.tally() for _ in range(4)])
        counted = [[], *(asker.condition() for _ in range(10))]
        counts = snapshot.best_records(asker.query(), range(2), counted).counts
    assert counts.records == len(records)
    assert counts.holding == [sum(each.meets(some) for each in records) for some in counted]


@pytest.mark.parametrize("sort_keys", [1, 2, 3])
def test_order_and_paging(filled, sort_keys):
    index, truth = filled
    asker = Asker(truth.records(), seed=sort_keys)
    with snapshot_of(index) as snapshot:
        for ranges in [[range(4), range(4, 9)], [range(25, 45)], [range(1), EVERY_RANK], [range(7)]]:
            assert_answered(snapshot, truth.records(), asker.query(sort_keys), ranges)


def test_each_common_column_sorts_both_ways(preloaded):
    index = preloaded(_fill, shards=1)
    records = _TRUTHS[index].records()
    with snapshot_of(index) as snapshot:
        for column, _ in Counter(column for each in records for column in each.keys).most_common(12):
            for descending in (False, True):
                query = RecordQuery((), order=[SortKey([column], descending)])
                assert_answered(snapshot, records, query, [range(6)])


@pytest.mark.slow
def test_the_commonest_keys_are_exact_when_they_are_rare_on_every_shard(request, open_index):
    """Each key has two records, and a few have three. No shard can tell those from the rest."""
    is_cluster = request.node.callspec.params["open_index"] == "elasticsearch"
    index, truth = open_index(**({"shards": 3} if is_cluster else {})), Truth()
    numbers = [*range(1_500), *range(1_500), *range(1_480, 1_500)]
    with pytest.MonkeyPatch.context() as patch:
        truth.watch(patch)
        index.add_documents([("all", f"<r>{''.join(f'<p>k{n:04}</p>' for n in numbers)}</r>")], record="p")
    records = truth.records()
    with snapshot_of(index) as snapshot:
        assert_answered(snapshot, records, RecordQuery(()), [range(0)], [Tally(list(records[-1].keys), 25)])


def _fill_with_numbers(index):
    random = Random(0)

    def measured():
        every = {
            "price": round(random.lognormvariate(3, 1.5), 2),
            "change": random.randint(-5_000, 5_000) / 10_000 + random.randint(-90, 40),
            "year": random.randint(1_950, 2_030),
            "stars": random.randint(2, 10) / 2,
            "latitude": round(random.uniform(-90, 90), 7),
            "serial": 2**53 + random.randrange(1_000),
            "weight": random.choice(["{}", "{} kg"]).format(random.randrange(400)),
            "twice": [random.randrange(100)] * random.choice([1, 1, 2]),
        }
        return {name: value for name, value in every.items() if random.random() < 0.9}

    _add(index, [(number, measured()) for number in range(120)])


@pytest.mark.parametrize(
    "name", ["price", "change", "year", "stars", "latitude", "serial", "weight", "twice"]
)
def test_a_store_that_summarizes_numbers_does_so_exactly(preloaded, name):
    index = preloaded(_fill_with_numbers, shards=3)
    records = _TRUTHS[index].records()
    held = Counter(column for each in records for column in each.keys if column.field.name == name)
    kind = FieldType.of(name, {column.view: count for column, count in held.items()})
    columns = [column for column in held if column.view in kind.facet_views]
    keys = sorted(key for each in records for key in each.keys_in(columns))
    assert kind.kind == "number"
    with snapshot_of(index) as snapshot:
        for first, last in [(0, -1), (0, 70), (50, 60), (80, 80), (5, 0)]:
            query = RecordQuery((), [[KeyRange(column, keys[first], keys[last]) for column in columns]])
            matching = oracle.matching(records, query)
            every, holding = oracle.tallied(matching, Tally(columns, None))
            [found] = snapshot.best_records(query, range(0), tallies=[Tally(columns, None, 4)]).tallied
            assert (found.holding, found.is_exact) == (holding, True)
            if isinstance(found.keys, Summarized):
                assert found.keys.summary == summarize(kind, [(key, values) for key, _, values in every])
                assert [each[:2] for each in found.keys] == oracle.tallied(matching, Tally(columns, 4))[0]
            else:
                assert list(found.keys) == every


def assert_fields(snapshot, records, hidden):
    held = Counter(field for each in records for field in {column.field for column in each.keys})
    assert snapshot.fields(10_000).keys() == held.keys()
    assert all(count >= 1 for count in snapshot.fields(10_000).values())
    assert len(few := snapshot.fields(3)) == min(3, len(held))
    assert all(2 * held[field] >= sorted(held.values())[-len(few)] for field in few)
    for step in ("price", "x1", "pric", ""):
        assert snapshot.fields(100, step).keys() == {each for each in held if last_step(each.name) == step}
    common = Counter(column.field for each in hidden for column in each.keys).most_common(20)
    due = {field: {} for field, _ in common} | {field: {} for field in sorted(held)[::5]}
    for column in {column for each in records for column in each.keys if column.field in due}:
        keys = [each.keys[column] for each in records if column in each.keys]
        due[column.field][column.view] = (len(keys), min(map(min, keys)))
    assert snapshot.views(list(due)) == due


@pytest.mark.parametrize("files", [None, SCOPE, []], ids=["all", "some files", "none"])
def test_fields_and_their_views(filled, files):
    index, truth = filled
    with snapshot_of(index, files) as snapshot:
        assert_fields(snapshot, truth.records(files), truth.records())


def test_what_is_known_of_fields_follows_a_write(index):
    def views():
        with snapshot_of(index) as snapshot:
            return {field.name: views for field, views in snapshot.views(snapshot.fields(10)).items()}

    index.add_documents([("a", {"colour": "red"})])
    assert views() == views() == {"colour": {"=f": (1, "red")}}
    index.add_documents([("b", {"colour": "blue", "size": "m"})])
    assert views() == {"colour": {"=f": (2, "blue")}, "size": {"=f": (1, "m")}}
    index.remove("b")
    assert views() == {"colour": {"=f": (1, "red")}}


def narrowings(records):
    """Inner records without those around them, outer ones without those inside, both, and nothing."""

    def named(name, view, first, last):
        fields = {column.field for each in records for column in each.keys if column.field.name == name}
        return [KeyRange(Column(field, view), first, last) for field in sorted(fields)]

    in_stock = named("stock", "=n", "1", "2") + named("@stock", "=n", "1", "2")
    branded = named("brand", "=f", "a", "acme")
    return {"inner": [in_stock], "outer": [branded], "both": [in_stock + branded, ["red"]], "none": [[]]}


@pytest.fixture(params=["both", *slow("inner", "outer", "none")])
def narrowed(request, filled):
    """A narrowed snapshot, its records, and the truth of the whole index."""
    index, truth = filled
    files = SCOPE if request.param == "both" else None
    required = narrowings(truth.records())[request.param]
    records = truth.records(files, required)
    assert bool(records) == (request.param != "none")
    with snapshot_of(index, files) as snapshot:
        assert_answered(snapshot, truth.records(files), RecordQuery(()), [range(2)])
        snapshot.fields(10_000)  # What is remembered of the whole must not show in the part.
        part = snapshot
        for condition in required:
            part = part.narrowed([condition])
        yield part, records, truth
        assert_answered(snapshot, truth.records(files), RecordQuery(()), [range(2)])


def test_nothing_outside_a_narrowed_snapshot_shows(narrowed):
    snapshot, records, truth = narrowed
    asker, nodes, every = Asker(truth.records(), seed=0), truth.nodes(records), truth.nodes(truth.records())
    assert_answered(snapshot, records, RecordQuery(()), [EVERY_RANK], [asker.tally(), asker.tally()])
    assert_answered(snapshot, records, asker.query(sort_keys=1), [range(5)])
    counts = snapshot.best_records(RecordQuery(()), range(0), [["red"]]).counts
    assert (counts.records, counts.holding) == (len(records), [sum(each.meets(["red"]) for each in records)])
    assert_fields(snapshot, records, truth.records())
    assert_words(snapshot, nodes, every)
    assert_postings(snapshot, nodes, every)
    assert_trees(snapshot, nodes, every)


def assert_words(snapshot, nodes, every):
    held = Counter(word for node in nodes for word in node.words if not word.startswith(PSEUDO))
    asked = [*WORDS, *sorted({word for node in every for word in node.words if word.startswith("only")})]
    assert snapshot.counts([(word,) for word in asked]) == [held[word] for word in asked]
    assert snapshot.held(asked) == held.keys() & asked
    due = {word for word in held if word.startswith("only")}
    assert set(snapshot.vocabulary("only", 1, 20, 100)) == due
    assert len(due.intersection(snapshot.vocabulary("only", 1, 20, 2))) == min(2, len(due))
    files, paths = {node.file for node in nodes}, Counter(node.names for node in nodes)
    assert snapshot.census() == (len(files), len(nodes), len(held), set(paths))
    assert {path.names: path.nodes for path in snapshot.outline()} == paths
    assert {entry.name for entry in snapshot.listing()} == files
    assert {entry.name for entry in snapshot.entries({node.file for node in every})} == files


def assert_postings(snapshot, nodes, every):
    visible = {(node.file, node.dewey) for node in nodes}
    due = {(node.file, node.dewey) for node in nodes if "red" in node.words}
    for containers in (False, True):
        wanted, found = PostingsQuery({("red",): 1}, containers, labels=True), set()
        for candidates in snapshot.candidates(wanted):
            found.update(each[:2] for each in candidates.addresses(candidates.postings["red",].node))
            addresses = candidates.addresses((candidates.step > 0).nonzero()[0])
            assert snapshot.shows(addresses) == [each[:2] in visible for each in addresses]
            shown = [each for each in addresses if each[:2] in visible]
            for address, node in zip(shown, snapshot.read(shown, titles=True), strict=True):
                assert not node.title or (address.file, node.title.dewey) in visible
        assert found == due
    singles = snapshot.single_nodes(wanted, 1_000)
    assert {each[:2] for each in singles.addresses(singles.postings["red",].node)} == due


def assert_trees(snapshot, nodes, every):
    tops = [node for node in every if node.record == (node.file, node.dewey)]
    for top in tops[:3] + tops[-3:] + [node for node in tops if node in nodes][:3]:
        under = [
            node for node in nodes if node.file == top.file and node.dewey[: len(top.dewey)] == top.dewey
        ]
        due = [node.dewey for node in under] if top in nodes else []
        assert [node.dewey for node in snapshot.subtree(top.file, top.dewey, None)] == due
        assert [node.dewey for node in snapshot.subtree(top.file, top.dewey, 3)] == due[:3]
        for name in ("name", *RECORDS):
            steps = [node.dewey[-1] for node in under if node.names == (*top.names, name)]
            assert snapshot.children(top.file, top.dewey, name, 2) == steps[:2]
