"""Numbers and dates as people, spreadsheets, feeds, logs and databases write them."""

import pytest

from cohesive_indexer.values.keys import keys_of, read
from tests.indexer.values.column import Column

NUMBERS = {
    1299.5: "1299.5|1299,5|1,299.50|1.299,50|1 299,5|1\u00a0299,50|1\u202f299,5|1'299.50|1’299.50|+1299.5"
    "|1.2995E+03|1,2995E+03|１２９９．５|١٢٩٩٫٥| 1299.5 |$1,299.50|US$ 1,299.50|1.299,50 €|EUR 1.299,50"
    "|R$ 1.299,50|CHF 1'299.50|1 299,50 zł|kr. 1.299,50|1299.5 kg|1299.5kg|1299,5 %|1299.5 m²|\u200e1299.5",
    -89.25: "-89.25|−89.25|–89,25|(89.25)|89.25-|89,25- €|-$89.25|$-89.25|($89.25)|$ (89.25)|€ -89,25"
    "|€ 89,25-|(89,25 €)|(89.25%)|-8.925E+01",
    1234567: "1234567|1,234,567|1.234.567|1 234 567|12,34,567|₹ 12,34,567|Rs. 12,34,567|1234567.00",
    1299: "$1,299|£1,299|￥1,299|1299.|1299,- €|CHF 1299.–",
    0.25: "0.25|.25|0,25|0,250 kg|0.250|25e-2",
    0: "0|-0|0.00|0,00 €",
}
DATES = {
    "2021-03-14": "2021-03-14|2021/3/14|2021.03.14|2021. 3. 14."
    "|2021年3月14日|2021년 3월 14일|14/03/2021|3/14/2021"
    "|14.03.2021|14. 3. 2021|14-03-2021|3/14/21|14-Mar-21|14-MAR-2021|14MAR2021|14 March 2021|Mar. 14, 2021"
    "|Sunday, March 14, 2021|the 14th of March 2021|Sonntag, 14. März 2021|14 mars 2021|14 de marzo de 2021"
    "|14 mrt 2021|14 марта 2021 г.|14 marca 2021|2021 Mar 14|2021-W10-7|2021-03-14+01:00|Mar 14 '21",
    "2021-03": "2021-03|2021/03|3/2021|03.2021|March 2021|2021 Mar|2021年3月",
    "2021-03-14T21:30:00": "2021-03-14T21:30|2021-03-14 21:30:00.000|3/14/2021 9:30 PM|14.03.2021 21:30 Uhr"
    "|Mar 14 2021  9:30PM|March 14th, 2021 at 9:30pm|14/03/2021 9:30 p. m.|3/14/2021, 9:30:00\u202fPM"
    "|2021:03:14 21:30:00|14MAR2021:21:30:00|20210314T213000|Sun Mar 14 21:30:00 2021|14/03/2021 21h30",
    "2021-03-14T00:00:00": "3/14/2021 12:00 AM|2021-03-13T24:00:00",
    "2021-03-14T12:00:00": "3/14/2021 12:00 PM",
    "2021-03-14T21:30:00.12": "2021-03-14 21:30:00,120|2021-03-14T21:30:00.1200000|Mar 14 2021 9:30:00:120PM",
    "2021-03-14T21:30:00Z": "2021-03-14T21:30:00Z|2021-03-15T03:00:00+05:30|2021-03-14T16:30:00-0500"
    "|2021-03-14 22:30:00+01|2021-03-14 21:30:00 +0000 UTC|20210314T213000Z|Sun, 14 Mar 2021 21:30:00 GMT"
    "|Sun, 14 Mar 2021 15:30:00 CST|14 Mar 2021 13:30 -0800 (PST)|[14/Mar/2021:22:30:00 +0100]"
    "|Sun Mar 14 21:30:00 +0000 2021|Sun Mar 14 2021 22:30:00 GMT+0100 (Central European Standard Time)"
    "|2021-03-14T22:30:00+01:00[Europe/Paris]|Sunday, 14-Mar-21 21:30:00 GMT|2021-03-14T16:30-05:00",
}
NEITHER = (
    "1.2.3|3.10.12|10.15.7|v1.2|192.168.1.1|10.100.100.100|192.168.001.001|555-1234|555.123.4567"
    "|(555) 123-4567|+1 555 123 4567|06 12 34 56 78|123.456.789-09|978-3-16-148410-0|0x1F|1/2|1 1/2|1,2,3"
    "|12:30|5 pm|10-20|1999-2000|2020-21|1990-|(1990)|5-day|3-D|4-Mar|4-mrt|12-dic|Mar-21|5 mai|2021 Mar-Apr"
    "|August 29-30|June 20, 21|17-20 June|Q1 2021|Mar  4 09:30:00"
    "|2021-03-04 09:00-10:00|2021-02-30|31/31/2021"
    "|0000-00-00|2021-03-04 25:00|4. listopada 2021.|令和3年3月4日"
    "|2021/3/4 下午9:30|<5|~5|--5|NaN|inf|#DIV/0!|$ -"
    "|12345678-1234-1234-1234-1234567890ab"
)


