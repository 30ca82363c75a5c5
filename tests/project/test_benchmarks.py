"""The benchmarks' inputs and arithmetic. Nothing here is timed."""

import json
import lzma
import math
import re
import sys
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest
from lxml import etree

from benchmarks import anthology, measure
from benchmarks.bench import Bench
from benchmarks.facets import Listing, Request
from benchmarks.generate import RARE_INSTANCES, RARE_KEYWORD, generate
from benchmarks.measure import BenchmarkError, percentile, run, warm_times
from benchmarks.needs import DATA_SETS, JUDGED, Key, Need
from benchmarks.page import PAGE, has_region, publish, rewrite
from benchmarks.parts import PARTS, fields, order, relevance
from benchmarks.parts.effectiveness import papers_with_all_words
from benchmarks.peers.fts5 import Fts5
from benchmarks.peers.rows import Row, rows_of
from benchmarks.place import Place
from benchmarks.products import COMMON_KIND, RARE_KIND, TENANTS, answers, product, query_for
from benchmarks.report import Figure, Grid, at_least, at_most, faster, judged_table, median_and_worst, seconds
from benchmarks.scores import common_share, ndcg, r_precision, set_scores
from benchmarks.workload import PATTERNS, DataSet, pattern_of_width
from cohesive_es import Index
from cohesive_es.query.parser import parse

PAPERS = """<anthology><collection id="c"><volume id="v"><!-- No node. -->
<paper id="1"><title>Ada <i>Stone</i></title></paper>
<paper><title>Ada</title><author>Stone</author></paper>
<paper><title>Ada</title></paper>
</volume></collection></anthology>"""


@pytest.fixture
def generated(tmp_path):
    def generated(nodes, seed=0):
        path = tmp_path / f"{nodes}-{seed}.xml"
        generate(nodes, path, seed)
        return path

    return generated


@pytest.fixture
def papers(tmp_path):
    path = tmp_path / "papers.xml"
    path.write_text(PAPERS)
    return path


def test_the_seed_decides_the_generated_bytes(generated):
    assert generated(2_000).read_bytes() == generated(2_000).read_bytes() != generated(2_000, 1).read_bytes()


def test_a_generated_file_has_the_nodes_asked_for_and_dblps_bytes_per_node(tmp_path):
    path = tmp_path / "dblp.xml"
    written = generate(20_000, path)
    assert written == etree.parse(path).xpath("count(//* | //@*)") == pytest.approx(20_010, abs=11)
    assert path.stat().st_size / written == pytest.approx(1.15e9 / 34_141_216, rel=0.03)


def test_generated_words_are_skewed_and_keep_growing_in_number(generated):
    few, many = (
        Counter(" ".join(etree.parse(generated(nodes)).xpath("//title/text()")).lower().split())
        for nodes in (5_000, 50_000)
    )
    assert len(many) > 6 * len(few)
    assert many["of"] > 0.02 * many.total()


@pytest.mark.parametrize("nodes", [1_000, 30_000])
def test_the_rare_keyword_is_as_rare_at_every_size(generated, nodes):
    assert generated(nodes).read_text().lower().count(RARE_KEYWORD) == RARE_INSTANCES


def test_patterns_have_their_number_of_keywords():
    assert all(pattern.count("x") == size for size, patterns in PATTERNS.items() for pattern in patterns)


@pytest.mark.parametrize("keywords", PATTERNS)
def test_a_pattern_of_a_width_has_that_widest_term(keywords):
    for width in range(2, 9):
        query = parse(pattern_of_width(keywords, width).replace("x", " x "))
        assert (len(query.occurrences), max(len(term.items) for term in query.terms)) == (keywords, width)


def test_a_case_has_the_stated_instances_and_only_their_ancestors(generated, home):
    case = DataSet.load(generated(40_000), Place("workload", home)).case(PATTERNS[20][0], 50)
    assert [len(postings.node) for postings in case.instances.values()] == [50] * 20
    instances = {node for postings in case.instances.values() for node in postings.node.tolist()}
    assert instances | set(case.forest.parent.tolist()) == set(range(-1, len(case.forest)))
    assert (case.forest.depth[1:] == case.forest.depth[case.forest.parent[1:]] + 1).all()


