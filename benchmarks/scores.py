"""How good an answer is, given what is relevant."""

import math
from collections.abc import Iterable, Sequence, Set
from typing import NamedTuple

from benchmarks.needs import Key

PAGE = 10


class SetScores(NamedTuple):
    precision: float
    recall: float
    f_measure: float


def set_scores(found: Set[str], relevant: Set[str]) -> SetScores:
    """An empty answer scores nothing."""
    right = len(found & relevant)
    if not right:
        return SetScores(0, 0, 0)
    return SetScores(right / len(found), right / len(relevant), 2 * right / (len(found) + len(relevant)))


def r_precision(ranking: Sequence[str], relevant: Set[str]) -> float:
    """The relevant share of the first R results, R being the number of relevant ones."""
    return len(relevant & set(ranking[: len(relevant)])) / len(relevant)


def ndcg(ranking: Sequence[Key], relevant: Set[Key]) -> float:
    """nDCG@10 with gains of 0 or 1. A relevant record counts once, at the first result at or under it."""
    unseen, ranks = set(relevant), []
    for rank, result in enumerate(ranking[:PAGE]):
        if reached := {record for record in unseen if result.is_at_or_under(record)}:
            unseen -= reached
            ranks.append(rank)
    return _gain(ranks) / _gain(range(min(PAGE, len(relevant))))


def _gain(ranks: Iterable[int]) -> float:
    return sum(1 / math.log2(rank + 2) for rank in ranks)


def common_share(some: Sequence[Sequence[Key]], others: Sequence[Sequence[Key]]) -> float:
    """The share of records that are on both pages of a pair. The longer page of each pair is the whole."""
    pairs = list(zip(some, others, strict=True))
    common = sum(len(set(one) & set(other)) for one, other in pairs)
    return common / sum(max(len(one), len(other)) for one, other in pairs)
