"""What `find` and the outline ask of a store, against brute force on the batches that it was given."""

from collections import Counter
from dataclasses import dataclass, field, replace
from math import log
from random import Random

import numpy as np
import pytest

from cohesive_es.engine.budget import Budget, OutOfTime
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_es.stores.protocols.records import RecordQuery, StoredRecord
from cohesive_indexer.encoding.inversion import invert
from cohesive_indexer.fields.outer import OuterValues
from cohesive_indexer.records.features import record_features
from cohesive_indexer.records.naming import EVERY_RECORD
from tests.stores.contract.corpus import DOCUMENTS, NAMES

SCOPE = NAMES[2:9]


@dataclass
class Truth:
    """What the batches held, by file, in the order of indexing."""

    nodes: dict = field(default_factory=dict)
    records: dict = field(default_factory=dict)
    """Each with its features."""

    def watch(self, patch):
        added = OuterValues.added
        patch.setattr(OuterValues, "added", lambda *arguments: map(self._take, added(*arguments)))

    def _take(self, batch):
        """Gives every row something to keep."""
        row = np.arange(len(batch))
        forms = ["", "é", ' a="b" ']
        batch = replace(
            batch,
            line=row * 70_001 % 100_003,
            place=batch.step * 70_001 + batch.depth,
            forms=[forms[at % 3] for at in row],
        )
        for file in batch.files if not batch.part else ():
            self.forget(file.name)
            self.nodes[file.name], self.records[file.name] = {}, []
        features = record_features(batch, invert(batch))
        nodes = []
        for at, parent in enumerate(batch.parent.tolist()):
            above = nodes[parent] if parent >= 0 else StoredNode((), (), "", "")
            dewey, names = (*above.dewey, batch.step.item(at)), (*above.names, batch.names[batch.label[at]])
            places = (*above.places, batch.place.item(at))
            own = batch.texts[at], batch.pointers[at], None, batch.line.item(at), places, batch.forms[at]
            nodes.append(StoredNode(dewey, names, *own))
        for at in (~batch.unfinished).nonzero()[0].tolist():
            name = batch.files[batch.file[at]].name
            self.nodes[name][nodes[at].dewey] = nodes[at]
            if batch.is_record[at]:
                rows = (batch.record == at).nonzero()[0].tolist()
                record = StoredRecord(
                    name,
                    nodes[at]._replace(form=""),
                    batch.contexts[at],
                    (
                        *(column[rows].tolist() for column in (batch.depth, batch.step)),
                        [nodes[each].names[-1] for each in rows],
                        [batch.texts[each] for each in rows],
                    ),
                )
                held = features.row == at
                names = [features.names[feature] for feature in features.feature[held]]
                self.records[name].append((record, dict(zip(names, features.frequency[held], strict=True))))
        return batch

    def forget(self, name):
        self.nodes.pop(name, None)
        self.records.pop(name, None)

    def visible(self, files=None):
        return [
            each for name, some in self.records.items() if files is None or name in files for each in some
        ]

    def scores(self, query, files=None):
        """Of the matching records, by file and Dewey code."""
        records = self.visible(files)
        mean = sum(sum(features.values()) for _, features in records) / len(records)
        holding = Counter(feature for _, features in records for feature in features)

        def bm25(feature, features):
            rarity = log(1 + (len(records) - holding[feature] + 0.5) / (holding[feature] + 0.5))
            damping = 1.2 * (0.25 + 0.75 * sum(features.values()) / mean)
            return rarity * features[feature] / (features[feature] + damping)

        scores = {}
        for record, features in records:
            adds = [
                max(
                    (weight * bm25(name, features) for name, weight in clause.items() if name in features),
                    default=0,
                )
                for clause in query.scored
            ]
            is_allowed = all(features.keys() & some for some in query.required)
            if any(adds) and is_allowed and not features.keys() & query.excluded:
                scores[key(record)] = sum(adds) * (2 if all(adds) else 1)
        return scores

    def queries(self, count):
        random = Random(count)
        names = [*sorted({name for _, features in self.visible() for name in features}), "absent"]

        def some(most):
            return random.sample(names, random.randint(1, most))

        return [
            RecordQuery(
                [
                    {name: random.choice([0.25, 1, 3]) for name in some(3)}
                    for _ in range(random.randint(1, 4))
                ],
                [set(some(4)) for _ in range(random.choice([0, 0, 1, 2]))],
                set(some(1) if random.random() < 0.3 else ()),
            )
            for _ in range(count)
        ]


