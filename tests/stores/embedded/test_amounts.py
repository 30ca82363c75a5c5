"""The summary of numbers that is made from arrays, against the one that is made from their keys."""

from decimal import Decimal
from random import Random

import numpy as np
import pytest

from cohesive_es.stores.embedded.read.amounts import amounts_of
from cohesive_indexer.values.numbers import number_key
from cohesive_indexer.values.summaries import summarize
from cohesive_indexer.values.types import FieldType

NUMBERS = FieldType.of("amount", {"=n": 1, "n": 1})


@pytest.mark.parametrize(
    ("digits", "powers"),
    [
        (1, [0]),
        (2, [0, 0, -1]),
        (5, [-2]),
        (3, [2, 30]),
        (2, [-45, -40]),
        (18, [0]),
        (19, [0]),
        (17, [-20, 9]),
    ],
)
def test_both_summaries_are_the_same(digits, powers):
    random = Random(digits)
    for lowest in (0, -(10**digits)) * 10:
        drawn = (
            Decimal(f"{random.randrange(lowest, 10**digits)}e{random.choice(powers)}") for _ in range(30)
        )
        keys = sorted(set(map(number_key, [Decimal(0), *drawn])))
        found = sorted(random.sample(range(len(keys)), random.randint(2, len(keys))))
        times = [random.choice([1, 2, 1_000_000]) for _ in found]
        summary = amounts_of([keys[:3], keys[3:]]).summary(np.array(found), np.array(times))
        assert repr(summary) == repr(summarize(NUMBERS, zip((keys[at] for at in found), times, strict=True)))


def test_numbers_too_far_apart_for_one_scale_are_left_to_their_keys():
    assert amounts_of([[number_key(Decimal("1e-300")), number_key(Decimal("1e300"))]]) is None
