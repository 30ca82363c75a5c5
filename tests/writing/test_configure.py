"""Choices that are kept with an index, or with one of its files."""

import subprocess
import sys

import pytest

from cohesive_es import Index, NotFoundError, UsageError

LANDS = """<world><land><name>Peru</name><code>PE</code>
<city><name>Lima</name><motto>chevaux rapides</motto><founded>03/04/1535</founded></city>
<city><name>Cusco</name><motto>navel</motto></city></land></world>"""


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "lands.xml").write_text(LANDS)
    return path


def best(index, query):
    return [(record.label, record.title) for record in index.find(query)]


def everything(index):
    records = [record.to_dict() for record in index.find("lima navel cheval peru")]
    return records, index.outline(), [(index.show(f.name), index.source(f.name)) for f in index.list()]


def test_choices_apply_to_what_is_stored_as_if_it_had_been_indexed_so(index, open_index, path):
    choices = {"record": "city", "title": "motto", "language": "french"}
    (fresh := open_index("-fresh")).add(path, **choices)
    index.add(path)
    other = open_index()
    before = everything(other)
    path.unlink()
    assert index.configure(**choices).rebuilt == 1
    assert everything(other) == everything(fresh) != before
    assert best(other, "cheval") == [("city", "chevaux rapides")]
    assert index.configure(**choices).rebuilt == 0
    index.configure(reset=list(choices))
    assert everything(other) == before


def test_choices_apply_to_later_writes_by_any_writer(index, open_index, path):
    other = open_index()
    other.add_documents([("first", {"a": "word"})])
    index.configure(record="city", title="motto")
    other.add(path)
    other.add_documents([("doc", {"city": [{"motto": "onwards", "name": "Quito"}]})])
    assert best(index, "cusco") + best(index, "quito") == [("city", "navel"), ("city", "onwards")]
    assert index.add(path).unchanged == 1


def test_it_gives_the_choices_and_the_guesses(index, path):
    with pytest.raises(NotFoundError):
        index.configure()
    assert index.configure(dates={"founded": "DMY"}).records == {}
    index.add(path, record="city", exclude="code")
    found = index.configure(decimal={"prcie": "comma"})
    assert (found.record, found.dates, found.decimal) == ((), {"founded": "dmy"}, {"prcie": "comma"})
    assert found.files == {"record": {"city": 1}, "exclude": {"code": 1}}
    assert (found.records["/world/land/city"], found.titles["/world/land/city"]) == (2, "name")
    assert (found.notes, found.rebuilt) == (("No record has a field named prcie.",), 0)
    assert index.configure() == found
    found = index.configure(record="ctiy", dates={"founded": "auto"}, reset="decimal")
    assert (found.dates, found.decimal, found.notes) == ({}, {}, ("No node has the label ctiy.",))


def test_dates_and_numbers_are_read_as_chosen_by_an_open_reader_and_after_a_rebuild(index, open_index):
    values = {"day": "03/04/2021", "paid": "31/12/2020", "size": "1,250", "price": "12,5", "cost": "1.5"}
    index.add_documents([("a", values | {"iso": "2021-03-04", "count": 7})])
    other = open_index()
    assert other.configure().guesses == {
        "dates": {"day": "unsure", "paid": "dmy"},
        "decimal": {"price": "comma", "size": "unsure"},
    }
    for order, month, mark, size in (("mdy", "03", "comma", "<2"), ("dmy", "04", "point", ">2")):
        index.configure(dates={"day": order}, decimal={"size": mark})
        assert len(other.find(f"day:2021-{month}-01..2021-{month}-30 size:{size}")) == 1
    assert index.configure(title="paid").guesses == {"dates": {"paid": "dmy"}, "decimal": {"price": "comma"}}
    assert [len(other.find(f"day:>=2021-04-01 size:{size}")) for size in ("<2", ">2")] == [0, 1]


def test_a_file_keeps_its_own_choice_until_the_index_is_given_one(index, path):
    index.configure(record="land")
    index.add(path, record="city")
    assert index.add(path).unchanged == 1
    path.write_text(LANDS.replace("Lima", "Arequipa"))
    assert index.add(path).indexed == 1
    index.configure(title="name")
    assert best(index, "arequipa") == [("city", "Arequipa")]
    assert index.configure(record="land").files == {}
    assert best(index, "arequipa") == [("land", "Peru")]
    assert index.add(path).unchanged == 1


def test_an_import_is_still_in_step_afterwards(index, source, theirs):
    theirs.put({name: {"city": [{"name": name}]} for name in ("lima", "quito")})
    index.import_from(source())
    index.configure(record="city")
    theirs.request("DELETE", "/_doc/quito?refresh=true")
    report = index.import_from(source())
    assert (report.indexed, report.unchanged, report.removed) == (0, 1, 1)
    assert best(index, "lima") == [("city", "lima")]


@pytest.mark.parametrize(
    "wrong",
    [
        {"record": "a/b"},
        {"title": ""},
        {"language": "elvish"},
        {"dates": "dmy"},
        {"dates": {"a": "ydm"}},
        {"decimal": {3: "comma"}},
        {"reset": "all"},
    ],
    ids=str,
)
def test_a_wrong_choice_is_refused_and_makes_no_index(wrong):
    with Index.open() as index, pytest.raises(UsageError, match=next(iter(wrong))):
        index.configure(**wrong)
    assert Index.names() == []


WITH_ANOTHER_STEMMER = """
import Stemmer
from cohesive_es.cli.main import main
Stemmer.version = lambda: "0.1"
main()
"""


@pytest.mark.parametrize("repair", ["upgrade", "add"])
def test_the_stems_of_another_stemmer_are_made_again(path, repair):
    subprocess.run([sys.executable, "-c", WITH_ANOTHER_STEMMER, "index", path, "--record=city"], check=True)
    with Index.open() as index:
        assert (index.upgrade() if repair == "upgrade" else index.add(path)).indexed == 1
        assert index.upgrade().indexed == index.add(path).indexed == 0
        assert best(index, "lima") == [("city", "Lima")]
