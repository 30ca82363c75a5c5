"""An index of format 1 on the command line, before and after `upgrade`."""

import pytest

pytestmark = pytest.mark.usefixtures("format_1")


@pytest.mark.parametrize(
    "call", ["show paper --format=source", "search godel --format=source", "show paper:1"], ids=str
)
def test_what_needs_format_2_names_the_way_there(cli, call):
    before = cli(*call.split(), status=1)
    assert (before.out, "`cohesive-es upgrade`" in before.err) == ("", True)
    cli("upgrade")
    after = cli(*call.split(), status=1)
    assert (after.out, "again" in after.err) == ("", True)


def test_find_needs_only_the_upgrade(cli):
    assert "`cohesive-es upgrade`" in cli("find", "godel", status=1).err
    cli("upgrade")
    assert cli("find", "godel", "--format=jsonl").column("file") == ["paper"]


def test_looking_around_needs_no_upgrade(cli):
    assert cli("search", "godel").out.startswith("1. size 0  /paper/author  paper 1.2\n")
    assert cli("show", "paper", "/paper/author").out == "author  Kurt Gödel\n"
    assert cli("show", "shirt", "/variants/1/colour").out == "colour  red red\n"
    assert "Kurt Gödel" in cli("outline").out


def test_it_sums_up_and_the_second_time_has_nothing_to_do(cli):
    found = cli("search", "shirt (red large)").out
    assert cli("upgrade").err.startswith("Upgraded 'sample': 3 files, 15 nodes, in ")
    assert cli("upgrade").err == "'sample' is up to date.\n"
    assert cli("search", "shirt (red large)").out == found