def test_precision_recall_and_f_measure():
    assert set_scores({"a", "b", "c", "d"}, {"a", "e"}) == pytest.approx((1 / 4, 1 / 2, 1 / 3))
    assert set_scores(set(), {"a"}) == set_scores({"b"}, {"a"}) == (0, 0, 0)


def test_r_precision_looks_at_as_many_hits_as_are_relevant():
    assert r_precision(["a", "x", "b"], {"a", "b"}) == r_precision(["a"], {"a", "b"}) == 0.5


def keys(*deweys):
    return [Key("file", dewey) for dewey in deweys]


@pytest.mark.parametrize(
    ("ranking", "relevant", "expected"),
    [
        (["1.1", "1.2", "1.9"], ["1.2", "1.1"], 1),
        ([], ["1.1"], 0),
        (["1.8", "1.9", "1.1"], ["1.1"], 1 / 2),
        (["1.9", "1.1"], ["1.1", "1.2"], 1 / math.log2(3) / (1 + 1 / math.log2(3))),
        pytest.param(["1.1.4"], ["1.1"], 1, id="under a relevant record"),
        pytest.param(["1", "1.10"], ["1.1"], 0, id="above it, or only spelt like it"),
        pytest.param(["1.1.1", "1.1.2"], ["1.1", "1.2"], 1 / (1 + 1 / math.log2(3)), id="counted once"),
        pytest.param(["1.9"] * 10 + ["1.1"], ["1.1"], 0, id="past the page"),
        pytest.param(list("abcdefghij"), list("abcdefghijkl"), 1, id="more than a page is relevant"),
    ],
)
def test_ndcg(ranking, relevant, expected):
    assert ndcg(keys(*ranking), set(keys(*relevant))) == pytest.approx(expected)


def test_a_result_must_be_in_the_right_file_wherever_that_is_kept():
    relevant = {Key.of("films/1980s.json.xz", "7")}
    assert [ndcg([Key.of(file, "7")], relevant) for file in ("/x/1980s.json", "/x/1990s.json.xz")] == [1, 0]


def test_the_common_share_ignores_order_and_counts_a_short_page_against_it():
    assert common_share([keys("a", "b"), keys("c", "d", "e"), []], [keys("b", "a"), keys("c"), []]) == 3 / 5


def test_relevance_weighs_derived_sets_alike_and_judges_each_against_the_tuned_peer():
    scored = [
        ("a", "typo", 1, 0.2),
        ("a", "topic", 0.9, 0.905),
        ("b", "form", 0.98, 1),
        (JUDGED, "", 0.4, 0.3),
    ]
    needs = {Need(name, family, "", frozenset()): both for name, family, *both in scored}
    scores = {
        system: {need: both[at] for need, both in needs.items()}
        for at, system in enumerate(["ours", relevance.TUNED])
    }
    sets, families = relevance.by_set(scores, list(needs)), relevance.by_family(scores, list(needs)[:3])
    assert [row["ours"] for row in sets.values()] == pytest.approx([0.95, 0.98, 0.965, 0.4])
    assert [each.name for each in relevance.conditions("ours", sets, families) if not each.is_met] == [
        "ours: b, against the tuned peer",
        "ours: form, against the tuned peer less 0.01",
    ]


def test_a_peer_gets_a_row_per_record_with_the_indexs_dewey_code(papers, tmp_path):
    assert list(rows_of(papers, DATA_SETS["anthology"])) == [
        (("papers", "1.1.2.2"), "Ada Stone", ""),
        (("papers", "1.1.2.3"), "Ada", " Stone"),
        (("papers", "1.1.2.4"), "Ada", ""),
    ]
    films = tmp_path / "films.json.xz"
    films.write_bytes(
        lzma.compress(json.dumps([{"title": "Tide", "year": 1999, "cast": ["A", "B"]}]).encode())
    )
    assert list(rows_of(films, DATA_SETS["movies"])) == [(("films", "1"), "Tide", "1999 A B")]


