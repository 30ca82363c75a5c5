"""However a file is cut into batches, its nodes keep their codes, labels, texts and records."""

from functools import partial
from random import Random
from xml.etree import ElementTree

import pytest

from cohesive_base.errors import InputError
from cohesive_indexer.reading.reader import read_object
from cohesive_indexer.trees.batch import FileInfo
from cohesive_indexer.trees.batching import batches
from cohesive_indexer.words import mixed
from tests.conftest import SMALL_CONTAINER
from tests.indexer.trees.documents import LONG_TEXT
from tests.indexer.trees.stored import nodes_in, stored
from tests.support import oracle, samples

pytestmark = pytest.mark.usefixtures("small_batches")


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
            (name, (root, *code[1:])): code in oracle.containers(tree, SMALL_CONTAINER)
            for name in "acd"
            for root, tree in enumerate(map(oracle.parse, contents[name]), 1)
            for code in tree
        }
    assert parts > 10


def test_a_container_keeps_its_own_text_when_its_children_are_fused():
    xml = "<r>first " + f"<p>{LONG_TEXT}</p> " * 500 + "last<p>ly</p></r>"
    _, text, *_ = nodes_of(batches([(FileInfo("f"), reader(xml))], 20, 1))["f", (1,)]
    assert mixed.searchable(text).split() == ["first", "last", "lastly"]
    assert len(text) < 200 * len(LONG_TEXT)


@pytest.mark.parametrize(
    ("child", "reading"),
    [
        ("<br/>", " "),
        ('<h:BR xmlns:h="http://www.w3.org/1999/xhtml" class="x"/>', " "),
        ('<lb break="yes"/>', " "),
        ('<pb n="2" break="no"/>', mixed.JOIN),
        ('<hi>x<lb break="no"/></hi>', "x" + mixed.JOIN),
        ("<lb/>", ""),
        ('<fw break="no">2</fw>', "2"),
    ],
)
def test_line_breaks_are_marked_in_format_2(child, reading):
    xml = f"<p>a{child}b</p>"
    assert stored(xml)[0].text == f"a{mixed.OPEN}{reading}{mixed.CLOSE}b"
    assert stored(xml, format=1)[0].text == f"a{mixed.OPEN}{reading.strip(' ' + mixed.JOIN)}{mixed.CLOSE}b"


@pytest.mark.parametrize(
    ("document", "titles"),
    [
        ("<r><year>1931</year><title>On</title></r>", ["On"]),
        ("<r><city>Lyon</city><size>2</size></r>", ["Lyon"]),
        ("<r><city>Lyon</city><city>Porto</city></r>", []),
        ("<r><name>Lyon</name><name>Porto</name></r>", []),
        ("<r><city>Lyon</city><note>trip</note><city><name>Porto</name></city></r>", ["trip", "Porto"]),
        ({"cities": ["Lyon", "Porto"]}, []),
    ],
)
def test_one_of_a_list_is_no_title(document, titles):
    [batch] = batches([(FileInfo("f"), partial(read_object, document))], 100, 2)
    assert [batch.texts[row] for row in batch.is_title.nonzero()[0]] == titles


def test_a_file_that_fails_leaves_nothing_to_the_next():
    bad = '<p:r xmlns:p="urn:p" xml:space="preserve">\n<p:a> </p:a>' + "<a/>" * 20 + "<b>"
    good = "<r>\n<a/><a>x</a></r>"
    documents = [bad, {"a": [], "b": [[], object()]}, good]
    files = [(FileInfo(str(name)), partial(read_object, each)) for name, each in enumerate(documents)]
    *_, last = batches(files, 100, 2)
    assert nodes_in([last]) == stored(good)


def test_whole_files_are_handed_on_when_they_have_waited_long_enough():
    files = [(FileInfo(name), reader("<r/>")) for name in "abc"]
    assert len(list(batches(files, 100, 1))) == 1
    assert len(list(batches(files, 100, 1, seconds=-1))) == 3
