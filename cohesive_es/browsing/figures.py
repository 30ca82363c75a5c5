"""The figures of the paper's Table 1."""

from cohesive_es.results.reports import Stats
from cohesive_es.stores.protocols.nodes import Census


def stats_of(census: Census) -> Stats:
    paths = census.paths - {("",)}  # The root of a JSON document has no label.
    return Stats(
        files=census.files,
        nodes=census.nodes,
        max_depth=max(map(len, census.paths), default=1) - 1,
        keywords=census.words,
        labels=len({path[-1].removeprefix("@") for path in paths}),
        label_paths=len(paths),
    )
