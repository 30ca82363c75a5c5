"""Which nodes are taken for records."""

import gc
import json

import pytest

from cohesive_es import Index, UsageError
from cohesive_indexer.records.marking import MAX_OWN_NODES
from cohesive_indexer.records.shape import Shape

SENTENCE = "a line of verse that goes on for some ten words or so"
SPEECH = f"<sp><who>Ada</who><l>{SENTENCE}</l><l>{SENTENCE}</l></sp>"
SCENE = f"<scene><head>A room</head><stage>Enter</stage>{SPEECH * 12}</scene>"
LAUREATE = {"surname": "Curie", "motivation": SENTENCE * 2}
COAT = {"name": "coat", "variants": [{"colour": "red", "size": "small"}, {"colour": "blue", "size": "large"}]}
FIELD = '<datafield tag="1" ind1=" "><subfield code="a">Some words</subfield></datafield>'


def taken(tmp_path, content, name="f", **options):
    (path := tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
    with Index.temporary() as index:
        return index.add(path, **options).records


@pytest.mark.parametrize(
    ("content", "records"),
    [
        ([COAT, COAT], {"": 2}),
        (COAT, {"": 1}),
        ({"products": [COAT] * 3}, {"": 1, "products": 3}),
        ({"prizes": [{"year": 1903, "laureates": [LAUREATE] * 3}]}, {"": 1, "prizes": 1}),
        (
            {"info": {"title": "A"}, "paths": {k: {"get": {"summary": SENTENCE}} for k in "abc"}},
            {"": 1, "paths/*": 3, "paths/*/*": 3},
        ),
        (
            {"paths": {"/a": {"get": {"summary": SENTENCE}}, "/b": {"put": {"note": SENTENCE}}}},
            {"": 1, "paths/*": 2, "paths/*/*": 2},
        ),
        ([{"name": "Lake", "shape": [[[n, n] for n in range(40)]] * 3}] * 2, {"": 2}),
        ({"name": "app", "scripts": {"test": "t"}, "engines": {"node": "20"}}, {"": 1}),
        (
            "<rss><channel><title>N</title><item><title>A long story</title></item></channel></rss>",
            {"rss": 1, "channel": 1, "item": 1},
        ),
        ("<cities><city>Lyon</city><city>Porto</city></cities>", {"cities": 1, "city": 2}),
        (
            "<osm><node a='1'/><node a='2'/><way><nd r='1'/></way><way><nd r='2'/></way></osm>",
            {"osm": 1, "node": 2, "way": 2},
        ),
        (f"<collection>{f'<record>{FIELD * 30}</record>' * 3}</collection>", {"collection": 1, "record": 3}),
        (
            f"<play><head>P</head>{SCENE * 2}<epilogue>{SPEECH}</epilogue></play>",
            {"play": 1, "scene": 2, "sp": 25},
        ),
        (
            "<bib>" + "<article><title>A</title></article>" * 2 + "<book><title>B</title></book></bib>",
            {"bib": 1, "article": 2, "book": 1},
        ),
        (
            f"<html><head><title>T</title></head><body>{f'<p>{SENTENCE} <b>x</b></p>' * 9}</body></html>",
            {"html": 1},
        ),
    ],
)
def test_shapes_of_data(tmp_path, content, records):
    assert taken(tmp_path, content) == records


def test_a_line_or_a_document_with_an_id_is_one_record(tmp_path):
    assert taken(tmp_path, {"products": [COAT] * 3}, "f.jsonl") == {"": 1}
    with Index.temporary() as index:
        assert index.add_documents([(1, {"products": [COAT] * 3})]).records == {"": 1}


@pytest.mark.parametrize(
    ("file", "labels"),
    [
        ("psd.xml", {"ProteinDatabase", "ProteinEntry"}),
        ("shakespeare/hamlet.xml", {"PLAY", "ACT", "SCENE", "SPEECH"}),
        ("dblp/dblp-more.xml.gz", {"dblp", "article", "inproceedings", "proceedings"}),
        *(
            pytest.param(*row, marks=pytest.mark.slow)
            for row in [
                ("medline.xml.gz", {"MedlineCitationSet", "MedlineCitation", "DeleteCitation"}),
                ("nasa.xml.gz", {"datasets", "dataset"}),
                ("enwiki.xml.bz2", {"mediawiki", "page"}),
                ("jats/elife00007.xml", {"article", "sec", "ref-list", "ref", "sub-article"}),
                (
                    "xmark.xml.gz",
                    {"site", "regions", "people", "open_auctions"}
                    | {"item", "person", "open_auction", "closed_auction", "category"},
                ),
            ]
        ),
    ],
)
def test_real_files(shared, file, labels):
    with Index.temporary() as index:
        assert set(index.add(shared / "data" / file).records) == labels


def test_a_chosen_label_overrides_the_guess_and_makes_a_file_changed(tmp_path):
    (path := tmp_path / "f.json").write_text(json.dumps([COAT, COAT]))
    with Index.temporary() as index:
        index.add(path)
        assert index.add(path, record="Variants").records == {"": 2, "variants": 4}
        assert [(each.pointer, each.within) for each in index.find("blue")] == [
            ("/variants/1", ("coat",))
        ] * 2
        assert index.add(path, record=["Variants"]).unchanged == 1
        for wrong in ({"record": "a/b"}, {"record": [1]}, {"language": "klingon"}):
            with pytest.raises(UsageError, match=next(iter(wrong))):
                index.add(path, **wrong)


def test_a_record_that_spans_batches_keeps_its_own_nodes(index, small_chunks, tmp_path):
    items = "".join(f"<item><title>Story {n}</title></item>" for n in range(40))
    (path := tmp_path / "f.xml").write_text(
        f"<feed><title>Moon news</title><by>Ada</by>{items}<end>Bye</end></feed>"
    )
    assert index.add(path).records == {"feed": 1, "item": 40}
    [feed] = index.find('"ada" "bye"')
    assert (feed.dewey, feed.title, feed.fields) == ("1", "Moon news", {"by": ("Ada",), "end": ("Bye",)})
    assert {each.within for each in index.find("story", limit=None)} == {("Moon news",)}


def test_a_container_holds_only_so_many_nodes_of_its_own(tmp_path):
    assert taken(tmp_path, "<r><title>T</title>" + "<w>x</w>" * (MAX_OWN_NODES + 5) + "</r>") == {
        "r": 1,
        "w": 6,
    }


def test_judging_a_file_leaves_no_batch_for_the_garbage_collector(tmp_path):
    """The command line collects seldom, so a cycle would hold several batches in memory."""
    gc.collect()
    gc.disable()
    try:
        assert taken(tmp_path, f"<play>{SCENE * 2}</play>")["sp"] == 24
        assert not [each for each in gc.get_objects() if type(each) is Shape]
    finally:
        gc.enable()
