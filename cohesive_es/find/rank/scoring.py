"""A record's score: BM25 over its own nodes, plus cohesiveness. docs/find.md explains the constants."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import compress, pairwise, repeat
from typing import NamedTuple

from cohesive_es.find.compile.features import OUTSIDE
from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.match.matcher import IN_LABEL, Found, Matches
from cohesive_es.find.retrieve.source import Statistics
from cohesive_es.query.conditions import leaves
from cohesive_es.records.tree import LabelPaths, RecordTree

K1 = 1.2
B = 0.6
IN_TITLE = 6.0
"""What an occurrence weighs in the title."""
LOOSE = 0.7
"""What it weighs in another form than was typed."""
IN_A_LABEL = 0.5
BREVITY = 0.15
"""An occurrence weighs more in a short text: `USUAL_WORDS` over its words, to this power."""
USUAL_WORDS = 20
NEARNESS = 1.6
NEAR_IN_TITLE = 1.7
IN_A_ROW = 1.0
"""The share of the score that is added if the whole query stands in a text as typed."""
EVERY_WORD = 2.0

CHARS_PER_WORD = 6.5
_LEAST_RUN = 3
_LONGEST_GAP = 3


class Slot(NamedTuple):
    """A keyword of the query, or a choice of several."""

    text: str
    keywords: Sequence[int]
    idf: float
    """It is already less for a minor word."""


class Points(NamedTuple):
    """One part of a score."""

    reason: str
    """A template for the texts of `slots`."""
    slots: tuple[Slot, ...]
    points: float


class Evidence(NamedTuple):
    """What the scorers see of one record."""

    tree: RecordTree
    slots: Sequence[Slot]
    held: Sequence[Sequence[Found]]
    """The matches of each slot."""
    is_outside: Sequence[bool]
    """Whether a record around it has each slot, in its title or in a value."""
    mean_length: float
    boost: Callable[[LabelPaths], float] | None


Scorer = Callable[[Evidence, Sequence[Points]], Sequence[Points]]
"""It is also given the points of the scorers before it."""


class Scoring:
    """Scores records for one query."""

    def __init__(self, plan: Plan, statistics: Statistics) -> None:
        self._plan, self._mean_length = plan, statistics.mean_length
        self._slots = [
            Slot(
                str(each),
                [plan.number[leaf] for leaf in leaves(each)],
                weight * idf(holding, statistics.records),
            )
            for each, weight, holding in zip(plan.scored, plan.weights, statistics.holding, strict=True)
        ]
        self._boost = lru_cache(maxsize=1 << 12)(self._boost_of) if plan.boost else None

    def points(self, matches: Matches) -> list[Points]:
        """They add up to the score."""
        held = [
            [each for n in slot.keywords for each in matches.found[n] if not each.is_echo]
            for slot in self._slots
        ]
        outside = {*matches.outside, *matches.in_outer_values}
        is_outside = [not outside.isdisjoint(slot.keywords) for slot in self._slots]
        evidence = Evidence(matches.tree, self._slots, held, is_outside, self._mean_length, self._boost)
        points: list[Points] = []
        for scorer in SCORERS:
            points += scorer(evidence, points)
        return points

    def _boost_of(self, paths: LabelPaths) -> float:
        boosts = self._plan.boost.items()
        return max((factor for name, factor in boosts if self._plan.labels.covers(name, paths)), default=1.0)


def idf(holding: int, records: int) -> float:
    return math.log(1 + (max(records - holding, 0) + 0.5) / (holding + 0.5))


def total(points: Iterable[Points]) -> float:
    return sum([each.points for each in points])


def for_words(evidence: Evidence, _: Sequence[Points]) -> list[Points]:
    """BM25, in which an occurrence weighs by where it stands."""
    tree, points = evidence.tree, []
    nodes = len(tree.depth)
    length = tree.chars(0, nodes) / CHARS_PER_WORD + 2 * nodes  # A label counts, as word and as label.
    saturation = K1 * (1 - B + B * length / evidence.mean_length)
    for slot, found, is_outside in zip(evidence.slots, evidence.held, evidence.is_outside, strict=True):
        if found or is_outside:
            weight, where = _weight(found, tree)
            weight += OUTSIDE * is_outside
            points.append(Points(where, (slot,), slot.idf * weight * (K1 + 1) / (weight + saturation)))
    return points


def for_nearness(evidence: Evidence, _: Sequence[Points]) -> list[Points]:
    """Cohesiveness without parentheses: neighbours in the query gain by how few words hold them both."""
    held, points = compress(zip(evidence.slots, evidence.held, strict=True), evidence.held), []
    for (first, ones), (second, others) in pairwise(held):
        nearness = max([_nearness(one, other, evidence.tree) for one, other in _neighbouring(ones, others)])
        points.append(
            Points("{} is near {}", (first, second), NEARNESS * (first.idf + second.idf) * nearness)
        )
    return points


def for_boosts(evidence: Evidence, so_far: Sequence[Points]) -> list[Points]:
    """What a word has earned is multiplied by the highest boost among the fields that hold it."""
    if (boost := evidence.boost) is None:
        return []
    paths, points = evidence.tree.paths, []
    for slot, found in zip(evidence.slots, evidence.held, strict=True):
        if (factor := max((boost(paths(each.node)) for each in found), default=1.0)) != 1:
            earned = sum(
                each.points / len(each.slots) for each in so_far for one in each.slots if one is slot
            )
            points.append(Points("{} is in a boosted field", (slot,), (factor - 1) * earned))
    return points


def for_a_row(evidence: Evidence, so_far: Sequence[Points]) -> list[Points]:
    """Words that follow each other as they were typed add a share of the score."""
    if sum(map(bool, evidence.held)) < _LEAST_RUN or (run := _longest_run(evidence.held)) < _LEAST_RUN:
        return []
    share = IN_A_ROW * (run / len(evidence.slots)) ** 2
    return [Points(f"{run} words stand in a row", (), share * total(so_far))]


def for_every_word(evidence: Evidence, so_far: Sequence[Points]) -> list[Points]:
    has_all = all(map(any, zip(evidence.held, evidence.is_outside, strict=True)))
    return [Points("every word is there", (), (EVERY_WORD - 1) * total(so_far))] if has_all else []


SCORERS: Sequence[Scorer] = (for_words, for_nearness, for_boosts, for_a_row, for_every_word)


def _weight(found: Sequence[Found], tree: RecordTree) -> tuple[float, str]:
    """The weight of a keyword's matches, and the reason to give. Matches in labels count once."""
    in_texts = in_labels = 0.0
    title, starts, is_in_title = tree.title, tree.starts, False
    for node, start, _, is_exact, _ in found:
        weight, chars = 1 if is_exact else LOOSE, starts[node + 1] - starts[node] - 1
        if node in title:
            chars = starts[title.start + 1] - starts[title.start] - 1 or chars
            weight, is_in_title = weight * IN_TITLE, True
        if start != IN_LABEL:
            in_texts += weight * (USUAL_WORDS / (chars / CHARS_PER_WORD + 2)) ** BREVITY
        else:
            in_labels = max(in_labels, weight if node == 0 else IN_A_LABEL)
    if is_in_title or in_texts:
        return in_texts + in_labels, "{} is in the title" if is_in_title else "{} is in a field"
    return in_labels, "{} is a label" if found else "{} is in the title of a record around it"


