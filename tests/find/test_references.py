"""A value that is another record's id shows, and matches by, that record's title. All on both stores."""

import json
import uuid

import pytest

from cohesive_es import Index, NotFoundError, Reference
from tests.support.remote import direct, proxied, proxied_client, proxy, raw  # noqa: F401

DESK = {
    "u-1": {"name": "Ada Stone", "team": "red", "manager": "u-2"},
    "u-2": {"name": "Ben Rivers", "team": "blue", "manager": "u-1"},
    "t-1": {"title": "Fix gate", "team": "red", "owner": "u-2", "watchers": ["u-1", "u-2", "u-9"]},
    "t-2": {"title": "Oil hinge", "team": "red", "owner": "u-1"},
    "t-3": {"title": "Lay stone path", "team": "blue", "owner": "u-9"},
    "t-4": {"title": "Paint fence", "team": "blue", "owner": "u-1"},
}


@pytest.fixture(scope="module", params=["embedded", "elasticsearch"])
def desk(request):
    client = request.getfixturevalue("client") if request.param == "elasticsearch" else None
    with Index.open(f"test-{uuid.uuid4().hex[:12]}", client=client) as index:
        index.add_documents(DESK.items())
        yield index
        index.drop()


@pytest.fixture
def write(tmp_path):
    def write(name, *lines):
        texts = [each if isinstance(each, str) else json.dumps(each) for each in lines]
        (path := tmp_path / name).write_text("\n".join(texts), "utf-8")
        return path

    return write


def files(answer):
    return [record.file for record in answer]


def test_a_card_has_titles_for_ids_and_leaves_a_dangling_one(desk):
    [record] = desk.find("gate")
    assert record.fields["owner"] == ("Ben Rivers",)
    assert record.fields["watchers"] == ("Ada Stone", "Ben Rivers", "u-9")
    assert record.references["owner"] == (Reference("u-2", "1", "u-2", "Ben Rivers"),)
    assert [each["id"] for each in record.to_dict()["references"]["watchers"]] == ["u-1", "u-2"]
    chosen = desk.find("gate", fields=["owner"])[0]
    assert (chosen.fields, list(chosen.references)) == ({"owner": ("Ben Rivers",)}, ["owner"])


def test_a_label_matches_by_the_title(desk):
    for query, due in {
        "owner:stone": ["t-2", "t-4"],
        'owner:"Ada Stone"': ["t-2", "t-4"],
        'owner:"Stone Ada"': [],
        "owner:(ben rivers)": ["t-1"],
        "owner:sto*": ["t-2", "t-4"],
        "owner:rivvers": ["t-1"],
        "owner:(ben OR ada) -hinge": ["t-1", "t-4"],
        "owner:* -owner:stone": ["t-1", "t-3"],
        "manager:stone": ["u-2"],  # A cycle is followed one step.
        "owner:=u-1": ["t-2", "t-4"],
        'owner:="Ada Stone"': [],
        "title:ada": [],
    }.items():
        answer = desk.find(query, count=True)
        assert (sorted(files(answer)), answer.total, answer.total_is_exact) == (due, len(due), True), query
    assert desk.find("owner:stone")[0].highlights["owner"] == (((4, 9),),)


def test_bare_words_count_for_less_in_the_records_that_refer(desk):
    answer = desk.find("ada stone", count=True)
    assert (answer[0].file, sorted(files(answer)), answer.total) == (
        "u-1",
        ["t-1", "t-2", "t-4", "u-1", "u-2"],
        5,
    )
    best = desk.find("ada hinge")[0]
    assert (best.file, best.missing) == ("t-2", ())
    assert files(desk.find("stone"))[:2] in (["u-1", "t-3"], ["t-3", "u-1"])
    assert "t-2" in files(desk.find("hinge -ada"))  # It does not hold the word itself.


def test_named_records_that_nobody_refers_to_leave_the_order_alone(of):
    def titles(owner):
        short = [{"id": f"u-{n}", "title": "Heron"} for n in range(30)]
        wrens = [{"id": f"u-{n}", "title": "Wren wren"} for n in range(30, 60)]
        both = {"id": "u-60", "title": "Notes", "text": "heron wren " + "and so on " * 5, "owner": owner}
        return [record.title for record in of([*short, *wrens, both]).find("heron wren", limit=100)]

    assert titles("u-99") == titles("nobody at all")


def test_facets_and_sorting_keep_the_id(desk):
    answer = desk.find("owner:*", facets="owner", sort="owner:desc")
    values = [(each.value, each.title, each.count) for each in answer.facets["owner"].values]
    assert values == [("u-1", "Ada Stone", 2), ("u-2", "Ben Rivers", 1), ("u-9", None, 1)]
    assert [record.sorted_by["owner"] for record in answer] == ["u-9", "u-2", "u-1", "u-1"]
    assert files(desk.find("*", where={"owner": "u-2"})) == ["t-1"]