def test_the_tuned_peer_prefers_every_word_and_then_the_title(tmp_path):
    texts = {
        "body": ("", "owl owl"),
        "title": ("owl", "x"),
        "both": ("", "owls barn" + " x" * 300),
        **{str(number): ("", "barn") for number in range(12)},
    }
    with closing(Fts5(tmp_path, [Row(Key("file", name), *each) for name, each in texts.items()])) as peer:
        assert peer.plain("barn owl.")[:3] == keys("body", "title", "both")
        assert peer.tuned("barn owl.")[:3] == keys("both", "title", "body")
        assert len(set(peer.tuned("barn owl"))) == 10


@pytest.mark.parametrize("kind", [COMMON_KIND, RARE_KIND])
def test_the_products_that_count_as_right_are_those_that_search_finds(kind):
    products = dict(map(product, range(400)))
    assert {len(each["variants"]) for each in products.values()} == {1, 2, 3}
    with Index.temporary() as index:
        index.add_documents(products.items())
        found = {hit.file for hit in index.search(query_for(kind), limit=None)}
    assert found == {name for name in products if answers(name, kind)} != set()


def test_every_note_holds_the_parts_of_the_ordered_words_and_few_hold_the_words(tmp_path):
    order.write_notes(1_000, path := tmp_path / "notes.xml")
    notes = etree.parse(path).xpath("//note/text()")
    assert all(part in note for note in notes for part in ("会", "社", "2020", "12", "01"))
    assert {sum(word in note for note in notes) for word in (*order.ORDERED, RARE_KEYWORD)} == {order.HITS}


def test_all_words_in_one_paper_gives_the_papers_themselves(papers):
    with Index.temporary() as index:
        index.add(papers)
        assert papers_with_all_words(index, "(ada stone)") == {"1.1.2.2", "1.1.2.3"}


def test_titles_are_numbered_as_the_index_numbers_them(papers):
    assert list(anthology.titles(papers)) == [
        ("1.1.2.2.2", "Ada Stone"),
        ("1.1.2.3.1", "Ada"),
        ("1.1.2.4.1", "Ada"),
    ]


@pytest.mark.parametrize(
    ("base", "target", "row"),
    [
        (4, at_most(0.5), "| 4 s | 0.5x | ≤ 0.5x | met |"),
        (4, at_least(0.6), "| 4 s | 0.5x | ≥ 0.6x | **MISSED** |"),
        (30, faster(10), "| 30 s | 15x as fast | ≥ 10x as fast | met |"),
        (1, faster(1), "| 1 s | 0.5x as fast | ≥ 1x as fast | **MISSED** |"),
        (None, at_most(0.1), "|  |  | ≤ 100 ms | **MISSED** |"),
        (None, None, "|  |  |  |  |"),
    ],
)
def test_a_figure_is_judged_against_its_target(base, target, row):
    assert judged_table([Figure("Time", seconds, 2, base, target)]).endswith(f"\n| Time | 2 s {row}")


def test_each_side_has_its_own_median_and_the_worst_query_is_chosen_by_ratio():
    ours, base = {"a": 1, "b": 2, "c": 9}, {"a": 5, "b": 1, "c": 90}
    figures = median_and_worst("Search", ours, base, median=faster(2), worst=faster(1))
    assert [(figure.ours, figure.base, figure.is_met) for figure in figures] == [(2, 5, True), (2, 1, False)]


def test_listings_agree_but_for_the_choice_among_values_that_tie_for_the_last_place():
    counts = {value: 2 if value < 5 else 1 for value in range(10)}
    listing = Listing(30, [9.5, 2], {"price": counts})
    other_tie, other_leader = ({99 if v == at else v: n for v, n in counts.items()} for at in (9, 0))
    assert listing.agrees_with(replace(listing, counts={"price": other_tie}))
    for change in (
        {"total": 31},
        {"prices": [2, 9.5]},
        {"counts": {"price": other_leader}},
        {"counts": {"price": counts | {9: 2}}},
        {"counts": {}},
    ):
        assert not listing.agrees_with(replace(listing, **change))
    assert not Listing(1, [], {"brand": {"A": 1}}).agrees_with(Listing(1, [], {"brand": {"B": 1}}))


