"""The benchmarks' inputs and arithmetic. Nothing here is timed."""

import sys
from collections import Counter

import pytest
from lxml import etree

from benchmarks import anthology
from benchmarks.__main__ import PAGE, PARTS
from benchmarks.generate import RARE_INSTANCES, RARE_KEYWORD, generate
from benchmarks.measure import BenchmarkError, run
from benchmarks.parts.effectiveness import papers_with_all_words, r_precision, score
from benchmarks.place import Place
from benchmarks.report import Figure, at_least, at_most, faster, rewrite, seconds, speed_ups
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
    assert score({"a", "b", "c", "d"}, {"a", "e"}) == pytest.approx((1 / 4, 1 / 2, 1 / 3))
    assert score(set(), {"a"}) == score({"b"}, {"a"}) == (0, 0, 0)


def test_r_precision_looks_at_as_many_hits_as_are_relevant():
    assert r_precision(["a", "x", "b"], {"a", "b"}) == r_precision(["a"], {"a", "b"}) == 0.5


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
    assert Figure("Time", seconds, 2, base, target).row() == f"| Time | 2 s {row}"


def test_the_median_and_the_worst_query_are_chosen_by_ratio():
    figures = speed_ups("Search", {"a": 1, "b": 2, "c": 9}, {"a": 5, "b": 1, "c": 90}, median=4, worst=1)
    assert [(figure.ours, figure.base, figure.is_met) for figure in figures] == [(1, 5, True), (2, 1, False)]


def test_each_part_rewrites_its_own_region_of_the_page(tmp_path):
    page = tmp_path / "page.md"
    page.write_bytes(PAGE.read_bytes())
    regions = ["hardware", *PARTS]
    for region in regions * 2:
        rewrite(page, region, rf"\1 {region}.")
    assert [page.read_text("utf-8").count(rf"\1 {region}.") for region in regions] == [1] * len(regions)
    with pytest.raises(BenchmarkError, match="<!-- absent -->"):
        rewrite(page, "absent", "")


def test_peak_memory_includes_descendants():
    child = "import time; held = b'x' * 100_000_000; time.sleep(1.5)"
    parent = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}])"
    assert run([sys.executable, "-c", parent], {}).memory > 100e6
