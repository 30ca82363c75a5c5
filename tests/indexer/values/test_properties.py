"""Keys, ranges and summaries against plain arithmetic, on seeded random values."""

import operator
from calendar import monthrange
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from email.utils import format_datetime
from fractions import Fraction
from random import Random

import pytest

from cohesive_indexer.values.bounds import Bound
from cohesive_indexer.values.keys import is_exact_view, keys_of
from cohesive_indexer.values.numbers import number_key, number_of
from cohesive_indexer.values.plain import MAX_KEY
from cohesive_indexer.values.summaries import MAX_BUCKETS
from tests.indexer.values.column import Column

pytestmark = pytest.mark.parametrize("seed", range(4))

NUMBER_STYLES = (
    lambda number: f"{number:f}",
    lambda number: f"{number:,f}",
    lambda number: f"{number:,f} €".translate(str.maketrans(",.", ".,")),
    lambda number: f"(${-number:,f})" if number < 0 else f"${number:,f}",
)
TIME_STYLES = (
    datetime.isoformat,
    format_datetime,
    lambda moment: moment.strftime("%d/%m/%Y %H:%M:%S %z"),
    lambda moment: moment.strftime("%m/%d/%Y %I:%M:%S %p %z"),
)


def numbers(random):
    found = [
        Decimal(random.randint(-(size := 10 ** random.randint(0, 19)), size)).scaleb(-random.randint(0, 6))
        for _ in range(50)
    ]
    return [*found, *found[:5], Decimal("0.5")]  # The last one proves the decimal mark.


def moments(random):
    """They crowd around a new year, where days, months and years all end."""
    found = []
    for _ in range(50):
        step = random.choice([1, 3600, 86400, 86400 * 30])
        zone = timezone(timedelta(minutes=random.choice([0, 60, -300, 330, 840, -720])))
        found.append(datetime(2021, 1, 1, tzinfo=zone) + timedelta(seconds=step * random.randint(-14, 14)))
    return [*found, datetime(2020, 12, 31, tzinfo=UTC)]  # The last one proves the order.


def check_range(random, column, values, least, most):
    """Each end is a bound and the function that gives (what a value is compared as, the bound as that)."""
    is_in = random.random() < 0.5, random.random() < 0.5
    above, below = (operator.ge if is_in[0] else operator.gt), (operator.le if is_in[1] else operator.lt)
    spans = column.type.between(Bound.of(least[0], inclusive=is_in[0]), Bound.of(most[0], inclusive=is_in[1]))
    pairs = zip(column.values, values, strict=True)
    assert column.selected(spans) == [
        text for text, value in pairs if above(*least[1](value)) and below(*most[1](value))
    ]


def time_bound(random, moment):
    """A year, a month, a day or a local time is compared as written, and a time with a zone as an instant."""
    if not (length := random.choice([0, 4, 7, 10, 19])):
        return random.choice([moment, moment.isoformat()]), lambda value: (value, moment)
    text = moment.isoformat()[:length]
    return text, lambda value: (value.isoformat()[:length], text)


def test_keys_sort_as_numbers_do_and_give_them_back(seed):
    random = Random(seed)
    values = sorted(
        number.scaleb(random.randint(-300, 300) * random.randint(0, 1)) for number in numbers(random)
    )
    keys = list(map(number_key, values))
    assert keys == sorted(keys)
    assert list(map(number_of, keys)) == values


def test_integers_are_exact_to_64_bits(seed):
    middle = [2**53, 2**63 - 1, -(2**63), 2**64 - 1][seed]
    column = Column([middle + 1, str(middle), middle - 1])
    assert column.read() == [middle + 1, middle, middle - 1]
    assert column.where(middle) == column.equal_to(str(middle)) == [str(middle)]
    assert column.between(str(middle)) == [middle + 1, str(middle)]
    assert column.summary().sum == 3 * middle


