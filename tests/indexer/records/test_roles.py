"""Titles that no label gives away, the own id of a record, and the values that most records share."""

import pytest

from cohesive_es import Index
from cohesive_indexer.records.context import KEY_IS_ID, NO_ID
from tests.indexer.records.marked import contexts_of, titles_of

TREES = ["Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Gorse", "Hazel"]


@pytest.mark.parametrize(
    ("record", "title"),
    [
        (lambda n, tree: {"code": f"A{n}", "finding": f"{tree} blight", "ward": "East wing"}, "Alder blight"),
        (lambda n, tree: {"place": tree, "desc": f"{tree} Field"}, "Alder Field"),
        (
            lambda n, tree: {"request": {"method": "GET", "url": f"https://x.org/{tree}"}},
            "https://x.org/Alder",
        ),
        (lambda n, tree: {"name": "shop", "msg": f"{tree} is sold out"}, "Alder is sold out"),
        (lambda n, tree: {"eventId": f"e{n}", "eventName": TREES[n % 3], "area": f"{tree} Road"}, "Alder"),
        (
            lambda n, tree: {"tags": [{"k": "desc", "v": f"{tree} Field"}, {"k": "size", "v": n}]},
            "Alder Field",
        ),
    ],
    ids=["it differs", "a label's hint", "an address", "the name is idle", "labelled as the id", "a pair"],
)
def test_the_title_is_the_field_that_differs_and_reads_as_a_name(tmp_path, record, title):
    assert titles_of(tmp_path, [record(n, tree) for n, tree in enumerate(TREES)])[0] == title


@pytest.mark.parametrize(
    "record",
    [
        lambda n, tree: {
            "sku": f"AB-{n}",
            "open": n % 2 == 0,
            "day": f"2020-01-0{n + 1}",
            "is": tree.upper()[:3],
        },
        lambda n, tree: {"state": "In stock"},
        lambda n, tree: {"note": f"{tree} wood"} if n < 4 else {"n": n},
        lambda n, tree: {"colour": tree.lower()},
        lambda n, tree: {"said": f"The {tree} stands by the gate."},
        lambda n, tree: {"author": f"Ada {tree}"},
        lambda n, tree: {"shop": {"id": n, "name": f"{tree} Store"}},
        lambda n, tree: {"parts": [{"is": f"{tree} leaf"}, {"is": f"{tree} root"}]},
        lambda n, tree: {"link": f"https://x.org/{tree}"},
    ],
    ids=[
        "codes",
        "the same",
        "in few",
        "a plain word",
        "a sentence",
        "who",
        "another thing",
        "a list",
        "a link",
    ],
)
def test_no_title_is_better_than_a_wrong_one(tmp_path, record):
    assert set(titles_of(tmp_path, [record(n, tree) for n, tree in enumerate(TREES)])) == {""}


def test_a_label_that_is_the_records_own_name_needs_no_other_records(tmp_path):
    assert titles_of(tmp_path, "<shop><ownerName>Ada</ownerName><shopName>Oak</shopName></shop>") == ["Oak"]
    assert titles_of(tmp_path, "<book bname='Rivers' n='1'/>") == ["Rivers"]


def test_a_key_is_the_title_unless_it_is_a_code_or_a_method(tmp_path):
    def under(key):
        return titles_of(tmp_path, {key(n): {"text": f"{tree} felled"} for n, tree in enumerate(TREES)})[1]

    assert (under("oak-{}".format), under("100{}".format)) == ("oak-0", "Alder felled")
    paths = {"/a": {"get": {"summary": "List oaks"}, "put": {"code": 1}}, "/b": {"get": {"summary": "List"}}}
    assert titles_of(tmp_path, {"paths": paths}) == ["", "/a", "List oaks", "put", "/b", "List"]


def test_standards_say_which_code_is_the_title(tmp_path):
    fields = "".join(
        f'<datafield tag="{tag}"><subfield code="6">x</subfield>'
        f'<subfield code="a">{text}</subfield></datafield>'
        for tag, text in [(100, "Stone, Ada"), (245, "On oaks")]
    )
    marc = f"<record><leader>00000nam</leader>{fields}</record>"
    assert titles_of(tmp_path, f"<collection>{marc * 2}</collection>") == ["", "On oaks", "On oaks"]
    condition = {"stage": {"code": {"text": "Early"}}, "code": {"coding": [{"display": "Hay fever"}]}}
    assert titles_of(tmp_path, [{"resourceType": "Condition", **condition}, condition]) == ["Hay fever", ""]


def test_a_kind_is_judged_once_for_all_batches(index, small_batches, monkeypatch, tmp_path):
    monkeypatch.setattr("cohesive_indexer.reading.limits.CHUNK", 400)
    rows = "".join(f"<row><desc>{tree} {other}</desc></row>" for tree in TREES for other in TREES)
    (path := tmp_path / "f.xml").write_text(f"<rows>{rows}</rows>")
    index.add(path)
    assert len({each.title for each in index.find("desc", limit=None)} - {""}) == 64


def ids_of(tmp_path, content):
    return [nodes[each.id][0] if each.id > 0 else each.id for each, nodes in contexts_of(tmp_path, content)]


def test_the_own_id_is_told_by_its_label_or_by_differing_in_all(tmp_path):
    assert ids_of(tmp_path, {"orders": [{"user_id": 1, "order_id": 2}]}) == [NO_ID, "order_id"]
    assert ids_of(tmp_path, [{"shop_id": n % 2, "sku": f"A{n}"} for n in range(3)]) == ["sku"] * 3
    assert ids_of(tmp_path, [{"shop_id": 1, "paid": n} for n in range(3)]) == [NO_ID] * 3
    assert ids_of(tmp_path, {"a": {"size": 1}, "b": {"size": 2}}) == [NO_ID, KEY_IS_ID, KEY_IS_ID]


def test_a_value_that_most_records_have_is_marked_where_it_stands(tmp_path):
    runs = [{"n": n, "version": 2, "state": "ok" if n else "failed"} for n in range(5)]
    usual = [
        [label for at, (label, _) in enumerate(nodes) if context.is_usual(at)]
        for context, nodes in contexts_of(tmp_path, runs)
    ]
    assert usual == [["version"], *[["version", "state"]] * 4]


def test_an_index_of_format_2_gets_none_of_this(tmp_path):
    rows = [{"id": n, "desc": f"{tree} Field", "kind": "port"} for n, tree in enumerate(TREES)]
    assert {context.packed() for context, _ in contexts_of(tmp_path, rows, format=2)} == {""}


@pytest.mark.parametrize(
    ("file", "query", "title"),
    [
        ("air-routes.graphml.gz", "austin airport", "Austin Bergstrom International Airport"),
        ("junit.xml.gz", "testPublishWithFailure", "testPublishWithFailure"),
        ("xquad.json.gz", "How did Tesla finance his work", "How did Tesla finance his work?"),
    ],
)
def test_real_files(shared, file, query, title):
    with Index.temporary() as index:
        index.add(shared / "shapes" / file)
        assert index.find(query)[0].title == title
