"""`show`, `list` and `stats`."""

import re
from collections import Counter
from random import Random

import pytest

from cohesive_es import File, Node, NotFoundError, Stats, UsageError
from tests.stores.contract.corpus import TREES, path_of
from tests.support import oracle


def test_show_gives_a_subtree_in_document_order(corpus):
    random = Random(5)
    for name, tree in TREES.items():
        top, limit = random.choice([(1,), *tree]), random.choice([None, None, 1, 4])
        shown = corpus.index.show(name, oracle.write_dewey(top), limit=limit)
        expected = [node for node in tree if oracle.within(node, top)][:limit]
        assert [oracle.read_dewey(node.dewey) for node in shown] == expected
        for node, dewey in zip(shown, expected, strict=True):
            assert Counter(re.findall(r"\w+", f"{node.label} {node.text}")) >= tree[dewey]


def test_show_needs_no_source_file(index, tmp_path):
    for name in ("a.xml", "b.xml"):
        (tmp_path / name).write_text("<r k='V'><t>Über <b>all</b>!</t></r>")
    index.add(tmp_path)
    (tmp_path / "a.xml").unlink()
    assert index.show(tmp_path / "a.xml", limit=10**30) == [
        Node("1", "/r", "r", ""),
        Node("1.1", "/r/@k", "k", "V"),
        Node("1.2", "/r/t", "t", "Über all!"),
        Node("1.2.1", "/r/t/b", "b", "all"),
    ]
    with pytest.raises(UsageError, match="holds 2 indexed files"):
        index.show(tmp_path)


@pytest.mark.parametrize(
    "dewey", ["9", "0", "1.0", "1.99", "1.999999999", "1" + ".1" * 2000], ids=lambda d: d[:11]
)
def test_show_names_a_node_that_is_not_there(corpus, dewey):
    with pytest.raises(NotFoundError, match="m has no node"):
        corpus.index.show("m", dewey)


def test_list_is_in_order_of_name(corpus):
    expected = [File(name, len(TREES[name])) for name in sorted(TREES)]
    assert corpus.index.list() == corpus.index.list(limit=10**30) == expected
    assert corpus.index.list(limit=3) == expected[:3]


def test_stats_count_what_the_trees_hold(corpus):
    paths = {tuple(path_of(name, node)) for name, tree in TREES.items() for node in tree}
    assert corpus.index.stats() == Stats(
        files=len(TREES),
        nodes=sum(map(len, TREES.values())),
        max_depth=max(map(len, paths)) - 1,
        keywords=len({word for tree in TREES.values() for words in tree.values() for word in words}),
        labels=len({path[-1].removeprefix("@") for path in paths}),
        label_paths=len(paths),
    )