def test_referrers_are_listed_a_page_at_a_time(desk):
    answer = desk.referrers("u-1")
    assert (files(answer), answer.total, answer.total_is_exact) == (["u-2", "t-1", "t-2", "t-4"], 4, True)
    assert files(desk.referrers("u-1", limit=2, offset=1)) == ["t-1", "t-2"]
    assert desk.referrers("t-1").notes == ("No record refers to Fix gate.",)
    assert "not a record with an id" in desk.referrers("u-1", "/name").notes[0]


@pytest.mark.parametrize("scope", [{"ids": ["u-1", "t-1", "t-2"]}, {"where": {"team": "red"}}])
def test_a_record_outside_the_scope_stays_an_id(desk, scope):
    [record] = desk.find("gate", facets="owner", **scope)
    assert (record.fields["owner"], record.fields["watchers"]) == (("u-2",), ("Ada Stone", "u-2", "u-9"))
    for query in ("owner:rivers", "rivers", "*"):
        told = desk.find(query, facets="owner", **scope).to_dict()
        assert (told["total"] > 0, "Rivers" in json.dumps(told)) == (query == "*", False)
    assert files(desk.referrers("u-1", **scope)) == ["t-1", "t-2"]
    with pytest.raises(NotFoundError):
        desk.referrers("u-2", **scope)


def test_it_follows_the_files_as_they_come_and_change(index, write):
    index.add(orders := write("orders.jsonl", {"id": 1, "title": "Kettle", "user_id": 1, "quantity": 2}))
    assert index.find("kettle")[0].references == {}
    for name in ("Ada Stone", "Ada Marsh"):
        index.add(
            users := write("users.jsonl", {"id": 1, "name": name}, {"id": 2, "name": "Ben"}), force=True
        )
        [record] = index.find(f'user_id:"{name}"')
        assert (record.fields["user_id"], record.fields["quantity"]) == ((name,), ("2",))
    assert not index.find("user_id:stone")
    assert index.find("kettle", files=[orders])[0].references == {}
    index.remove(users)
    assert index.find("kettle", fields=["user_id"])[0].fields["user_id"] == ("1",)


def test_a_shared_id_goes_to_the_same_file_then_the_right_kind(index, write):
    index.add(
        write(
            "a.xml", '<r><bin id="x1"><name>Near bin</name></bin><job at="x1"><name>Sweep</name></job></r>'
        ),
        write("racks.jsonl", {"id": "x1", "name": "Far rack"}),
        write("tasks.jsonl", {"title": "Dust", "rack": "x1"}, {"title": "Mop", "place": "x1"}),
        record=["bin", "job"],
    )
    meant = {
        word: [each.title for some in index.find(word)[0].references.values() for each in some]
        for word in ("sweep", "dust", "mop")
    }
    assert meant == {"sweep": ["Near bin"], "dust": ["Far rack"], "mop": []}
    for query, due in {"far": ["Far rack", "Dust"], "at:far": [], "at:near": ["Sweep"]}.items():
        answer = index.find(query, count=True)
        assert ([each.title for each in answer], answer.total) == (due, len(due))
    assert [each.title for each in index.referrers("racks.jsonl")] == ["Dust"]


def test_an_id_that_every_file_has_is_resolved_within_each(index, write):
    page = '<r><s id="s1"><title>Part {0}</title></s><s id="s2" after="s1"><title>End{0}</title></s></r>'
    lone = write("lone.xml", '<r><s after="s1"><title>Alone</title></s></r>')
    index.add([write(f"{n}.xml", page.format(n)) for n in range(70)], lone, record="s")
    assert index.find("end69")[0].fields["after"] == ("Part 69",)
    assert index.find("alone")[0].references == {}
    assert [each.title for each in index.find('after:"part 33"')] == ["End33"]
    assert index.find("after:part", count=True).total == 70


SPELLINGS = {
    "a.xml": '<r><p id="p7"><name>Quince</name></p><p><name>Asker</name><buyer person="p7"/></p></r>',
    "b.xml": '<r><p id="intro"><name>Quince</name></p><p><name>Asker</name><a href="#intro"/></p></r>',
    "c.xml": '<r><p id="f0_1"><name>Quince</name></p><p near="f0_9 f0_1"><name>Asker</name></p></r>',
    "d.xml": '<r><node id="1"><name>Quince</name></node><p source="1"><name>Asker</name></p></r>',
    "e.jsonl": '{"resourceType": "Patient", "id": "7", "name": "Quince"}\n'
    '{"resourceType": "Flag", "id": "7", "title": "Asker", "subject": {"reference": "Patient/7"}}',
    "f.jsonl": '{"id": "5cbc121b", "name": "Quince"}\n{"title": "Asker", "of": "urn:uuid:5cbc121b"}',
    "g.json": '{"defs": {"p": {"title": "Quince"}, "node": {"title": "Asker", "$ref": "#/defs/p"}}}',
    "h.jsonl": '{"_id": {"$oid": "5f1d7a"}, "name": "Quince"}\n{"title": "Asker", "by": {"$oid": "5f1d7a"}}',
    "i.jsonl": '{"id": "ada", "name": "Quince"}\n{"title": "Asker", "author": {"id": "ada"}}',
    "j.jsonl": '{"id": 3, "name": "Quince"}\n{"id": 4, "title": "Asker", "parent_id": 3}',
}


