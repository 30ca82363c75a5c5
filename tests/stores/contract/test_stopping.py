"""A search that stops early gives the page that brute force does, and it does stop."""

from functools import cache
from random import Random

import pytest

from cohesive_es import Index
from cohesive_es.stores.tuning import MAX_PATHS
from tests.conftest import SMALL_CONTAINER
from tests.stores.contract.corpus import places, queries, ranked
from tests.stores.contract.test_answers import assert_embeds
from tests.stores.formats.samples import empty_of_format_1
from tests.support import oracle, samples
from tests.support.tuning import open_tuned

# By label: the words that a node may have, and the labels of its children.
SCHEMA = {
    "r": ("", "pqs"),
    "p": ("ab", ""),
    "q": ("", "xy"),
    "x": ("cd", ""),
    "y": ("de", ""),
    "s": ("", "py"),
}


def element(random, label):
    words, children = SCHEMA[label]
    inner = [element(random, child) for child in children for _ in range(random.choice([0, 1, 1, 2]))]
    text = " ".join(random.sample(words, random.choice([1, 1, 2]) if words else 0))
    return f"<{label}>{text}{''.join(inner)}</{label}>"


def regular(seed, count):
    """Documents of one schema, in no order of name."""
    random = Random(seed)
    return {
        f"{random.choice('aZé🌳ﬁ')}{random.randrange(999)}-{n}": element(random, "r") for n in range(count)
    }


DOCUMENTS = regular(0, 40)
QUERIES = [
    *map(oracle.read_query, ["a c", "c e", "a (c e)", "(c d) a", "c c", "(a b) (c d)", "(c e) (c d)", "q c"]),
    *(samples.query(Random(seed), 3) for seed in range(12)),
]


@cache
def answer(xml, query, container_nodes):
    tree = oracle.parse(xml)
    hidden = oracle.containers(tree, container_nodes)
    return [(node, size) for node, size in oracle.answer(tree, query) if node not in hidden]


def expected(documents, query, container_nodes=10_000):
    return ranked({name: answer(xml, query, container_nodes) for name, xml in documents.items()})


@pytest.fixture
def eager(tune, embedded_tuning):
    """Tiny indexes try to stop as huge ones do, a few files at a time, and never give up."""
    tune(many_regions=1, regions_per_hit=1, regions_per_try=0)
    embedded_tuning.long_list_bytes, embedded_tuning.list_bytes_per_file = 1, 0.01
    embedded_tuning.first_files, embedded_tuning.stretch_rows = 4, 30


def stopped(results):
    """Whether it did on a result of some size."""
    return bool(results and results[-1].size and not results.total_is_exact)


def checked(index, query, due, limit, offset=0, **options):
    results = index.search(oracle.write_query(query), limit=limit, offset=offset, **options)
    assert (places(results), results.complete) == (due[offset : offset + limit], True), (query, options)
    assert min(offset + limit, len(due)) <= results.total <= len(due)
    assert results.total == len(due) or not results.total_is_exact
    if results:
        following = [size for *_, size in due[offset + limit :][:1]]
        assert results.cut_from_tie == (following == [results[-1].size])
    return results


def fill(index):
    index.add_documents(DOCUMENTS.items())


def frequently(words):
    """Repeat words so often that an embedded segment lists their label paths."""
    return " ".join([words] * 17)


IN_PARTS = {name: xml.replace(">a", f">{frequently('a')}") for name, xml in DOCUMENTS.items()}


def fill_in_parts(index):
    index.add_documents(IN_PARTS.items())


def test_the_page_is_that_of_brute_force(preloaded, eager):
    index, random, stops = preloaded(fill), Random(0), 0
    for query in QUERIES:
        limit, offset = random.choice([1, 3, 8]), random.choice([0, 0, 2])
        results = checked(index, query, expected(DOCUMENTS, query), limit, offset)
        stops += stopped(results)
        for hit in results:
            assert_embeds(hit, oracle.parse(DOCUMENTS[hit.file]), query)
    assert stops >= 5


def test_files_in_parts_on_several_shards(preloaded, small_chunks, eager):
    index, stops = preloaded(fill_in_parts, shards=3), 0
    for number, query in enumerate(QUERIES[:12]):
        stops += stopped(checked(index, query, expected(IN_PARTS, query, SMALL_CONTAINER), 1 + number % 4))
    assert stops >= 2
    assert checked(index, ("a", "c"), expected(IN_PARTS, ("a", "c")), 2, containers=True).total_is_exact


def test_documents_without_a_schema(corpus, eager):
    for number, query in enumerate(queries(12)):
        checked(corpus.index, query, corpus.expected(query), [1, 4, 12][number % 3])


def test_a_scope(preloaded, eager):
    index, random, stops = preloaded(fill), Random(1), 0
    for query in QUERIES[:8]:
        chosen = dict(random.sample(sorted(DOCUMENTS.items()), 25))
        stops += stopped(checked(index, query, expected(chosen, query), 2, ids=chosen))
    assert stops >= 3


