"""However a file is cut into batches, its nodes keep their codes, labels, texts and records."""

from random import Random
from xml.etree import ElementTree

import pytest

from cohesive_base.errors import InputError
from cohesive_indexer.trees.batch import FileInfo
from cohesive_indexer.trees.batching import batches
from cohesive_indexer.words import mixed
from tests.support import oracle, samples

THRESHOLD = 5


@pytest.fixture(autouse=True)
def _small_containers(monkeypatch):
    monkeypatch.setattr("cohesive_indexer.trees.builder.CONTAINER_NODES", THRESHOLD)


def reader(*documents, then_fail=False):
    """Pauses after every event, so that a batch may be cut anywhere."""

    def visit(element, sink):
        yield sink.start(element.tag, element.attrib)
        yield sink.data(element.text or "")
        for child in element:
            yield from visit(child, sink)
            yield sink.data(child.tail or "")
        yield sink.end(element.tag)

    def read(sink):
        for xml in documents:
            yield from visit(ElementTree.fromstring(xml), sink)
        if then_fail:
            sink.start("r", {})
            raise InputError("cut off")

    return read


def nodes_of(items):
    """By file and Dewey code: label, text, whether it is a container, and its record."""
    nodes, pending = {}, {}
    for batch in items:
        if isinstance(batch, InputError):
            pending = {}
            continue
        codes = []
        for row, parent in enumerate(batch.parent):
            codes.append((*(codes[parent] if parent >= 0 else ()), batch.step[row]))
            if not batch.unfinished[row]:
                key = batch.files[batch.file[row]].name, codes[row]
                assert key not in pending
                label = batch.names[batch.label[row]]
                pending[key] = label, batch.texts[row], batch.container[row], codes[batch.region[row]]
        if batch.complete:
            nodes, pending = nodes | pending, {}
    return nodes


@pytest.mark.parametrize("weight", [1, 4, 9, 30])
def test_cutting_changes_nothing(weight):
    parts = 0
    for seed in range(40):
        random = Random(seed)
        contents = {
            name: [samples.document(random, 25) for _ in range(random.randint(1, 3))] for name in "abcd"
        }
        files = [(FileInfo(name), reader(*trees, then_fail=name == "b")) for name, trees in contents.items()]
        cut = list(batches(files, weight, 1))
        parts += sum(not getattr(batch, "complete", True) for batch in cut)
        nodes = nodes_of(cut)
        assert nodes == nodes_of(batches(files, 10**6, 1))
        assert {key: found[2] for key, found in nodes.items()} == {
            (name, (root, *code[1:])): code in oracle.containers(tree, THRESHOLD)
            for name in "acd"
            for root, tree in enumerate(map(oracle.parse, contents[name]), 1)
            for code in tree
        }
    assert parts > 10


def test_a_container_keeps_its_own_text_when_its_children_are_fused(monkeypatch):
    monkeypatch.setattr("cohesive_indexer.trees.builder._FUSE_CHARS", 50)
    xml = "<r>first " + "<p>child</p> " * 500 + "last<p>ly</p></r>"
    _, text, *_ = nodes_of(batches([(FileInfo("f"), reader(xml))], 20, 1))["f", (1,)]
    assert mixed.searchable(text).split() == ["first", "last", "lastly"]
    assert len(text) < 1000


def test_whole_files_are_handed_on_when_they_have_waited_long_enough(monkeypatch):
    files = [(FileInfo(name), reader("<r/>")) for name in "abc"]
    assert len(list(batches(files, 100, 1))) == 1
    monkeypatch.setattr("cohesive_indexer.trees.batching.BATCH_SECONDS", -1)
    assert len(list(batches(files, 100, 1))) == 3
