"""`configure`, and the flags of `index` that a file keeps."""

import json

import pytest


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines()]


@pytest.mark.usefixtures("on_each_store")
def test_it_shows_the_guesses_and_corrects_them(cli):
    cli("index", "products.json", "--exclude", "size")
    assert {"record guessed", "exclude size in 1 file", "JSON documents 3 records, titled by name"} <= set(
        lines(cli("configure").out)
    )
    outcome = cli("configure", "--record=variants", "--title=colour", "--dates", "a=b=dmy")
    assert {"record variants", "dates a=b=dmy", "/variants 5 records, titled by colour"} <= set(
        lines(outcome.out)
    )
    assert outcome.err.endswith(" again.\nNo record has a field named a=b.\n")
    assert cli("find", "green", "--format=jsonl").column("title") == ["green"]
    assert json.loads(cli("configure", "--reset=dates", "--format=json").out)["dates"] == {}


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--dates founded", "founded=dmy"),
        ("--decimal price=dot", "--decimal takes comma, point, auto"),
        ("--reset all", "--reset takes record"),
    ],
)
def test_a_wrong_flag_is_explained(cli, flags, said):
    assert said in cli("configure", *flags.split(), status=2).err


@pytest.mark.parametrize("command", [["index"], ["find", "shirt", "--file"]], ids=["index", "find"])
def test_a_name_that_excludes_nothing_is_reported(cli, command):
    assert "Warning: No field is named szie" in cli(*command, "products.json", "--exclude=szie").err