@pytest.mark.parametrize(
    ("query", "options"),
    [
        ("c e", {"label": "r"}),
        ("a e", {"under": "/r/s"}),
        ("c e", {"under": "1.3"}),
        ("a e", {"semantics": "slca"}),
        ("d e", {"semantics": "slca"}),
        ("a c e", {"semantics": "elca"}),
        ("x:d y:d", {}),
        ("s:a c", {}),
        ('"a b" c*', {}),
    ],
)
def test_filters_and_other_keywords_stop_too(preloaded, eager, query, options):
    index = preloaded(fill)
    whole, page = index.search(query, limit=None, **options), index.search(query, limit=2, **options)
    assert page.hits == whole.hits[:2]
    assert 2 < page.total < whole.total
    assert not page.total_is_exact


def test_a_pattern_or_some_sizes(preloaded, eager):
    index = preloaded(fill)
    for options in [*({"pattern": each.id} for each in index.patterns("a e", limit=3)), {"top_sizes": 2}]:
        whole, page = index.search("a e", limit=None, **options), index.search("a e", limit=2, **options)
        assert page.hits == whole.hits[:2]
        assert page.total <= whole.total


def test_paths_that_allow_no_result_spare_all_reading(preloaded, eager):
    explained = preloaded(fill).explain("a c", label="q")
    assert (explained.records, explained.results.total, explained.results.total_is_exact) == (0, 0, True)


@pytest.mark.parametrize(
    ("a", "c"), [(frequently("a"), frequently("c")), ("a", "c")], ids=["frequent", "rare"]
)
def test_a_better_result_in_the_last_file_comes_and_goes(index, eager, a, c):
    documents, query = dict(DOCUMENTS), ("a", "c")
    fill(index)
    first = checked(index, query, expected(documents, query), 3)
    assert stopped(first)
    for better in (f"<r><p>{a}</p><p>{c}</p></r>", f"<r><s><t><p>{a}</p><q><x>{c}</x></q></t></s></r>"):
        documents["🌳🌳"] = better
        index.add_documents([("🌳🌳", better)])
        assert checked(index, query, expected(documents, query), 3)[0].file == "🌳🌳"
    index.remove(["🌳🌳", first[0].file])
    del documents["🌳🌳"], documents[first[0].file]
    documents[first[1].file] = "<r/>"
    index.add_documents([(first[1].file, "<r/>")])
    checked(index, query, expected(documents, query), 3)


def test_paths_that_are_remembered_save_a_request_until_another_index_commits(client, index_name, eager):
    with open_tuned(index_name, client) as reader, open_tuned(index_name, client) as writer:
        try:
            fill(writer)
            first, again = (reader.explain(query, limit=3) for query in ("a c", "c a"))
            assert again.requests < first.requests
            writer.add_documents([("🌳🌳", "<r><p>a</p><p>c</p></r>")])
            assert reader.search("a c", limit=3)[0].file == "🌳🌳"
        finally:
            writer.drop()


def test_too_many_or_too_long_paths_give_no_bound(index, eager):
    fill(index)
    label = "l" * 8_001
    documents, query = DOCUMENTS | {"🌳🌳": f"<{label}><p>a</p><p>c</p></{label}>"}, ("a", "c")
    assert stopped(checked(index, query, expected(DOCUMENTS, query), 3))
    many_paths = "<z>" + "".join(f"<p{n}>a</p{n}>" for n in range(MAX_PATHS + 1)) + "</z>"
    index.add_documents([("🌳🌳", many_paths)])
    assert checked(index, query, expected(DOCUMENTS, query), 3).total_is_exact
    index.add_documents([("🌳🌳", documents["🌳🌳"])])
    checked(index, query, expected(documents, query), 3)


def test_format_1_gives_the_same_page(home, eager):
    empty_of_format_1(home, "old")
    with Index.open("old") as index:
        fill(index)
        checked(index, ("a", "c"), expected(DOCUMENTS, ("a", "c")), 3)


def fill_many(index):
    """As one file and as many. Only every hundredth record has `rare`."""
    records = [f"<r><p>a</p><q>b {'' if number % 100 else 'rare'}</q></r>" for number in range(3_600)]
    index.add_documents([("m", "".join(records[:2_400])), *enumerate(records[2_400:])])


@pytest.mark.thorough
def test_with_the_real_thresholds_a_large_answer_reads_little_and_a_small_one_is_counted(preloaded):
    index = preloaded(fill_many)
    explained = index.explain("a b")
    assert explained.records <= 30
    assert stopped(explained.results)
    assert explained.results.hits == index.search("a b", top_sizes=1, limit=10).hits
    assert index.explain("a b", ids=["m"]).records <= 30
    for query, options, total in [
        ("a rare", {}, 36),
        ("a b", {"limit": 0}, 3_600),
        ("a b", {"offset": 900}, 3_600),
    ]:
        results = index.search(query, **options)
        assert (results.total, results.total_is_exact) == (total, True)


def test_the_server_gives_up_on_a_list_that_is_long_for_so_few_regions(client, index_name, eager, tuning):
    tuning.postings_per_region = 1
    documents, query = DOCUMENTS | {"🌳🌳": "<r><p>a</p><p>c</p></r>"}, ("a", "c")
    index = open_tuned(index_name, client)
    try:
        index.add_documents(documents.items())
        assert checked(index, query, expected(documents, query), 3).total_is_exact
    finally:
        index.drop()
