"""The paper's efficiency workload: query patterns, filled with frequent keywords whose lists are cut."""

import gzip
import random
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.measure import BenchmarkError
from benchmarks.place import Place
from cohesive_es.engine.budget import Budget
from cohesive_es.engine.forest import Forest, Instances, Postings
from cohesive_es.query.parser import parse
from cohesive_es.query.terms import Term
from cohesive_es.stores.embedded.store import EmbeddedStore
from cohesive_es.stores.protocols.postings import PostingsQuery

LONGEST_LIST = 1_000

PATTERNS = {
    10: (
        "(xx((xxxx)(xxxx)))",
        "((xxxxx)(xxxxx))",
        "((xx)(xxx)(xx(xxx)))",
        "(xxx(xxxx)(xxx))",
        "(xxxxx(xx(xxx)))",
    ),
    15: (
        "((xxxxx)(xxxxx)(xxxxx))",
        "(xx(xxx(xxxx))(xxxxxx))",
        "((xxx)(xxx)(xxx)(xxx)(xxx))",
        "(x((xxx)(xxxx))((xx)(xxxxx)))",
        "(xxx(xxxx(xxxx(xxxx))))",
    ),
    20: (
        "((xxxxx)(xxxxx)(xxxxx)(xxxxx))",
        "((xxxxxxx)(xxxxxxx)(xxxxxx))",
        "(xx((xxxx)(xxxx))((xxxxx)(xxxxx)))",
        "((xx)(xxx)((xxx)(xxxx))(xxx(xxxxx)))",
        "(xxxx(xxxx(xxxx(xxxx(xxxx)))))",
    ),
}
"""By their number of keywords."""

_POOL = 40
_SAMPLE_BYTES = 4_000_000


def pattern_of_width(keywords: int, width: int) -> str:
    """Terms of `width` items, as far as the keywords go, nested no more than that needs."""
    items = ["x"] * keywords
    while len(items) > 1:
        groups = [items[start : start + width] for start in range(0, len(items), width)]
        items = [f"({''.join(group)})" if len(group) > 1 else group[0] for group in groups]
    return items[0]


@dataclass(frozen=True)
class Case:
    """An engine's input: some instances, their ancestors, and no other node."""

    query: Term
    forest: Forest
    instances: Instances


@dataclass(frozen=True)
class DataSet:
    """The most frequent words of a file that have `LONGEST_LIST` instances, in memory."""

    forest: Forest
    postings: Mapping[str, Postings]

    @classmethod
    def load(cls, path: Path, place: Place) -> "DataSet":
        with place.open() as index:
            index.add(path)
        store = EmbeddedStore(place.name, place.home)
        with store.snapshot(None, Budget()) as snapshot:
            likely = [(word,) for word in _likely_frequent(path)]
            counts = Counter(dict(zip(likely, snapshot.counts(likely), strict=True)))
            parts = [part for part, count in counts.most_common(_POOL) if count >= LONGEST_LIST]
            if len(parts) < max(PATTERNS):
                raise BenchmarkError(f"only {len(parts)} words of {path} have {LONGEST_LIST:,} instances")
            [whole] = snapshot.candidates(PostingsQuery(dict.fromkeys(parts, 1), containers=True))
        store.close()
        return cls(whole.forest, {part[0]: whole.postings[part] for part in parts})

    def case(self, pattern: str, length: int) -> Case:
        """The first `length` instances of each keyword. A pattern always gets the same keywords."""
        words = iter(random.Random(pattern).sample(sorted(self.postings), pattern.count("x")))
        query = parse(re.sub("x", lambda _: f" {next(words)} ", pattern))
        lists = {keyword: self.postings[keyword.words[0]] for keyword in query.occurrences}

        parent, kept = self.forest.parent, np.zeros(len(self.forest), dtype=bool)
        nodes = np.concatenate([postings.node[:length] for postings in lists.values()])
        while len(nodes):
            kept[nodes] = True
            nodes = np.unique(parent[nodes])
            nodes = nodes[nodes >= 0]
        renumbered = np.append(kept.cumsum() - 1, -1)  # The last entry serves the parent of a root.
        return Case(
            query,
            Forest(renumbered[parent[kept]], self.forest.depth[kept]),
            {key: Postings(renumbered[p.node[:length]], p.count[:length]) for key, p in lists.items()},
        )


def _likely_frequent(path: Path) -> list[str]:
    """A guess from the raw bytes, labels included, which the index then counts exactly."""
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
        sample = file.read(_SAMPLE_BYTES).decode("latin-1").lower()
    return [word for word, _ in Counter(re.findall("[a-z0-9]+", sample)).most_common(5 * _POOL)]
