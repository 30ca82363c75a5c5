"""Other views of an answer: its skyline, its patterns, and how it was found."""

from functools import cache

import pytest

from tests.stores.contract.corpus import TREES, deweys, embedding, places, queries
from tests.support import oracle

NESTED = [(("a", "b"), "c"), (("a", "c"), ("d", "e")), ("e", ("b", ("c", "c"))), (("d", "a"), ("d", "b"))]


@cache
def least_term_sizes(name, query):
    vectors = {}
    for nodes in oracle.embeddings(TREES[name], query):
        vectors.setdefault(oracle.write_dewey(oracle.lca(nodes)), []).append(oracle.term_sizes(query, nodes))
    return {dewey: min(found) for dewey, found in vectors.items()}


def skyline(answer, query):
    """Peel off, again and again, the results that no other dominates."""
    left = [(place, least_term_sizes(place[0], query)[place[1]]) for place in answer]
    peeled, layer = [], 0
    while left:
        layer, vectors = layer + 1, {vector for _, vector in left}
        beaten = {v for v in vectors for w in vectors - {v} if all(map(int.__le__, w, v))}
        peeled += [(place, vector, layer) for place, vector in left if vector not in beaten]
        left = [(place, vector) for place, vector in left if vector in beaten]
    return peeled


def layered(hits):
    return [(place, hit.term_sizes, hit.layer) for place, hit in zip(places(hits), hits, strict=True)]


@pytest.mark.thorough
def test_a_skyline_is_pareto_layers_over_the_least_term_sizes(corpus):
    reordered = False
    for query in NESTED:
        answer = corpus.expected(query, containers=True)
        expected = skyline(answer, query)
        assert layered(corpus.search(query, rank="skyline", containers=True)) == expected, query
        for page in (slice(0, 2), slice(5, 12)):
            options = {"offset": page.start, "limit": page.stop - page.start, "containers": True}
            assert layered(corpus.search(query, rank="skyline", **options)) == expected[page], query
        reordered |= [place for place, *_ in expected] != answer
    assert reordered


@pytest.mark.thorough
def test_patterns_partition_the_answer(corpus):
    for query in queries(3, seed=2, max_occurrences=3):
        answer = corpus.expected(query)
        patterns = corpus.index.patterns(oracle.write_query(query), limit=None)
        assert sum(pattern.count for pattern in patterns) == len(answer)
        assert len({pattern.id for pattern in patterns}) == len(patterns) == patterns.total
        order = [(pattern.size, -pattern.count) for pattern in patterns]
        assert order == sorted(order)
        seen = []
        for pattern in (patterns[0], patterns[len(patterns) // 2], patterns[-1]):
            results = corpus.search(query, pattern=pattern.id)
            assert (len(results), results[0]) == (pattern.count, pattern.example)
            assert {(hit.size, hit.label) for hit in results} == {(pattern.size, pattern.example.label)}
            assert places(results) == [place for place in answer if place in places(results)]
            seen += places(results)
        assert len(seen) == len(set(seen))


def test_patterns_are_paged(whole):
    every, page = whole.index.patterns("a b", limit=None), whole.index.patterns("a b", limit=3, offset=2)
    assert (page.patterns, page.total) == (every.patterns[2:5], len(every))


def test_a_pattern_has_labels_and_keywords_but_not_the_order_of_siblings(index):
    papers = [
        "<title>xml</title><author><first>wei</first><last>wang</last></author>",
        "<author><last>Wang</last><first>Wei</first></author><year/><title>On XML</title>",
        "<title>xml</title><author><first>wang</first><last>wei</last></author>",
        "<title>xml</title><author name='wei wang'/>",
    ]
    index.add_documents((number, f"<paper>{paper}</paper>") for number, paper in enumerate(papers))
    patterns = index.patterns("xml (wei wang)")
    assert [(pattern.shape, pattern.size, pattern.count) for pattern in patterns] == [
        ("paper(title[xml] author(@name[wei wang]))", 3, 1),
        ("paper(title[xml] author(first[wei] last[wang]))", 4, 2),
        ("paper(title[xml] author(last[wei] first[wang]))", 4, 1),
    ]
    assert places(index.search("xml (wei wang)", pattern=patterns[1].id)) == [("0", "1", 4), ("1", "1", 4)]
    assert places(index.search("xml (wei wang)", pattern=patterns[2].id, limit=1)) == [("2", "1", 4)]
    unknown = index.search("xml (wei wang)", pattern="0000000000")
    assert not unknown
    assert "pattern" in " ".join(unknown.notes)


@pytest.mark.parametrize("ids", [None, ["m", "B", "é"]])
def test_explain_counts_postings_and_gives_the_same_results(corpus, ids):
    trees = [tree for name, tree in TREES.items() if ids is None or name in ids]
    explanation = corpus.index.explain("A (b (c d)) nowhere", ids=ids)
    assert explanation.terms == ("(A (b (c d)) nowhere)", "(b (c d))", "(c d)")
    assert explanation.postings == {
        word: sum(word.lower() in words for tree in trees for words in tree.values())
        for word in ("A", "b", "c", "d", "nowhere")
    }
    explanation = corpus.index.explain("a (b c)", ids=ids, limit=None, containers=True)
    assert explanation.results == corpus.index.search("a (b c)", ids=ids, limit=None, containers=True)
    assert explanation.instances >= len({(h.file, n) for h in explanation.results for n in embedding(h)}) > 0
    assert min(explanation.records, explanation.requests, explanation.passes) > 0
    assert {"parse", "postings", "engine", "snippets"} <= explanation.seconds.keys()


def test_only_records_that_hold_every_keyword_are_searched(index):
    index.add_documents(
        [*((n, "<r><x>common</x></r>") for n in range(50)), ("x", "<r>rare<x>common</x></r>")]
    )
    explanation = index.explain("common rare")
    assert deweys(explanation.results) == ["1"]
    assert (explanation.postings, explanation.records, explanation.instances) == (
        {"common": 51, "rare": 1},
        1,
        2,
    )