def key(record):
    return record.file, record.root.dewey


def plain(record):
    return StoredRecord(*record[:3], tuple(map(list, record.nodes[:4])))


_TRUTHS = {}


def _fill(index):
    with pytest.MonkeyPatch.context() as patch:
        _TRUTHS[index] = Truth()
        _TRUTHS[index].watch(patch)
        index.add_documents(DOCUMENTS.items(), record="p")


def _fill_in_parts(index):
    _fill(index)


@pytest.fixture(params=["whole", "cut"])
def filled(request, preloaded):
    if request.param == "cut":
        request.getfixturevalue("small_chunks")
    index = preloaded(_fill if request.param == "whole" else _fill_in_parts)
    return index, _TRUTHS[index]


@pytest.fixture
def changed(index, monkeypatch):
    """Written a file at a time, with replacements and removals: so segments have been merged."""
    truth = Truth()
    truth.watch(monkeypatch)
    index.add_documents(list(DOCUMENTS.items())[:10], record="p")
    for name, other in zip([*NAMES[4:14], *NAMES[:3]], NAMES[:3] * 5, strict=False):
        index.add_documents([(name, DOCUMENTS[other])], record="p")
    for name in (NAMES[5], NAMES[12]):
        index.remove(name)
        truth.forget(name)
    return index, truth


def snapshot_of(index, files=None, budget=None):
    return index._store.snapshot(files, budget or Budget())


def assert_ranked(snapshot, truth, query, files=None, tolerance=1e-5):
    due = truth.scores(query, files)
    ranked = snapshot.best_records(query, range(1_000))
    keys = list(map(key, ranked.records))
    assert sorted(keys) == sorted(due), query
    assert (ranked.matched, ranked.matched_is_exact) == (len(due), True)
    assert [due[each] for each in keys] == pytest.approx(sorted(due.values(), reverse=True), rel=tolerance)


def test_records_are_ranked_by_bm25(request, filled):
    index, truth = filled
    # Lucene keeps a length in one byte.
    tolerance = 1e-5 if request.node.callspec.params["preloaded"] == "embedded" else 0.05
    with snapshot_of(index) as snapshot:
        for query in truth.queries(25):
            assert_ranked(snapshot, truth, query, tolerance=tolerance)


@pytest.mark.parametrize("open_index", ["embedded"], indirect=True)
@pytest.mark.parametrize("files", [None, SCOPE])
def test_only_visible_records_count_in_the_embedded_ranking(changed, files):
    index, truth = changed
    with snapshot_of(index, files) as snapshot:
        for query in truth.queries(25):
            assert_ranked(snapshot, truth, query, files)


def assert_all_is_kept(index, truth, files=None):
    records = truth.visible(files)
    everything = RecordQuery([{EVERY_RECORD: 1}])
    sets = [*(query.scored[0].keys() for query in truth.queries(5)), []]
    with snapshot_of(index, files) as snapshot:
        ranked = snapshot.best_records(everything, range(1_000), sets)
        for name in truth.nodes.keys() & (files or NAMES):
            tree = [node for dewey, node in sorted(truth.nodes[name].items()) if dewey[0] == 1]
            assert snapshot.subtree(name, (1,), None) == tree
    due = {key(record): record for record, _ in records}
    assert {key(record): plain(record) for record in ranked.records} == due
    assert ranked.counts == (
        len(records),
        sum(sum(features.values()) for _, features in records),
        [sum(bool(features.keys() & some) for _, features in records) for some in sets],
    )


