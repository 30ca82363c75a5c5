"""The answer is that of the paper's definitions, in the contract's order."""

from random import Random

import pytest

from cohesive_es import Index
from tests.stores.contract.corpus import DOCUMENTS, TREES, deweys, embedding, places, queries, ranked
from tests.support import oracle, samples


def assert_embeds(hit, tree, query):
    nodes = embedding(hit)
    assert [match.keyword for match in hit.matches] == oracle.occurrences(query)
    assert oracle.is_embedding(tree, query, nodes)
    assert (oracle.write_dewey(oracle.lca(nodes)), oracle.size(nodes)) == (hit.dewey, hit.size)
    assert hit.term_sizes == oracle.term_sizes(query, nodes)


def assert_exact(corpus, query, **options):
    results, expected = corpus.search(query, **options), corpus.expected(query, **options)
    assert places(results) == expected, query
    assert (results.total, results.total_is_exact, results.complete) == (len(expected), True, True)
    for hit in results:
        assert_embeds(hit, TREES[hit.file], query)


def test_the_answer_is_that_of_brute_force(corpus):
    for query in queries(16):
        assert_exact(corpus, query)


def test_containers_complete_the_answer(cut):
    assert any(cut.expected(query) != cut.expected(query, containers=True) for query in queries(10))
    for query in queries(10):
        assert_exact(cut, query, containers=True)


@pytest.mark.thorough
def test_each_document_answers_a_longer_query_of_its_own(index):
    cases = {str(seed): samples.case(seed) for seed in range(1000, 1060)}
    index.add_documents((name, xml) for name, (xml, _) in cases.items())
    for name, (xml, query) in cases.items():
        tree = oracle.parse(xml)
        results = index.search(oracle.write_query(query), ids=[name], limit=None)
        assert places(results) == ranked({name: oracle.answer(tree, query)}), (xml, query)
        for hit in results:
            assert_embeds(hit, tree, query)


def test_a_page_is_a_slice_of_the_answer(corpus):
    random = Random(1)
    for query in queries(12):
        containers = random.random() < 0.5
        limit, offset = random.choice([1, 2, 5, 17]), random.choice([0, 0, 1, 6, 30])
        expected = corpus.expected(query, containers=containers)
        results = corpus.search(query, limit=limit, offset=offset, containers=containers)
        assert places(results) == expected[offset : offset + limit], (query, limit, offset)
        assert min(offset + limit, len(expected)) <= results.total <= len(expected)
        assert results.total == len(expected) or not results.total_is_exact


@pytest.mark.parametrize(
    ("options", "page"),
    [
        ({}, slice(10)),
        ({"limit": None, "offset": 7}, slice(7, None)),
        ({"limit": 10**30}, slice(None)),
        ({"offset": 10**30}, slice(0)),
    ],
)
def test_the_ends_of_paging(whole, options, page):
    assert places(whole.index.search("a b", **options)) == whole.expected(("a", "b"))[page]


def test_a_limit_of_zero_only_counts(whole):
    results = whole.search(("a", "b"), limit=0)
    assert (len(results), results.total, results.total_is_exact) == (0, len(whole.expected(("a", "b"))), True)


@pytest.mark.thorough
def test_top_sizes_gives_all_results_of_the_smallest_sizes(corpus):
    for number, query in enumerate(queries(9)):
        count, answer = 1 + number % 3, corpus.expected(query)
        sizes = sorted({size for *_, size in answer})[:count]
        expected = [place for place in answer if place[2] in sizes]
        results = corpus.index.search(oracle.write_query(query), top_sizes=count)
        assert (places(results), results.total, results.total_is_exact) == (expected, len(expected), True)
        if number < 3:
            assert places(corpus.search(query, top_sizes=count, limit=4, offset=1)) == expected[1:5]


@pytest.mark.parametrize("semantics", ["slca", "elca"])
@pytest.mark.thorough
def test_the_baselines_ignore_parentheses_and_repeats(corpus, semantics):
    for number, query in enumerate(queries(6)):
        flat, containers = tuple(dict.fromkeys(oracle.occurrences(query))), number % 2 == 1
        chosen = {name: getattr(oracle, semantics)(tree, flat) for name, tree in TREES.items()}
        expected = corpus.expected(flat, containers=containers, keep=lambda n, node, c=chosen: node in c[n])
        assert places(corpus.search(query, semantics=semantics, containers=containers)) == expected, query
        assert (
            places(corpus.search(query, semantics=semantics, containers=containers, limit=3)) == expected[:3]
        )


@pytest.mark.thorough
def test_the_lattice_engine_agrees(corpus):
    for number, query in enumerate(queries(6)):
        results = corpus.search(query, engine="lattice", containers=number % 2 == 1)
        assert places(results) == corpus.expected(query, containers=number % 2 == 1), query
        for hit in results:
            assert_embeds(hit, TREES[hit.file], query)


def test_hits_depend_neither_on_the_store_nor_on_the_order_of_indexing(corpus):
    with Index.temporary() as other:
        other.add_documents(sorted(DOCUMENTS.items()))
        for number, query in enumerate(queries(8)):
            options = {"containers": number % 2 == 1, "limit": None if number % 3 else 4}
            ours, theirs = corpus.search(query, **options), other.search(oracle.write_query(query), **options)
            assert [hit.to_dict() for hit in ours] == [hit.to_dict() for hit in theirs], query


@pytest.mark.thorough
def test_siblings_are_in_document_order_past_every_change_of_width(index):
    marked = [2, 9, 10, 11, 36, 37, 64, 65, 99, 100, 128, 255, 256, 257, 1000, 4096, 4097]
    children = ("<p><x>a</x><x>b</x></p>" if step in marked else "<p/>" for step in range(1, 4100))
    index.add_documents([("wide", f"<r>{''.join(children)}</r>")])
    assert deweys(index.search("a b", top_sizes=1)) == [f"1.{step}" for step in marked]
    assert deweys(index.search("a", limit=12)) == [f"1.{step}.1" for step in marked[:12]]


def test_no_result_spans_two_files_or_two_roots(index):
    index.add_documents([("one", "<r>a</r><r>b</r>"), ("two", "<r>b</r>"), ("three", "<r/><r>a<p>b</p></r>")])
    [hit] = index.search("a b", containers=True)
    assert (hit.file, hit.document, hit.dewey) == ("three", 2, "2")


@pytest.mark.thorough
def test_a_container_has_more_than_ten_thousand_nodes_and_lists_outrun_a_page(index):
    def tree(nodes):
        return f"<r><x>a</x><x>b</x>{'<p/>' * (nodes - 3)}</r>"

    index.add_documents([("region", tree(10_000)), ("container", tree(10_001))])
    assert places(index.search("a b")) == [("region", "1", 2)]
    assert places(index.search("a b", containers=True)) == [("container", "1", 2), ("region", "1", 2)]
    results = index.search("p", offset=19_994)
    assert (places(results), results.total) == ([("region", "1.9999", 0)], 19_995)