def test_the_ways_to_write_a_reference(index, write):
    index.add([write(name, text) for name, text in SPELLINGS.items()], record=["p", "node"])
    askers = index.find("asker", limit=None)
    assert len(askers) == len(SPELLINGS)
    for record in askers:
        [[reference]] = record.references.values()
        assert (reference.title, reference.file) == ("Quince", record.file)
        assert "Quince" in str(record.fields)
        assert [each.dewey for each in index.referrers(reference.file, reference.dewey)] == [record.dewey]


def test_plain_words_are_references_where_nearly_all_of_a_field_are_ids(index, write):
    codes = [f"A{letter}" for letter in "BCDEFGHIJK"]
    lands = [
        {"name": f"Land {code}", "short": code, "alias": code, "touches": [codes[at - 1]] * 2}
        for at, code in enumerate(codes)
    ]
    racks = [{"id": "fiction", "name": "Novels"}, {"id": "verse", "name": "Poetry"}]
    books = [
        {"title": title, "kept": kept, "mood": mood}
        for title, kept, mood in [
            ("Emma", "fiction", "verse"),
            ("Odes", "verse", "calm"),
            ("Kim", "fiction", "wry"),
        ]
    ]
    index.add(write("lands.jsonl", *lands), write("library.jsonl", *racks, *books))
    for query, field, title in [
        ("kept:novels emma", "kept", "Novels"),
        ('touches:"land ac"', "touches", "Land AC"),
    ]:
        [(name, [reference])] = index.find(query)[0].references.items()
        assert (name, reference.title) == (field, title)
        assert index.find(query, facets=field).facets[field].values[0].title == title


def test_a_coincidence_is_no_reference(index, write):
    roads = [{"id": id, "name": f"Road {at}"} for at, id in enumerate(["A4", "red", 2, "5kg", "s1"])]
    paper = {"id": 9, "title": "Asker", "size": "A4", "colour": "red", "trim": "red", "weight": "5kg"}
    numbers = {"quantity": 2, "user_id": 2, "source": 2, "roads": 2, "sections": [{"id": "s1"}], "td": "s1"}
    index.add(write("roads.jsonl", *roads), write("papers.jsonl", paper | numbers))
    assert index.find("asker")[0].references == {}


@pytest.mark.parametrize(
    ("names", "owner", "extra"),
    [
        ("doc {}", "Ada Stone", [0, 0, 0, 0]),
        ("doc-{}", "Ada Stone", [0, 0, 0, 0]),  # Records have ids, and values look like ids, but none is one.
        ("u-{}", "u-0", [1, 1, 1, 1]),
    ],
)
def test_the_requests_that_references_take(direct, proxied, proxy, names, owner, extra):  # noqa: F811
    tasks = [(f"task {n}", {"title": f"Fix gate {n}", "owner": owner, "part": f"k-{n}"}) for n in range(12)]
    direct.add_documents([(names.format(0), {"name": "Ada Stone"}), *tasks])
    proxied.find("warm", facets="owner")
    plain = {"gate": 1, "*": 1, "owner:stone": 2, "ada": 1}
    taken = []
    for query, due in plain.items():
        before = len(proxy.seen())
        answer = proxied.find(query, facets="owner" if query == "*" else None)
        assert answer[-1].fields["owner"] == ("Ada Stone",)
        taken.append(len(proxy.seen()) - before - due)
    assert taken == extra


def test_the_cards_of_a_long_answer_take_one_request(direct, proxied, proxy):  # noqa: F811
    tasks = [(f"task {n}", {"title": "Fix gate", "owner": "u-1", "helper": "u-2"}) for n in range(60)]
    direct.add_documents([("u-1", {"name": "Ada Stone"}), ("u-2", {"name": "Ben Rivers"}), *tasks])
    proxied.find("warm owner:warm title:warm")
    proxied.find("ada gate", fields=["title"])  # Both of the next are then asked again, and so cost alike.
    taken = []
    for fields in (["title"], ["helper"]):
        before = len(proxy.seen())
        answer = proxied.find("ada gate", fields=fields)
        taken.append(len(proxy.seen()) - before)
    assert answer[0].fields == {"helper": ("Ben Rivers",)}
    assert taken[1] == taken[0] + 1 <= 6


def test_a_reference_that_most_records_share_is_still_shown(of):
    def visit(n):
        facts = {f"note{letter}": f"words {letter} {n}" for letter in "abcdefgh"}
        return {"id": f"v-{n}", "title": f"Visit {n}", "patient": "p-1", **facts}

    index = of([{"id": "p-1", "name": "Ada Stone"}, *map(visit, range(20))])
    assert index.find("visit")[0].fields["patient"] == ("Ada Stone",)