def _neighbouring(ones: Sequence[Found], others: Sequence[Found]) -> list[tuple[Found, Found]]:
    """The nearest pair is among those that have no other match between them in document order."""
    if len(ones) == len(others) == 1:
        return [(ones[0], others[0])]
    in_order = sorted([*zip(ones, repeat(True)), *zip(others, repeat(False))])
    return [
        (before, after) if is_first else (after, before)
        for (before, is_first), (after, is_also_first) in pairwise(in_order)
        if is_first != is_also_first
    ]


def _nearness(one: Found, other: Found, tree: RecordTree) -> float:
    both_in_title = one.node in tree.title and other.node in tree.title
    return (NEAR_IN_TITLE if both_in_title else 1) / math.log2(2 + _spread(one, other, tree))


def _spread(one: Found, other: Found, tree: RecordTree) -> float:
    """The words under the lowest common ancestor; in one text, fewer the nearer the two stand."""
    top, below = (one.node, other.node) if one.node < other.node else (other.node, one.node)
    if top == below:
        words = tree.chars(top, top + 1) / CHARS_PER_WORD
        if IN_LABEL in (one.start, other.start):
            return words
        if one.start == other.start and (one.is_exact or other.is_exact):  # The query has the word twice.
            return math.inf
        if one.start == other.start:  # The text has the two as one word.
            return math.sqrt(words)
        gap = other.start - one.end if one.start < other.start else one.start - other.end + CHARS_PER_WORD
        return math.sqrt(words * min(words, 1 + max(gap, 0) / CHARS_PER_WORD))
    top = tree.common_ancestor(top, below)
    return tree.chars(top, tree.end(top)) / CHARS_PER_WORD + 1


def _longest_run(held: Sequence[Sequence[Found]]) -> int:
    """The most neighbours of the query that follow each other in one text."""
    longest = 0
    # By node and start: the run that a word there would go on with.
    reaching: dict[tuple[int, int], int] = {}
    for found in held:
        before, reaching = reaching, {}
        runs = [
            (before.get((node, start), 0) + 1, node, end)
            for node, start, end, _, _ in found
            if start != IN_LABEL
        ]
        for run, node, end in sorted(runs):
            longest = max(longest, run)
            for start in range(end, end + _LONGEST_GAP + 1):
                reaching[node, start] = run
    return longest
