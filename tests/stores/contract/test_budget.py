"""Long queries are answered, and an answer that is cut short says so."""

from itertools import count
from random import Random

import pytest

from cohesive_es.engine.budget import Budget, Effort, OutOfTime
from tests.stores.contract.corpus import deweys, places

QUERY = ("a", "b", "c", "d")
WORDS = [f"w{number}" for number in range(128)]


def fill_long(index):
    pairs = "".join(f"<p><x>{a}</x><x>{b}</x></p>" for a, b in zip(WORDS[::2], WORDS[1::2], strict=True))
    documents = {
        "title": f"<r><t>{' '.join(WORDS)}</t></r>",
        "halves": f"<r><t>{' '.join(WORDS[::2])}</t><t>{' '.join(WORDS[1::2])}</t></r>",
        "pairs": f"<r>{pairs}</r>",
        "repeats": f"<r><t>{'again ' * 128}</t></r><r><t>{'again ' * 127}</t></r>",
    }
    index.add_documents(documents.items())


def paired(words):
    half = len(words) // 2
    return f"({paired(words[:half])} {paired(words[half:])})" if half else words[0]


@pytest.mark.parametrize("length", [64, 128])
def test_a_long_flat_query_finds_its_title_first(preloaded, length):
    results = preloaded(fill_long).search(" ".join(WORDS[:length]), limit=2)
    assert (places(results), results.complete) == ([("title", "1.1", 0), ("halves", "1", 2)], True)
    assert [match.keyword for match in results[1].matches] == WORDS[:length]


@pytest.mark.parametrize("length", [64, 128])
def test_a_long_nested_query_is_answered_in_full(preloaded, length):
    results = preloaded(fill_long).search(paired(WORDS[:length]))
    assert (places(results), results.complete) == ([("title", "1.1", 0)], True)


def test_a_word_may_be_needed_128_times(preloaded):
    assert deweys(preloaded(fill_long).search("again " * 128)) == ["1.1"]


def assert_true_prefix(results, expected):
    assert places(results) == expected[: len(results)]
    assert results.total <= len(expected)
    if results.complete:
        assert len(results) == len(expected)
    else:
        assert not results.total_is_exact
        assert "parentheses" in results.notes[0]
        assert results.to_elasticsearch()["timed_out"]
        assert "Incomplete" in results._repr_html_()


@pytest.fixture
def scarce_work(tune):
    return lambda work: tune(
        effort=Effort(narrow_items=0, first_try_work=0, work_per_instance=0, deepening_work=work)
    )


@pytest.mark.thorough
def test_when_work_runs_out_the_hits_are_the_true_first_ones(whole, scarce_work):
    expected, outcomes = whole.expected(QUERY), []
    for power in range(0, 30, 2):
        scarce_work(2**power)
        outcomes.append(whole.search(QUERY))
        assert_true_prefix(outcomes[-1], expected)
        if outcomes[-1].complete:
            break
    assert outcomes[-1].complete
    assert any(results and not results.complete for results in outcomes)


def test_a_timeout_lifts_the_limit_on_work(corpus, scarce_work):
    scarce_work(0)
    assert not corpus.search(QUERY, containers=True).complete
    assert not corpus.index.patterns("a b c d", containers=True).complete
    results = corpus.search(QUERY, containers=True, timeout=600)
    assert (places(results), results.complete) == (corpus.expected(QUERY, containers=True), True)


@pytest.mark.parametrize("rank", ["size", "skyline"])
@pytest.mark.thorough
def test_whenever_time_runs_out_the_hits_are_the_true_first_ones(cut, monkeypatch, rank):
    query = (("a", "b"), "c")
    calls, last = count(), None

    def spend(budget, work=0):
        if next(calls) == last:
            raise OutOfTime

    monkeypatch.setattr(Budget, "spend", spend)
    expected = places(cut.search(query, rank=rank, containers=True))
    for last in Random(0).sample(range(next(calls)), 4):  # noqa: B007 (`spend` reads it)
        calls = count()
        results = cut.search(query, rank=rank, containers=True)
        assert not results.complete
        assert_true_prefix(results, expected)


@pytest.mark.parametrize("query", ["a b", '"a b" c*', "p:a nowhere*"])
def test_a_spent_timeout_is_no_error(whole, query):
    results = whole.index.explain(query, timeout=1e-9).results
    assert results.complete == ("nowhere" in query)
    assert not results


def test_too_many_instances_in_one_tree_make_the_answer_incomplete(index, small_chunks, tune):
    index.add_documents([("big", f"<r><p>a b</p>{'<p>a</p>' * 200}</r>")])
    tune(effort=Effort(max_instances=100))
    results = index.search("a b", containers=True)
    assert (deweys(results), results.complete) == (["1.1"], False)
    assert "--containers" in results.notes[0]
