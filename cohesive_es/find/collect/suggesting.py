"""Picks the facets that divide an answer usefully: a sample names likely fields, and counts decide."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from cohesive_es.find.match.matcher import Matches
from cohesive_es.records.labels import is_code_label
from cohesive_es.results.facets import Facet
from cohesive_indexer.fields.field import last_step

SAMPLE = 60
"""So many of the first records name the fields that are tried."""
MOST_TRIED = 16
MOST_PICKED = 8
MOST_RANGES = 3
"""Of those picked, so many may be numbers or dates."""

_LEAST_SHARE = 0.2
_LONGEST_VALUE = 80
_MOST_VALUES = 20


def likely_fields(sample: Sequence[Matches]) -> list[str]:
    """The whole names of the fields that many of some records have, with few and short values each."""
    holding: Counter[str] = Counter()
    texts: defaultdict[str, list[str]] = defaultdict(list)
    for matches in sample:
        named: dict[int, str] = {}  # A node with two names goes by its first.
        values = [
            each
            for each in matches.visible_values()
            if each.text and each.field.origin != "shadowed"
            if each.node < 0
            or (
                each.node not in matches.tree.title
                and named.setdefault(each.node, each.field.name) == each.field.name
            )
        ]
        holding.update(dict.fromkeys((each.field.name for each in values), 1))
        for each in values:
            texts[each.field.name].append(each.text)

    def is_likely(name: str) -> bool:
        some = texts[name]
        is_short = (
            sum(map(len, some)) <= _LONGEST_VALUE * len(some) and len(some) <= _MOST_VALUES * holding[name]
        )
        is_code = is_code_label(name.rpartition(".")[2]) or "://" in some[0]
        return holding[name] >= _LEAST_SHARE * len(sample) and is_short and not is_code

    likely = sorted(filter(is_likely, holding), key=lambda name: (name.count("."), -holding[name]))
    return likely[:MOST_TRIED]


def useful(facets: Mapping[str, Facet], total: int) -> dict[str, Facet]:
    """The best of some facets, best first."""
    worth = {name: _worth(facet, total) for name, facet in facets.items()}
    picked: dict[str, Facet] = {}
    for name in sorted(filter(worth.__getitem__, worth), key=worth.__getitem__, reverse=True):
        facet = facets[name]
        has_room = not facet.histogram or sum(bool(each.histogram) for each in picked.values()) < MOST_RANGES
        is_new = not any(
            last_step(name) == last_step(other) and facet.values == each.values
            for other, each in picked.items()
        )
        if has_room and is_new and len(picked) < MOST_PICKED:
            picked[name] = facet
    return picked


def _worth(facet: Facet, total: int) -> float:
    """The share of the records that one click can reach, less what the largest choice leaves undivided."""
    counts = [each.count for each in facet.values]
    if len(counts) < 2 or not (facet.histogram or counts[0] > 1):
        return 0
    holding = (total - facet.missing) / total
    if facet.histogram:
        counts = [each.count for each in facet.histogram]
        return holding * (1 - max(counts) / sum(counts) / 2) * 0.8
    reached = min(sum(counts) / total, holding)
    return reached**0.5 * (1 - counts[0] / sum(counts) / 2) if reached > 0.02 else 0
