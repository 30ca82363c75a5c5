"""Seeded random documents and queries, small enough for the oracle to answer in milliseconds."""

from itertools import pairwise
from math import prod
from random import Random
from xml.etree import ElementTree

from tests.support import oracle

WORDS = ("a", "b", "c", "d", "e")
LABELS = ("p", "q", "s", "p", "q", "s", "a", "b")  # Two are also words, so that labels match.
PROSE = (
    "a",
    "b",
    "a ",
    " b",
    " a-b ",
    " 1.2",
    " -1.2",
    ".1",
    "2",
    "1",
    " -",
    "-",
    ".",
    " ",
    "東",
    "京",
    "東京",
    "、",
    "<br/>",
)
PROSE_KEYWORDS = (
    *("a", "ab", "a*", "a-b", "b-a", "a-b*", "a-b-a", '"b a"', '"a a"', '"a b b"', '"b a*"', '"b 1"'),
    *(
        "1",
        "-1",
        "-2",
        "1.2",
        "2.1",
        "1-2",
        "-1.2",
        "1.2.1",
        "1.2*",
        "東京",
        "京東",
        "東京東",
        '"東 京"',
        "京a",
    ),
)
MAX_ASSIGNMENTS = 2000


def document(random: Random, max_elements: int = 12) -> str:
    """XML with attributes, mixed content and repeated words: wide, deep or bushy."""
    parents = random.choice([slice(None, 2), slice(-2, None), slice(None)])
    elements = [ElementTree.Element(random.choice(LABELS))]
    for _ in range(random.randrange(max_elements)):
        child = ElementTree.SubElement(random.choice(elements[parents]), random.choice(LABELS))
        child.tail = _text(random) if random.random() < 0.15 else None
        elements.append(child)
    for element in elements:
        element.text = _text(random) if random.random() < (0.35 if len(element) else 0.95) else None
        while random.random() < 0.15:
            element.set(random.choice(LABELS), _text(random).strip())
    return ElementTree.tostring(elements[0], encoding="unicode")


def query(random: Random, max_occurrences: int = 6) -> oracle.Query:
    """Keywords, some perhaps repeated, in terms nested at random."""
    return _group(random, random.choices(WORDS, k=random.randint(1, max_occurrences)))


def query_for(random: Random, tree: oracle.Tree, max_occurrences: int = 6) -> oracle.Query:
    """A query for which the oracle has few enough assignments of occurrences to nodes to try."""
    while True:
        drawn = query(random, max_occurrences)
        instances = [sum(word in words for words in tree.values()) for word in oracle.occurrences(drawn)]
        if prod(instances) <= MAX_ASSIGNMENTS:
            return drawn


def case(seed: int) -> tuple[str, oracle.Query]:
    """A document and a query for it."""
    random = Random(seed)
    xml = document(random)
    return xml, query_for(random, oracle.parse(xml))


def prose(random: Random, depth: int = 2) -> str:
    """XML whose words, numbers and Chinese characters are cut anywhere by inline children."""
    content = "".join(
        prose(random, depth - 1) if depth and random.random() < 0.3 else random.choice(PROSE)
        for _ in range(random.randint(1, 3 * depth + 3))
    )
    label = random.choice(["p", "p", "q", "a-b"])
    return f"<{label}>{content}</{label}>"


def _text(random: Random) -> str:
    """The spaces at both ends keep a word from running across the edge of a child."""
    return f" {' '.join(random.choices(WORDS, k=random.choice([1, 1, 1, 2, 2, 3, 5])))} "


def _group(random: Random, words: list[str]) -> oracle.Query:
    if len(words) == 1:
        return tuple(words)
    cuts = sorted(random.sample(range(1, len(words)), random.randint(1, len(words) - 1)))
    parts = [words[start:end] for start, end in pairwise([0, *cuts, len(words)])]
    return tuple(part[0] if len(part) == 1 else _group(random, part) for part in parts)
