"""Narrowing a search by label, place, file or id, and what an empty answer says."""

import pytest

from cohesive_es import Index, NotFoundError
from tests.stores.contract.corpus import DOCUMENTS, deweys, files, path_of, places, queries
from tests.support import oracle


@pytest.mark.parametrize(
    ("options", "keep"),
    [
        ({"label": "P"}, lambda name, node: path_of(name, node)[-1] in ("p", "@p")),
        ({"under": "/q/s"}, lambda name, node: path_of(name, node)[:2] in (["q", "s"], ["q", "@s"])),
        ({"under": "1.2"}, lambda name, node: node[:2] == (1, 2)),
        ({"ids": ["é", "\U0001f333", "10", "absent"]}, lambda name, node: name in ("é", "\U0001f333", "10")),
    ],
    ids=["label", "path", "dewey", "ids"],
)
def test_a_filter_keeps_just_those_results(corpus, options, keep):
    assert corpus.expected(("a", "b"), containers=True, keep=keep)
    for number, query in enumerate([("a", "b"), ("c",), *queries(2)]):
        containers, limit = number % 2 == 0, None if number in (0, 3) else 2
        results = corpus.search(query, containers=containers, limit=limit, **options)
        assert places(results) == corpus.expected(query, containers=containers, keep=keep)[:limit], query


def test_ids_may_be_any_iterable_or_a_single_one(whole):
    expected = whole.expected(("a",), keep=lambda name, node: name == "10")
    for ids in ("10", 10, {"10"}, iter([10]), ["10", "", "\0", "\ud800"]):
        assert places(whole.search(("a",), ids=ids)) == expected
    assert not whole.search(("a",), ids=[])


@pytest.mark.thorough
def test_ids_may_outnumber_the_terms_of_one_request(whole):
    ids = [*(f"absent {number}" for number in range(70_000)), *DOCUMENTS]
    assert places(whole.search(("a", "b"), ids=ids)) == whole.expected(("a", "b"))


def test_files_are_named_by_path_or_folder(index, tmp_path, monkeypatch):
    paths = [tmp_path.resolve() / name for name in ("in/a.xml", "in/deep/b.xml", "inner/c.xml")]
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        path.write_text("<r>word</r>")
    index.add(tmp_path)
    monkeypatch.chdir(tmp_path)
    names = list(map(str, paths))
    assert files(index.search("word", files=["in"])) == names[:2]
    assert files(index.search("word", files="./inner/../in/a.xml")) == names[:1]
    assert files(index.search("word", files=[paths[2], "in/deep/"])) == names[1:]
    assert files(index.search("word", files=["in"], ids=names[1:])) == names[1:2]
    assert not index.search("word", files=[])
    for unknown in ("i", "in/*.xml", "", "\0", "\ud800", "x" * 40_000):
        with pytest.raises(NotFoundError, match="is not in the index"):
            index.search("word", files=[unknown])


# These make a container, and more completions of `secre*` than a prefix may have.
CROWD = "".join(f"<t>secret secretary{number}</t>" for number in range(10_000))
TENANTS = {
    "ours": "<r><t>public notes</t><t>secrets</t></r>",
    "theirs": f"<r><t>secret salary notes</t><boss>public</boss>{CROWD}</r>",
}


def fill_tenants(index):
    index.add_documents(TENANTS.items())


@pytest.mark.parametrize(
    "query",
    [
        "notes",
        "salary",
        "salery",
        "secrex",
        "sal*",
        "secre*",
        "boss:public",
        '"secret salary"',
        "notes r t t t",
    ],
)
def test_a_search_within_ids_is_that_of_an_index_without_the_rest(preloaded, query):
    confined = preloaded(fill_tenants).explain(query, ids=["ours"])
    with Index.temporary() as alone:
        alone.add_documents([("ours", TENANTS["ours"])])
        expected = alone.explain(query)
    assert (confined.results, confined.postings) == (expected.results, expected.postings)
    assert confined.records <= 1


def fill_words(index):
    words = "<t>retrieval</t><t>cart</t><t>card card</t><t>card</t><t>care</t><t>cars</t><t>поиск</t>"
    index.add_documents(
        [("one", f"<r xmlns:dc='u'>{words}<dc:title>x</dc:title></r>"), ("two", "<r>apart</r>")]
    )


@pytest.mark.parametrize(
    ("keyword", "suggestions"),
    [
        ("retreival", ("retrieval",)),
        ("Retrivel", ("retrieval",)),
        ("etrieval", ("retrieval",)),
        ("petrieval", ("retrieval",)),
        ("carx", ("card", "care", "cars")),
        ("поиок", ("поиск",)),
        ("zzzzzz", None),
        ("zz*", None),
        ("cart-retrieval", None),
        ('"card cart"', None),
        ("title:cart", None),
    ],
)
def test_a_keyword_that_occurs_nowhere_is_named_with_near_spellings(preloaded, keyword, suggestions):
    results = preloaded(fill_words).search(f"cart {keyword}")
    assert (results.hits, results.missing, results.complete) == ((), (keyword,), True)
    assert results.suggestions == ({keyword: suggestions} if suggestions else {})
    assert results.notes[0].startswith(f"{keyword} occurs nowhere.")


def test_keywords_that_never_meet_are_not_missing(preloaded):
    results = preloaded(fill_words).search("cart apart")
    assert (results.hits, results.missing, results.containers_may_help) == ((), (), False)


def test_a_place_without_results_is_named(preloaded):
    assert preloaded(fill_words).search("cart", under="/t").notes[0].startswith("No result lies under /t.")


def test_an_unknown_label_is_named(preloaded):
    index = preloaded(fill_words)
    assert deweys(index.search("x", label="dc:title")) == ["1.8"]
    assert index.search("cart", label="dc:title").notes[0].startswith("No result has the label dc:title.")
    for label in ("paper", "\ud800" * 200):
        assert index.search("cart", label=label).notes == (f"No node has the label {label}.",)


def test_an_empty_answer_says_when_containers_may_help(index, small_chunks):
    index.add_documents([("big", f"<r>top<p>a</p><p>b</p>{'<p/>' * 9}</r>"), ("small", "<r>apart</r>")])
    for query in ("a b", "top", '"r" top'):
        results = index.search(query)
        assert (results.hits, results.missing, results.containers_may_help) == ((), (), True)
        assert "--containers" in results.notes[0]
        assert deweys(index.search(query, containers=True)) == ["1"]
    assert not index.search("a nowhere").containers_may_help
    assert not index.search("a b", label="nowhere").containers_may_help
    assert not index.search("a apart", containers=True).containers_may_help
    assert not index.search("apart apart", ids=["small"]).containers_may_help


def test_a_hit_has_the_path_and_label_of_its_node(corpus):
    for hit in corpus.search(("a",), containers=True):
        labels = path_of(hit.file, oracle.read_dewey(hit.dewey))
        assert (hit.path, hit.label) == ("/" + "/".join(labels), labels[-1].removeprefix("@"))
