import io
import json
import sys
from dataclasses import dataclass
from pathlib import Path
from shutil import copy, copytree

import pytest

from cohesive_es.cli.running import run

EXAMPLES = Path(__file__).parents[2] / "examples"


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return [json.loads(line) for line in self.out.split("\n") if line]

    def column(self, name):
        return [row[name] for row in self.rows]


@pytest.fixture(autouse=True)
def _among_the_examples(tmp_path, monkeypatch):
    """Work in a copy of examples/, on no particular terminal."""
    monkeypatch.chdir(copytree(EXAMPLES, tmp_path / "examples"))
    for name in ("COLUMNS", "NO_COLOR", "FORCE_COLOR", "GITHUB_ACTIONS", "PY_COLORS", "PYTHONUNBUFFERED"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command in this process, and checks its exit status."""

    def cli(*arguments, status=0, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        outcome = Outcome(run(list(arguments)), *capsys.readouterr())
        assert outcome.status == status, outcome.err
        return outcome

    return cli


@pytest.fixture
def on_each_store(index, index_name, request, monkeypatch):
    """Point the commands at `index`, which is dropped afterwards."""
    monkeypatch.setenv("COHESIVE_ES_INDEX", index_name)
    if request.node.callspec.params["open_index"] == "elasticsearch":
        monkeypatch.setenv("COHESIVE_ES_URL", request.getfixturevalue("server_url"))


@pytest.fixture
def bibliography(cli):
    cli("index", "bibliography.xml")


@pytest.fixture
def format_1(home, monkeypatch):
    """Point the commands at a copy of the embedded index that release 0.1.0 wrote."""
    copy(EXAMPLES.parent / "tests/stores/formats/format-1/sample.cohesive", home)
    monkeypatch.setenv("COHESIVE_ES_INDEX", "sample")
