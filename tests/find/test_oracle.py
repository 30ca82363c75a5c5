"""What is required and excluded, against trying every assignment of keywords to nodes."""

from itertools import combinations, product
from random import Random
from xml.etree import ElementTree

from tests.support import oracle, samples

DOCUMENTS = {str(seed): samples.document(Random(seed), max_elements=7) for seed in range(60)}


class Document:
    def __init__(self, xml):
        self.tree, self.labels = oracle.parse(xml), {}
        self._label((1,), ElementTree.fromstring(xml))

    def _label(self, dewey, element):
        self.labels[dewey] = element.tag
        for step, child in enumerate([*element.attrib, *element], 1):
            if isinstance(child, str):
                self.labels[*dewey, step] = f"@{child}"
            else:
                self._label((*dewey, step), child)

    def holds(self, item):
        match item:
            case ("word", word):
                return any(word in words for words in self.tree.values())
            case ("label", label, word):
                return any(
                    word in words
                    and any(self.labels[node[:n]].lstrip("@") == label for n in range(1, len(node) + 1))
                    for node, words in self.tree.items()
                )
            case ("or", *options):
                return any(map(self.holds, options))
            case ("term", query):
                return any(
                    self._is_unmixed(query, iter(nodes)) for nodes in oracle.embeddings(self.tree, query)
                )

    def _is_unmixed(self, query, nodes):
        own, inner = [], []
        for item in query:
            own.append(next(nodes)) if isinstance(item, str) else inner.append(self._is_unmixed(item, nodes))
        return all(inner) and not any(self._are_in_twins(*pair) for pair in combinations(own, 2))

    def _are_in_twins(self, one, other):
        depth = len(oracle.lca([one, other])) + 1
        return min(len(one), len(other)) >= depth and self.labels[one[:depth]] == self.labels[other[:depth]]


def draw(random):
    """An item and its text."""
    a, b, c, d = random.sample(samples.WORDS, 4)
    label = random.choice("pqs")
    term = random.choice([(a, b), (a, a), (a, b, c), ((a, b), c), ((a, b), (c, d)), ((a, b), (a, c))])
    return random.choice(
        [
            (("word", a), f'"{a}"'),
            (("label", label, a), f"{label}:{a}"),
            (("or", ("word", a), ("label", label, b)), f"({a} OR {label}:{b})"),
            *[(("term", term), oracle.write_query(term))] * 3,
        ]
    )


def test_records_hold_what_is_required_and_nothing_excluded(index):
    index.add_documents(DOCUMENTS.items())
    documents = {name: Document(xml) for name, xml in DOCUMENTS.items()}
    sizes = set()
    for seed, (wants, needs, bars) in enumerate([*product((0, 1), (0, 1, 2), (0, 1))][1:] * 4):
        random = Random(seed)
        wanted = random.sample(samples.WORDS, wants)
        required, excluded = [draw(random) for _ in range(needs)], [draw(random) for _ in range(bars)]
        query = " ".join([*wanted, *(text for _, text in required), *(f"-{text}" for _, text in excluded)])
        expected = {
            name: tuple(word for word in wanted if not document.holds(("word", word)))
            for name, document in documents.items()
            if all(document.holds(item) for item, _ in required or [(("word", word), "") for word in wanted])
            and not any(document.holds(item) for item, _ in excluded)
        }
        records = index.find(query, limit=None)
        assert sorted((each.file, each.missing) for each in records) == sorted(expected.items()), query
        assert (records.total, records.total_is_exact) == (len(expected), True), query
        sizes.add(len(expected))
    assert len(sizes) > 15, "the queries are too much alike"
