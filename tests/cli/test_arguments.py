"""Which arguments make the query."""

import shlex

import pytest


@pytest.mark.parametrize(
    ("call", "query"),
    [
        ("odd socks", "odd socks"),
        ("'(ada stone)' xml", "(ada stone) xml"),
        ("'(ada' 'stone)' xml", "(ada stone) xml"),
        ("--limit 1 odd --containers socks --offset=0", "odd socks"),
        ("--file bibliography.xml odd socks", "odd socks"),
        ("--file bibliography.xml products.json", "products.json"),
        ("cold -40", "cold -40"),
        ("-ham pie -eggs --label -x", "-ham pie -eggs"),
        ("'-eggs pie'", "-eggs pie"),
        ("pie -- --limit -h", "pie --limit -h"),
    ],
)
@pytest.mark.usefixtures("bibliography")
def test_the_arguments_that_are_not_flags_are_one_query(cli, call, query):
    [answer] = cli("search", "--format=json", *shlex.split(call)).rows
    assert answer["query"] == f"({query})"


@pytest.mark.usefixtures("bibliography")
def test_explain_takes_them_too(cli):
    assert cli("explain", "odd", "socks").out.startswith("term 1  (odd socks)\n")


def test_the_short_flag_for_help_is_no_word(cli):
    assert "Usage" in cli("search", "pie", "-h").out


@pytest.mark.usefixtures("bibliography")
@pytest.mark.parametrize("format", ["text", "jsonl"])
def test_advice_goes_to_standard_error(cli, format):
    for query, advice in (("ada -stone", "plain word"), ("ada OR ben", "plain word"), ("ada", "same size")):
        outcome = cli("search", *query.split(), "--limit=1", "--format", format)
        assert advice in outcome.err
        assert "cohesive-es find" in outcome.err
        assert advice not in outcome.out
    assert "find" not in cli("search", "ada", "--all", "--format", format).err
