"""Which values `where`, `:=` and a range select."""

from datetime import UTC, date, datetime
from decimal import Decimal
from functools import partial

import pytest

from cohesive_indexer.values.bounds import Bound, is_empty
from tests.indexer.fields.test_naming import records
from tests.indexer.values.column import Column

IDS = [7, "7", "7.0", "007", "7 ", "7a", "7g", "70", 1, 0, True, "true", "TRUE", "trüe", None, "null", ""]


@pytest.mark.parametrize("others", [[], ["oak"] * 30, [5] * 300], ids=["mixed", "words", "numbers"])
@pytest.mark.parametrize(
    ("value", "selected"),
    [
        ("007", ["007"]),
        ("7", [7, "7"]),
        ("7.0", ["7.0"]),
        ("7 ", ["7 "]),
        (7, [7, "7", "7.0", "7 "]),
        (Decimal("7.00"), [7, "7", "7.0", "7 "]),
        (1, [1]),
        (True, [True, "true", "TRUE"]),
        (False, []),
        ("true", [True, "true"]),
        (None, [None]),
        ("null", ["null"]),
        ("", []),
        (float("nan"), []),
    ],
)
def test_where_selects_no_more_than_it_names(others, value, selected):
    assert repr(Column(IDS + others).where(value)) == repr(selected)


def test_where_takes_a_number_without_its_unit_unless_others_are_bare():
    assert Column(["7 kg", "8 kg"]).where(7) == ["7 kg"]
    assert Column(["7", "$7", "8"]).where(7) == ["7", "$7"]
    assert Column(["7", "7g", "8"]).where(7) == ["7"]
    assert Column(["7", "7a", "8"]).where(7) == Column(["7", "7a", "8"]).equal_to("7") == ["7"]


def test_where_folds_nothing_and_equality_folds_all():
    alike = ["acme", "acme ", " acme", "acme\n", "acme\u00a0", "ACME", "acmé", "ac\u200bme"]
    long = ["x" * 300 + end for end in ("a", "b", "a ")]
    column = Column([*alike, *long, "acme-eu", "not acme"])
    for text in column.values:
        assert column.where(text) == [text]
    assert column.equal_to("Acme") == alike
    assert column.equal_to(long[0].upper()) == [long[0], long[2]]


@pytest.mark.parametrize("text", ["007", "2021", "1,5", "4 Mar 2021", "true", "5 pcs"])
def test_blanks_around_any_value_count_only_for_where(text):
    column = Column([text, f" {text} "])
    assert column.where(text) == [text]
    assert column.where(f" {text} ") == [f" {text} "]
    assert column.equal_to(text) == column.values


def test_blanks_are_kept_unless_they_lay_out_an_element():
    assert records({"tenant": "acme "}) == [{"tenant": ["acme "]}]
    assert records('<r id="a "><tenant>\n  acme\n</tenant></r>') == [{"id": ["a "], "tenant": ["acme"]}]


def test_equality_is_by_value():
    assert Column(["5", "5.0", "$5", "50"]).equal_to("5.00") == ["5", "5.0", "$5"]
    assert Column(["02134", "2134"]).equal_to("02134") == ["02134"]
    assert Column(["03", "12"]).equal_to("3") == ["03"]
    assert Column(["21 Grams", "21", "Up", "Heat", "Big"]).equal_to("21") == ["21"]
    days = Column(["2021", "2021-01-01", "1 Jan 2021 09:00", "2021-01-02", "2022-01-01"])
    assert days.equal_to("2021-01-01") == days.where(date(2021, 1, 1)) == days.values[1:3]
    assert days.equal_to("2021") == days.values[:4]


def test_a_day_is_as_written_and_a_moment_with_a_zone_is_an_instant():
    column = Column(["2021-03-04T23:30:00-05:00", "2021-03-05T04:30:00Z"])
    assert column.between("2021-03-05") == column.values[1:]
    assert column.where(datetime(2021, 3, 5, 4, 30, tzinfo=UTC)) == column.values


def test_a_bare_year_among_dates_lies_where_it_begins():
    column = Column(["2021", "2021-08", "2021-08-14", "2019-03", "2023"])
    assert column.between("2021-01-01", "2021-12-31") == column.between(2021, 2021) == column.values[:3]
    assert column.sorted() == ["2019-03", "2021", "2021-08", "2021-08-14", "2023"]


def test_a_year_bounds_a_count_of_time_only_where_the_name_says_so():
    times = [1700000000, 1710000000.5, 1720000000000]
    assert Column(times).between("2024-01-01") == Column(times, "created_at").between(2024) == times[1:]
    assert Column(times, "population").between(2024) == times
    serial = Column(["44259"], "Order Date")
    assert serial.between(2030) == []
    assert serial.type.purpose_of(Bound.of(2030, inclusive=True), None) == "date"
    assert Column(["44259"], "candidates").between(2030) == ["44259"]


def test_bounds_that_hold_nothing_or_mean_nothing():
    at = partial(Bound.of, inclusive=True)
    assert is_empty(at(2), at(1))
    assert is_empty(at(5), at("2021-03-04"))
    assert is_empty(at(1), Bound.of(1, inclusive=False))
    assert not is_empty(at(1), at(1))
    assert not is_empty(at(2021), at("2021-03-04"))
    for value in (True, None, float("nan"), "soon", "03/04/2021"):
        with pytest.raises(ValueError, match="cannot bound a range"):
            at(value)
