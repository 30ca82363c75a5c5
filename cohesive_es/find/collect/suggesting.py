"""Picks the facets that divide an answer usefully: a sample names likely fields, and counts decide."""

import re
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
_LEAST_SPLIT = 0.01
"""Some value must set at least this share of the records apart from the others."""
_DATE_PARTS = ("year", "month", "day", "hour", "minute", "second")
_REFERENCE = re.compile(r".*://|urn:|[0-9a-f]{24}|[0-9a-f]{8}-[0-9a-f]{4}-")
_NUMERIC = re.compile(r"[-+.]?[0-9]")
_HUGE = 10**9
"""Where even the least value is larger, the numbers are more likely clock readings or codes than amounts."""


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
        is_code = is_code_label(name.rpartition(".")[2]) or _REFERENCE.match(some[0])
        is_in_a_date = last_step(name) in _DATE_PARTS and name.rpartition(".")[0] in holding
        return holding[name] >= _LEAST_SHARE * len(sample) and is_short and not (is_code or is_in_a_date)

    def place(name: str) -> tuple[bool, int, int]:
        """Fields whose texts are all alike, or all different, are tried last."""
        some, counts = texts[name], Counter(texts[name]).values()
        is_dull = min(counts) >= holding[name] or (max(counts) == 1 and not _NUMERIC.match(some[0]))
        return is_dull, name.count("."), -holding[name]

    return sorted(filter(is_likely, holding), key=place)[:MOST_TRIED]


def useful(facets: Mapping[str, Facet], total: int) -> dict[str, Facet]:
    """The best of some facets, best first."""
    worth = {name: _worth(facet, total) for name, facet in facets.items()}
    picked: dict[str, Facet] = {}
    for name in sorted(filter(worth.__getitem__, worth), key=worth.__getitem__, reverse=True):
        facet = facets[name]
        has_room = not facet.histogram or sum(bool(each.histogram) for each in picked.values()) < MOST_RANGES
        is_new = not any(_divide_alike(facet, each) for each in picked.values())
        if has_room and is_new and len(picked) < MOST_PICKED:
            picked[name] = facet
    return picked


def _divide_alike(one: Facet, other: Facet) -> bool:
    """A code and its name have the same counts. Counts that are all equal may be so by chance."""
    counts, others = ([each.count for each in facet.values] for facet in (one, other))
    if last_step(one.field) == last_step(other.field) and one.values == other.values:
        return True
    return counts == others and one.missing == other.missing and len(set(counts)) > 2


def _worth(facet: Facet, total: int) -> float:
    """The share of the records that one click can reach, less what the largest choice leaves undivided."""
    counts = [each.count for each in facet.values]
    if len(counts) < 2 or not (facet.histogram or counts[0] > 1):
        return 0
    if counts[-1] >= total - facet.missing or _is_lopsided(counts, total):
        return 0
    holding = (total - facet.missing) / total
    if facet.histogram:
        counts = [each.count for each in facet.histogram]
        is_huge = isinstance(facet.min, int | float) and facet.min > _HUGE
        return holding * (1 - max(counts) / sum(counts) / 2) * (0.3 if is_huge else 0.8)
    reached = min(sum(counts) / total, holding)
    return (
        reached**0.5 * (1 - counts[0] / sum(counts) / 2) if reached > (0.02 if counts[0] > 4 else 0.2) else 0
    )


def _is_lopsided(counts: Sequence[int], total: int) -> bool:
    """Say whether each value is one that nearly all records have, or hardly any."""
    return counts[0] > total / 2 and all(min(each, total - each) < _LEAST_SPLIT * total for each in counts)
