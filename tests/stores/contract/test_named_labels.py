"""`post_type:post` does not match through the word `post` in that very label."""

from random import Random

import pytest

from tests.stores.contract.corpus import embedding, files, places, ranked
from tests.support import oracle

POSTS = {
    "post": {"post_type": "post"},
    "page": {"post_type": "page"},
    "twice": {"post_type": "post post"},
    "below": {"post_type": {"post": "yes"}},
    "nested array": {"Post_Type": [["page"]]},
    "attribute": "<r post_type='page'/>",
    "dotted": {"blog.post": "page", "blog": {"post": "page"}},
}


def fill_posts(index):
    index.add_documents(POSTS.items())


@pytest.mark.parametrize("options", [{}, {"engine": "lattice"}, {"semantics": "slca"}])
@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("post_type:post", ["below", "post", "twice"]),
        ("post_type:pos*", ["below", "post", "twice"]),
        ("post_type:type", []),
        ('post_type:"post type"', []),
        ("blog.post:post", []),
        ("post_type:(post page)", []),
    ],
)
def test_only_texts_and_the_labels_below_count(preloaded, query, expected, options):
    results = preloaded(fill_posts).search(query, **options)
    assert (sorted(files(results)), results.total) == (expected, len(expected))


def test_the_label_still_serves_a_keyword_that_does_not_name_it(preloaded):
    index = preloaded(fill_posts)
    assert files(index.search("post_type:(post post)")) == ["twice"]
    assert files(index.search("post_type:post post")) == ["post", "twice", "below"]


def test_the_label_is_not_highlighted_or_counted(preloaded):
    index = preloaded(fill_posts)
    [hit] = index.search("post_type:post", ids=["post"])
    assert (hit.snippet, hit.highlights, hit.tree[0].label_matches) == ("post_type: post", ((11, 15),), False)
    assert index.search("post_type:post", ids=["below"])[0].tree[0].label_matches
    assert index.explain("post_type:post").postings == {"post_type:post": 3}
    assert "label itself" in index.search("post_type:type").notes[0]


def element(random, depth):
    label, text = random.choice("aab"), " ".join(random.choices("ab", k=random.choice([0, 1, 1, 2, 3])))
    children = "".join(element(random, depth - 1) for _ in range(random.randint(0, depth)))
    return f"<{label}> {text} {children}</{label}>".replace("><", "> <")


DOCUMENTS = {str(seed): element(Random(seed), 2) for seed in range(14)}


def fill_seeded(index):
    index.add_documents(DOCUMENTS.items())


@pytest.mark.parametrize("options", [{"limit": None}, {"limit": 3}, {"limit": None, "engine": "lattice"}])
@pytest.mark.parametrize(
    "text", ["a:a", "a:a a", "a a:a a:a", "a:a b:a a", "(a:a b) (a a:a)", "(a a:a) a:a b:b", "a:b:a a:a"]
)
def test_keywords_that_share_a_node_agree_with_brute_force(preloaded, text, options):
    typed = oracle.read_query(text)
    labels = [keyword.split(":")[:-1] for keyword in oracle.occurrences(typed)]
    query = oracle.read_query(text.replace("a:", "").replace("b:", ""))
    trees = {name: oracle.parse(xml) for name, xml in DOCUMENTS.items()}
    allowed = {name: oracle.constrained(xml, query, labels, trees[name]) for name, xml in DOCUMENTS.items()}
    expected = ranked({name: oracle.answer(trees[name], query, allowed[name]) for name in DOCUMENTS})
    results = preloaded(fill_seeded).search(text, **options)
    assert places(results) == expected[: options["limit"]] != []
    for hit in results:
        assert oracle.is_embedding(trees[hit.file], query, embedding(hit), allowed[hit.file])


@pytest.mark.slow
def test_a_search_that_stops_early_passes_over_the_label(index):
    rows = (f"<r><post_type>{'page' if n % 7 else 'post'}</post_type><t>oak</t></r>" for n in range(21_000))
    index.add_documents([("many", f"<all>{''.join(rows)}</all>")])
    page = index.search("post_type:post oak")
    assert ([hit.dewey for hit in page], page.total_is_exact) == (
        [f"1.{1 + 7 * n}" for n in range(10)],
        False,
    )
    assert index.search("post_type:post", limit=None).total == 3_000