def test_numbers_are_selected_sorted_and_summed_as_arithmetic_does(seed):
    random = Random(seed)
    values = numbers(random)
    column = Column(map(NUMBER_STYLES[seed], values))
    value_of = dict(zip(column.values, values, strict=True))
    assert column.type.doubts("number") == []
    assert column.sorted() == sorted(column.values, key=value_of.get)
    for _ in range(20):
        least, most = sorted(random.sample(values, 2))
        ends = [(f"{end:f}", lambda value, end=end: (value, end)) for end in (least, most)]
        check_range(random, column, values, *ends)
        same = [text for text in column.values if value_of[text] == least]
        assert column.where(least) == column.equal_to(same[0]) == same
    summary, total = column.summary(), sum(map(Fraction, values))
    assert (summary.sum, summary.mean) == (float(total), float(total / len(values)))
    assert len(summary.histogram) <= MAX_BUCKETS
    assert sum(bucket.count for bucket in summary.histogram) == len(values)
    for start, end, count in summary.histogram:
        assert count == sum(Decimal(str(start)) <= value < Decimal(str(end)) for value in values)


def test_cents_add_up_with_no_error(seed):
    cents = [Random(seed + at).randint(1, 99) for at in range(200)]
    assert Column([f"0.{each:02}" for each in cents]).summary().sum == sum(cents) / 100


def test_times_are_selected_sorted_and_counted_as_the_calendar_does(seed):
    random = Random(seed)
    values = moments(random)
    column = Column(map(TIME_STYLES[seed], values))
    value_of = dict(zip(column.values, values, strict=True))
    assert column.type.doubts("date") == []
    assert list(map(datetime.fromisoformat, column.read())) == values
    assert column.sorted() == sorted(column.values, key=value_of.get)
    for _ in range(30):
        least, most = sorted(random.sample(values, 2))
        check_range(random, column, values, time_bound(random, least), time_bound(random, most))
        assert column.where(least) == [text for text in column.values if value_of[text] == least]
        day = [text for text in column.values if value_of[text].date() == least.date()]
        assert column.where(least.date()) == column.equal_to(str(least.date())) == day
    histogram = column.summary().histogram
    assert sum(bucket.count for bucket in histogram) == len(values)
    for start, end, count in histogram:
        assert count == sum(
            datetime.fromisoformat(start) <= value < datetime.fromisoformat(end) for value in values
        )


def test_epoch_times_are_selected_as_their_moments_in_utc(seed):
    random = Random(seed)
    values = [moment.astimezone(UTC) for moment in moments(random)]
    column = Column([int(value.timestamp()) * random.choice([1, 1000]) for value in values], "time")
    for _ in range(30):
        least, most = sorted(random.sample(values, 2))
        check_range(random, column, values, time_bound(random, least), time_bound(random, most))


def test_days_are_selected_up_to_the_end_of_their_month(seed):
    year = [1900, 2000, 2023, 9999][seed]
    ends = [f"{year}-{month:02}-{monthrange(year, month)[1]}" for month in range(1, 13)]
    column = Column(ends)
    for count, end in enumerate(ends, 1):
        assert column.between(None, end[:7]) == column.between(None, end[:8] + "31") == ends[:count]
    assert sum(bucket.count for bucket in column.summary().histogram) == 12


def test_any_text_has_one_exact_key_and_is_found_by_it(seed):
    random = Random(seed)
    pieces = [*"0129-+.,:/ ()$%eTZé\t\0\ud800٣²年", "2021", "03", "999", "Mar", "pm", "kg", "true", "x" * 150]
    for _ in range(500):
        text = "".join(random.choices(pieces, k=random.randint(1, 7)))
        if not text.strip():
            continue
        keys = keys_of(text)
        assert [is_exact_view(view) for view, _ in keys] == [True] + [False] * (len(keys) - 1)
        assert all(0 < len(key) <= MAX_KEY and b"\0" not in key.encode() for _, key in keys)
        column = Column([text])
        assert column.where(text) == column.equal_to(text) == [text]
        if shown := column.read()[0]:
            assert column.where(shown) == [text]
        column.summary()