def test_a_listing_and_the_count_for_braces_are_those_of_the_generated_products():
    products = dict(map(product, range(300)))
    kept = [each for each in products.values() if "wool" in each["name"] and each["tenant"] != "west"]
    prices = sorted((each["price"] for each in kept), reverse=True)[:10]
    counts = {"tenant": Counter(each["tenant"] for each in kept)}
    bound, candidates, right = fields.braces_case(300, 40)
    with Index.temporary() as index:
        index.add_documents(products.items())
        listing = fields.listing(index, Request("wool", ["tenant"], TENANTS[:3]))
        totals = [
            index.find(query, where={"price": {"lte": bound}}, count=True).total
            for query in ("red large", "variants:{red large}")
        ]
    assert listing == Listing(len(kept), prices, counts)
    assert totals == [candidates, right]
    assert right < candidates == 40


def test_a_part_that_lacks_meilisearch_says_how_to_get_it(tmp_path):
    with ExitStack() as cleanup:
        program = str(tmp_path / "absent")
        bench = Bench(cleanup, tmp_path, tmp_path, None, ["embedded"], quick=True, meilisearch=program)
        with pytest.raises(BenchmarkError, match=r"Meilisearch is not installed.*--meilisearch"):
            next(fields.measure(bench))


def test_warm_times_are_medians_without_the_first_third_of_the_rounds(monkeypatch):
    ticks = iter([90, 90, 90, 90, 1, 10, 2, 20, 4, 40, 80, 80])
    monkeypatch.setattr(measure, "timed", lambda _: next(ticks))
    assert warm_times({"ours": str, "peer": str}, ["q"], rounds=6) == {"ours": {"q": 3}, "peer": {"q": 30}}


def test_a_percentile_is_one_of_the_values():
    assert [percentile(range(count, 0, -1), 95) for count in (1, 10, 400)] == [1, 10, 380]


def test_each_region_of_the_page_is_a_parts_own(tmp_path):
    page = tmp_path / "page.md"
    page.write_bytes(PAGE.read_bytes())
    regions = [region for region in ("hardware", *PARTS) if has_region(page, region)]
    assert sorted(regions) == sorted(re.findall(r"<!-- /(\w+) -->", page.read_text("utf-8")))
    for region in regions * 2:
        rewrite(page, region, rf"\1 {region}.")
    assert [page.read_text("utf-8").count(rf"\1 {region}.") for region in regions] == [1] * len(regions)


def test_the_page_gets_ratios_and_the_release_but_no_target(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Before\n<!-- part -->stale<!-- /part -->\nAfter")
    figures = [Figure("Time", seconds, 2, 4, at_most(0.1)), Figure("Check", seconds, 1, on_page=False)]
    publish(page, "part", [*figures, Grid("Set", {"films": {"ours": 0.5}})])
    assert re.sub(r"\d+\.\d+\.\d+", "N", page.read_text("utf-8")).split("\n\n") == [
        "Before\n<!-- part -->",
        "| Set | ours |\n|---|--:|\n| films | 0.500 |",
        "| Figure | Ours | Peer or base | Ratio |\n|---|--:|--:|--:|\n| Time | 2 s | 4 s | 0.5x |",
        "Measured on release N by `python -m benchmarks part`.",
        "<!-- /part -->\nAfter",
    ]


@pytest.mark.parametrize("named", [".", "data"])
def test_data_sets_and_queries_are_found_from_either_folder(tmp_path, named):
    files = [tmp_path / "data" / "nasa.xml.gz", tmp_path / "expected" / "needs.jsonl"]
    for file in files:
        file.parent.mkdir()
        file.touch()
    with ExitStack() as cleanup:
        bench = Bench(cleanup, tmp_path, tmp_path / named, None, ["embedded"], quick=True)
        assert all(bench.data(file.name).samefile(file) for file in files)
        with pytest.raises(BenchmarkError, match=r"has no xmark\.xml\.gz; name its folder with --data"):
            bench.data("xmark.xml.gz")


def test_peak_memory_includes_descendants():
    child = "import time; held = b'x' * 100_000_000; time.sleep(1.5)"
    parent = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}])"
    assert run([sys.executable, "-c", parent], {}).memory > 100e6
