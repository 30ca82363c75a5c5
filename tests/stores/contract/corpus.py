"""Seeded documents and queries, and what the oracle says that a search across all of them gives."""

from dataclasses import dataclass
from functools import cache
from math import inf, prod
from random import Random
from xml.etree import ElementTree

from cohesive_es import Index
from tests.support import oracle, samples

# Neither in order of name, nor in an order that case folding, numbers or UTF-16 would give.
NAMES = ["m", "10", *"B🌳a9ﬁé", "a.b", "Z", "a/b", *"z1k", "a-b", "A", "ab", *"cy2"]


def _roots(seed):
    random = Random(seed)
    return [samples.document(random) for _ in range(3 if seed % 7 == 3 else 1)]


def forest(roots):
    """The oracle's tree for a file of several roots."""
    return {
        (first, *node[1:]): words
        for first, xml in enumerate(roots, 1)
        for node, words in oracle.parse(xml).items()
    }


ROOTS = {name: _roots(seed) for seed, name in enumerate(NAMES)}
DOCUMENTS = {name: "".join(roots) for name, roots in ROOTS.items()}
TREES = {name: forest(roots) for name, roots in ROOTS.items()}


def path_of(name, node):
    """The labels from the root down to a node, an attribute's with `@`."""
    element = ElementTree.fromstring(ROOTS[name][node[0] - 1])
    labels = [element.tag]
    for step in node[1:]:
        element = [*element.attrib, *element][step - 1]
        labels.append(f"@{element}" if isinstance(element, str) else element.tag)
    return labels


def queries(count, seed=0, max_occurrences=5):
    """Queries that the oracle can answer quickly across all documents."""
    random, drawn = Random(seed), []
    while len(drawn) < count:
        query = samples.query(random, max_occurrences)
        assignments = sum(
            prod(sum(word in words for words in tree.values()) for word in oracle.occurrences(query))
            for tree in TREES.values()
        )
        if query not in drawn and assignments <= 10 * samples.MAX_ASSIGNMENTS:
            drawn.append(query)
    return drawn


def ranked(answers):
    """The oracle's answers, by file, as one list of (file, Dewey code, size) in the contract's order."""
    rows = [(size, -len(node), name, node) for name, answer in answers.items() for node, size in answer]
    return [(name, oracle.write_dewey(node), size) for size, _, name, node in sorted(rows)]


def places(hits):
    return [(hit.file, hit.dewey, hit.size) for hit in hits]


def deweys(hits):
    return [hit.dewey for hit in hits]


def files(hits):
    return [hit.file for hit in hits]


def embedding(hit):
    return tuple(oracle.read_dewey(match.dewey) for match in hit.matches)


@cache
def answer(name, query):
    return oracle.answer(TREES[name], query)


@dataclass(frozen=True)
class Corpus:
    """An index of `DOCUMENTS`."""

    index: Index
    container_nodes: float = inf

    def search(self, query, **options):
        return self.index.search(oracle.write_query(query), **{"limit": None, **options})

    def expected(self, query, *, containers=False, keep=lambda name, node: True):
        def shown(name):
            hidden = () if containers else oracle.containers(TREES[name], self.container_nodes)
            return [
                (node, size) for node, size in answer(name, query) if node not in hidden and keep(name, node)
            ]

        return ranked({name: shown(name) for name in NAMES})