@pytest.mark.parametrize("files", [None, SCOPE])
def test_nodes_records_and_counts_come_back_as_they_were_given(filled, files):
    assert_all_is_kept(*filled, files)


def test_they_outlast_other_writes(changed):
    assert_all_is_kept(*changed)


def test_ranges_of_ranks_fit_together(filled):
    index, truth = filled
    for query in truth.queries(4):
        with snapshot_of(index) as snapshot:
            whole = snapshot.best_records(query, range(1_000)).records
        with snapshot_of(index) as snapshot:
            pages = [snapshot.best_records(query, range(at, at + 7)) for at in range(0, len(whole) + 8, 7)]
        assert [key(record) for page in pages for record in page.records] == list(map(key, whole))
        assert all(page.matched == len(whole) for page in pages if page.matched_is_exact)


def test_equal_scores_stand_in_the_order_of_indexing(index, monkeypatch):
    truth = Truth()
    truth.watch(monkeypatch)
    for names in ("cab", "c", "a", *"zyxwvutsr"):
        index.add_documents((name, "<r>same</r>") for name in names)
    features = set.intersection(*(set(held) for [(_, held)] in truth.records.values()))  # Not their ids.
    with snapshot_of(index) as snapshot:
        ranked = snapshot.best_records(RecordQuery([dict.fromkeys(features, 1)]), range(1, 20))
    assert "".join(record.file for record in ranked.records) == "cazyxwvutsr"


def test_an_empty_scope_has_no_records(filled):
    index, truth = filled
    with snapshot_of(index, []) as snapshot:
        assert snapshot.best_records(truth.queries(1)[0], range(10), [["a"]]) == (
            [],
            0,
            True,
            (0, 0, [0]),
            (),
            frozenset(),
        )
        assert snapshot.outline() == []


def test_empty_sets_of_features(filled):
    index, truth = filled
    clause = dict.fromkeys(truth.visible()[0][1], 1)
    with snapshot_of(index) as snapshot:
        counted = snapshot.best_records(RecordQuery([{}]), range(0), [[]])
        assert (counted.records, counted.matched, counted.counts.holding) == ([], 0, [0])
        assert snapshot.best_records(RecordQuery([clause], [[]]), range(10)).records == []
        assert_ranked(snapshot, truth, RecordQuery([clause, {}, clause]), tolerance=0.05)


def test_ranking_keeps_to_the_deadline(filled):
    index, truth = filled
    with snapshot_of(index, budget=(budget := Budget())) as snapshot:
        budget.deadline = 0
        with pytest.raises(OutOfTime):
            snapshot.best_records(truth.queries(1)[0], range(10))


@pytest.mark.parametrize("limit", [1, 100])
def test_children_of_one_label(filled, limit):
    index, truth = filled
    with snapshot_of(index) as snapshot:
        for name in NAMES[:5]:
            due = {}
            for dewey, node in sorted(truth.nodes[name].items()):
                due.setdefault((dewey[:-1], node.names[-1]), []).append(dewey[-1])
            for (parent, label), steps in due.items():
                assert snapshot.children(name, parent, label, limit) == steps[:limit]
            assert snapshot.children(name, (1,), "absent", limit) == []
            assert snapshot.children(name, (1, 99), "p", limit) == []


@pytest.mark.parametrize("files", [None, SCOPE])
def test_the_outline_counts_nodes_and_records(filled, files):
    index, truth = filled
    nodes = [node for name in files or NAMES for node in truth.nodes[name].values()]
    records = Counter(record.root.names for record, _ in truth.visible(files))
    with snapshot_of(index, files) as snapshot:
        outline = snapshot.outline()
    due = Counter(node.names for node in nodes)
    assert sorted(path[:3] for path in outline) == sorted(
        (names, due[names], records[names]) for names in due
    )
    for path in outline:
        assert path.sample in ({node.text for node in nodes if node.names == path.names} - {""} or {""})
