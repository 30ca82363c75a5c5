"""A record's score: BM25 over its own nodes, plus cohesiveness. docs/find.md explains the constants."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, repeat
from typing import NamedTuple

from cohesive_es.finding.matches import IN_LABEL, Found, Matches
from cohesive_es.finding.tree import RecordTree

K1 = 1.2
B = 0.6
IN_TITLE = 6.0
LOOSE = 0.7
IN_A_LABEL = 0.5
OUTSIDE = 0.2
"""What an occurrence weighs in the title, in another form, in a label, and in an outer record's title."""
BREVITY = 0.15
"""An occurrence weighs more in a short text: `USUAL_WORDS` over its words, to this power."""
USUAL_WORDS = 20
NEARNESS = 1.6
NEAR_IN_TITLE = 1.7
IN_A_ROW = 1.0
"""The share of the score that is added if the whole query stands in a text as typed."""
EVERY_WORD = 2.0

MINOR = 0.15
"""What the words that only make a question a sentence count, beside others."""
_MINOR_WORDS = re.compile(
    "a|about|an|and|any|are|as|at|be|been|by|can|could|did|do|does|for|from|has|have|how|if|in|is|it|its|not|of|"
    "on|or|should|that|the|their|there|these|this|to|was|were|what|when|where|which|who|why|with|would"
)

CHARS_PER_WORD = 6.5
_LEAST_RUN = 3
_LONGEST_GAP = 3


class Slot(NamedTuple):
    """A keyword of the query, or a choice of several."""

    text: str
    keywords: Sequence[int]
    idf: float
    """Already less for a minor word."""


class Points(NamedTuple):
    reason: str
    """A template for the texts of `slots`."""
    slots: tuple[Slot, ...]
    points: float


def idf(holding: int, records: int) -> float:
    return math.log(1 + (max(records - holding, 0) + 0.5) / (holding + 0.5))


def importances(texts: Sequence[str]) -> list[float]:
    """Of the keywords of a query, as typed. In capitals, `IT` and `WHO` are names."""
    is_minor = [_MINOR_WORDS.fullmatch(text[:1].lower() + text[1:]) is not None for text in texts]
    return [MINOR if minor and not all(is_minor) else 1.0 for minor in is_minor]


def points_of(matches: Matches, slots: Sequence[Slot], mean_length: float) -> list[Points]:
    """They add up to the score."""
    tree, nodes = matches.tree, len(matches.tree.depth)
    length = tree.chars(0, nodes) / CHARS_PER_WORD + 2 * nodes  # A label counts, as word and as label.
    saturation = K1 * (1 - B + B * length / mean_length)
    held = [[each for n in slot.keywords for each in matches.found[n] if not each.is_echo] for slot in slots]
    points = []
    for slot, found in zip(slots, held, strict=True):
        weight, where = _weight(found, tree)
        if weight := weight + OUTSIDE * (not matches.outside.isdisjoint(slot.keywords)):
            points.append(Points(where, (slot,), slot.idf * weight * (K1 + 1) / (weight + saturation)))
    has_every_word = len(points) == len(slots)
    points += _for_nearness([(slot, found) for slot, found in zip(slots, held, strict=True) if found], tree)
    if len(slots) >= _LEAST_RUN and (run := _longest_run(held)) >= _LEAST_RUN:
        points.append(
            Points(f"{run} words stand in a row", (), IN_A_ROW * (run / len(slots)) ** 2 * total(points))
        )
    if has_every_word:
        points.append(Points("every word is there", (), (EVERY_WORD - 1) * total(points)))
    return points


def total(points: Iterable[Points]) -> float:
    return sum([each.points for each in points])


def _weight(found: Sequence[Found], tree: RecordTree) -> tuple[float, str]:
    """Of a keyword's matches, and the reason to give. A label counts once, however many nodes have it."""
    in_texts = in_labels = 0.0
    title, is_in_title = tree.title, False
    for node, start, _, is_exact, _ in found:
        weight, text = 1 if is_exact else LOOSE, tree.texts[node]
        if node in title:
            weight, text, is_in_title = weight * IN_TITLE, tree.texts[title.start] or text, True
        if start != IN_LABEL:
            in_texts += weight * (USUAL_WORDS / (len(text) / CHARS_PER_WORD + 2)) ** BREVITY
        else:
            in_labels = max(in_labels, weight if node == 0 else IN_A_LABEL)
    if is_in_title or in_texts:
        return in_texts + in_labels, "{} is in the title" if is_in_title else "{} is in a field"
    return in_labels, "{} is a label" if found else "{} is in the title of a record around it"


def _for_nearness(held: Sequence[tuple[Slot, Sequence[Found]]], tree: RecordTree) -> Iterator[Points]:
    """Cohesiveness without parentheses: neighbours in the query gain by how few words hold them both."""
    for (first, ones), (second, others) in pairwise(held):
        nearness = max([_nearness(one, other, tree) for one, other in _neighbouring(ones, others)])
        yield Points("{} is near {}", (first, second), NEARNESS * (first.idf + second.idf) * nearness)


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
        words = len(tree.texts[top]) / CHARS_PER_WORD
        if IN_LABEL in (one.start, other.start):
            return words
        if one.start == other.start:  # The query has the word twice.
            return math.inf
        gap = other.start - one.end if one.start < other.start else one.start - other.end + CHARS_PER_WORD
        return math.sqrt(words * min(words, 1 + max(gap, 0) / CHARS_PER_WORD))
    while below > top:
        below = tree.parent[below]
        while top > below:
            top = tree.parent[top]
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
