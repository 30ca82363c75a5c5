"""Advice names the true cause of an empty answer, and never costs the answer."""

import pytest

from cohesive_es import Index, StoreError
from cohesive_es.engine.budget import Effort, OutOfTime
from cohesive_es.stores.embedded.read.snapshot import EmbeddedSnapshot

PAPERS = {
    "trees": "<article><author>Ada Stone</author><author>Ben Rivers</author><year>1999</year></article>",
    "tea": "<book><author>Cleo Quill</author><title>Tea or not</title><year>2005</year></book>",
}


@pytest.fixture(scope="module")
def papers():
    with Index.temporary() as index:
        index.add_documents(PAPERS.items())
        yield index


CAUSES = [
    ("ada stone", {"label": "book"}, "No result has the label book."),
    ("ada stone", {"label": "book", "under": "/article"}, "No result has the label book."),
    ("ada stone", {"label": "author", "under": "/book"}, "No result lies under /book."),
    (
        "ada stone",
        {"label": "title", "under": "/book"},
        "There are results only without --label and --under.",
    ),
    ("ada stone", {"pattern": "0"}, "No result has the pattern 0."),
    ("ada stone 2005", {}, "Without 2005 there are results."),
    ("ada stone 2005", {"label": "author"}, "Without 2005 there are results."),
    ("ada ada stone", {}, "Without the last ada there are results."),
    ("ada quill", {}, "Without ada or quill there are results."),
    ("(ada rivers) (ben stone)", {}, "Without the parentheses there are results."),
    ("stone-ada", {}, "stone-ada occurs nowhere. Each of its words does"),
    ("title:ada", {}, "title:ada occurs nowhere. ada does, under other labels."),
]


def test_the_true_cause_is_named(index):
    index.add_documents(PAPERS.items())
    for query, options, cause in CAUSES:
        results = index.search(query, **options)
        assert not results
        assert any(note.startswith(cause) for note in results.notes), results.notes
        others = " ".join(note for note in results.notes if not note.startswith(cause))
        assert "--" not in others
        assert ("cohesive-es find" in others) != (cause.startswith(("No result", "There are")))


def test_containers_are_offered_only_if_one_could_pass_the_filters(index, small_batches):
    index.add_documents([("big", f"<r><p>a b</p><q>a</q>{'<p/>' * 9}</r>")])
    assert index.search("a b", label="r").containers_may_help
    assert not index.search("a b", label="q").containers_may_help


@pytest.mark.parametrize("failure", [StoreError("refused"), OutOfTime()])
@pytest.mark.parametrize(("method", "missing"), [("vocabulary", ("stome",)), ("counts", ())])
def test_advice_that_cannot_be_had_is_left_out(papers, monkeypatch, failure, method, missing):
    def fail(*arguments):
        raise failure

    monkeypatch.setattr(EmbeddedSnapshot, method, fail)
    results = papers.search("ada stome")
    assert (results.total, results.complete, results.missing, results.suggestions) == (0, True, missing, {})


def test_trials_end_when_their_time_is_up(papers, tune):
    tune(effort=Effort(trial_seconds=-1))
    results = papers.search("ada stone 2005")
    assert results.complete
    assert not any("Without" in note for note in results.notes)


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("tea -quill", "-quill"),
        ("tea NOT quill", "NOT"),
        ("(tea OR quill)", "OR"),
        ("year:>2005", ">"),
        ("year >= 2005", ">="),
        ("year:1999..2005", ".."),
        ("tea or not", None),
        ('"tea OR not"', None),
        ("cleo-quill - -40 NOTES", None),
    ],
)
def test_operators_are_said_to_be_plain_words(papers, query, named):
    for notes in (papers.search(query).notes, papers.patterns(query).notes):
        said = [note for note in notes if "plain words" in note]
        assert [f"such as {named}. " in note for note in said] == ([True] if named else [])


@pytest.mark.parametrize(
    ("query", "limit", "is_cut"),
    [("author", 2, True), ("author", 3, False), ("author year", 1, True), ("ada author", 1, False)],
)
def test_a_page_says_whether_it_is_cut_from_a_tie(papers, query, limit, is_cut):
    results = papers.search(query, limit=limit)
    assert (len(results), results.cut_from_tie, results.notes) == (limit, is_cut, ())