@pytest.mark.parametrize(
    ("value", "spellings"), [*NUMBERS.items(), *DATES.items()], ids=lambda each: str(each)[:22]
)
def test_a_spelling_with_one_meaning_is_read_without_a_guess(value, spellings):
    for text in spellings.split("|"):
        column = Column([text])
        assert (text, column.read(), column.said(is_guess=True)) == (text, [value], "")


def test_what_only_looks_like_a_number_or_a_date_is_text():
    assert [text for text in NEITHER.split("|") if Column([text]).type.compared_as != "text"] == []


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        ("1.299|89,50", [1299, 89.5]),
        ("1.299|89.50", [1.299, 89.5]),
        ("1,299|89.50", [1299, 89.5]),
        ("1,299|1,000,000", [1299, 1000000]),
        ("1.299|0.125", [1.299, 0.125]),
        ("03/04/2021|31/12/2020", ["2021-04-03", "2020-12-31"]),
        ("03/04/2021|12/31/2020", ["2021-03-04", "2020-12-31"]),
        ("3/4/21|12/31/99", ["2021-03-04", "1999-12-31"]),
        ("01/01/2021|02/02/2021", ["2021-01-01", "2021-02-02"]),
        ("2021|2021-08|20210814", ["2021", "2021-08", "2021-08-14"]),
        ("20210814093000|2021-08-15", ["2021-08-14T09:30:00", "2021-08-15"]),
        ("5 kg|7|2 KG", [5, 7, 2]),
        ("5 pcs|1 pc", [5, 1]),
        ("02134|90210", ["02134", "90210"]),
        ("+4930123456|+4930123457", ["+4930123456", "+4930123457"]),
        ("TRUE|false", [True, False]),
    ],
)
def test_the_other_values_decide(texts, values):
    column = Column(texts.split("|"))
    assert (column.read(), column.said(is_guess=True)) == (values, "")


@pytest.mark.parametrize(
    ("texts", "said"),
    [
        ("1,299|12", "--decimal field=comma"),
        ("1.299|1.5|2,5", "other values have both"),
        ("03/04/2021", "--dates field=dmy"),
        ("03/04/2021|31/12/2020|12/31/2020", "both orders"),
        ("21/03/04|20/12/31", "or =ymd"),
        ("12/31/45", "from 1950 to 2049"),
        ("14/03/2564", "Buddhist"),
        ("2564-03-14", "Buddhist"),
        ("1400/01/15", "Islamic"),
        ("2021-03-14 09:30 IST", "time zone"),
        ("14-Mar-21 09:30 IST", "time zone"),
        ("Sun Mar 14 09:30:00 CST 2021", "time zone"),
        ("5 kg|500 g", "another unit"),
        ("$5|5 €", "another unit"),
        ("5 Mb|5 MB", "another unit"),
        ("3D|3 days", "another unit"),
        ("12%|0.5", "another unit"),
        ("1.2k|900", "size or sign"),
        ("$5m", "size or sign"),
        ("80.00 CR|20.00", "size or sign"),
        ("74.5°W", "size or sign"),
        ("3½|4", "size or sign"),
        ("3 dozen|40", "no suffix"),
    ],
)
def test_an_open_reading_is_called_a_guess(texts, said):
    assert said in Column(texts.split("|")).said(is_guess=True)


def test_a_setting_decides_what_is_open():
    assert Column(["1,299"], decimal="comma").read() == [1.299]
    for order, day in {"dmy": "2005-04-03", "mdy": "2005-03-04", "ymd": "2003-04-05"}.items():
        column = Column(["03/04/05"], dates=order)
        assert (column.read(), column.said(is_guess=True)) == ([day], "")
    with pytest.raises(ValueError, match="comma, point"):
        Column(["1"], decimal="dot")


def test_a_json_number_is_never_open():
    column = Column([1.299, 12])
    assert (column.read(), column.type.doubts("number")) == ([1.299, 12], [])


def test_a_few_unread_values_are_named_but_many_are_a_guess():
    assert "'n/a'" in Column(["1", "2", "n/a"]).said("number", is_guess=False)
    assert "'n/a'" in Column(["1", "n/a", "n/a"]).said("number", is_guess=True)


def test_versions_are_not_merged_or_silently_compared():
    column = Column(["1.1", "1.10", "1.9"], "app.version")
    assert column.read() == column.values
    assert "1.10 comes before 1.9" in column.said(is_guess=True)
    assert Column(["1.10"], "conversion").read() == [1.1]


@pytest.mark.parametrize("text", ["44259", "44259.5", "202103040930", "2021030409", "1614850200000000"])
def test_other_counts_of_time_are_said_to_be_unread(text):
    column = Column([text])
    assert column.between("1900-01-01") == []
    assert "cannot be read as dates" in column.said("date", is_guess=True)


@pytest.mark.parametrize(
    "text", ["-12", "19.990", "-0.05", "1.234", "-100.000", "2021-03-14", "2021-03-14 00:10:00.50+05:45"]
)
def test_the_quick_keys_are_those_of_the_full_readers(text):
    hidden = "\u200e" + text  # An invisible mark sends it the long way.
    assert read(hidden) is not None
    assert keys_of(text) == ((keys_of(hidden)[0][0], text), *keys_of(hidden)[1:])
