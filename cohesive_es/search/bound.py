"""The best place in the ranking that a result could have, from the label paths on which its words occur."""

from collections.abc import Mapping

import numpy as np

from cohesive_es.engine.bounds import least_sizes
from cohesive_es.engine.forest import Forest, Postings
from cohesive_es.query.terms import Term
from cohesive_es.search.filters import is_dewey, passing
from cohesive_es.search.keywords import Keywords
from cohesive_es.search.options import Options
from cohesive_es.stores.protocols.postings import Alternatives, Candidates, Paths


def best_possible(
    query: Term, keywords: Keywords, options: Options, paths: Mapping[Alternatives, Paths], smallest: int
) -> tuple[int, int] | None:
    """Return a size and a height, as `Result` has them, that no result of at least `smallest` edges beats.

    Return None if there can be no such result.
    """
    summary = _as_nodes(paths)
    possible = keywords.possible(summary, keywords.distinct)
    held = {keyword: set(found.node.tolist()) for keyword, found in possible.items()}
    least = least_sizes(query, summary.forest.parent.tolist(), held)
    sizes = least.size | (dict.fromkeys(least.single, 0) if smallest == 0 else {})
    under = None if options.under is None or is_dewey(options.under) else options.under
    passes, depth = passing(summary, options.label, under), summary.forest.depth
    return min(((size, -depth.item(path)) for path, size in sizes.items() if passes[path]), default=None)


def _as_nodes(paths: Mapping[Alternatives, Paths]) -> Candidates:
    """Make a node of each label path and its ancestors, so that labels and filters apply as to data."""
    every = {path[:end] for path in set().union(*paths.values()) for end in range(1, len(path) + 1)}
    node = {path: number for number, path in enumerate(sorted(every))}
    parent = np.array([node.get(path[:-1], -1) for path in node], dtype=np.int64)
    depth = np.array([len(path) - 1 for path in node], dtype=np.int64)
    zeros = np.zeros_like(depth)
    return Candidates(
        forest=Forest(parent, depth),
        postings={
            part: Postings.of(np.array(sorted(map(node.__getitem__, some)), dtype=np.int64))
            for part, some in paths.items()
        },
        container=zeros > 0,
        step=zeros,
        handle=zeros,
        file=zeros,
        label=np.arange(len(node)),
        names=[path[-1] for path in node],
        file_names=lambda _: [],
        regions=0,
    )
