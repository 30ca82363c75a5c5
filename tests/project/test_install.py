"""A wheel, and an install from a git URL, do the main job in a fresh environment, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = ("pyproject.toml", "README.md", ".gitignore", "cohesive_base", "cohesive_es", "indexer")

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")]


def run(*command, cwd):
    env = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GIT_"))}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Holds a git repository of the sources as they are now, an empty environment and a file to search."""
    folder = tmp_path_factory.mktemp("install")
    clone = folder / "clone"
    clone.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, clone / name)
    settings = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for command in (("init",), ("add", "."), ("commit", "--no-verify", "--message=Sources")):
        run("git", *settings, *command, cwd=clone)
    run(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=folder)
    shutil.copy(ROOT / "examples/bibliography.xml", folder)
    return folder


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, folder):
    """Runs a program of the environment. The second install finds the first one's dependencies there."""
    pip = (sys.executable, "-m", "pip", "--disable-pip-version-check")
    target = f"git+{(folder / 'clone').as_uri()}"
    if request.param == "wheel":
        run(*pip, "wheel", "--no-deps", "./clone", cwd=folder)
        [target] = folder.glob("*.whl")
    in_venv = (*pip, "--python", "venv/bin/python")
    run(*in_venv, "install", "--no-compile", target, cwd=folder)
    yield lambda program, *arguments: run(folder / "venv/bin" / program, *arguments, cwd=folder)
    run(*in_venv, "uninstall", "--yes", "cohesive-es", cwd=folder)


@pytest.mark.parametrize("store", ["embedded", "elasticsearch"])
def test_the_command_indexes_and_searches(installed, store, index_name, request):
    where = ["--index", index_name]
    if store == "elasticsearch":
        where += ["--url", request.getfixturevalue("server_url")]
    installed("cohesive-es", "index", "bibliography.xml", *where)
    try:
        lines = installed("cohesive-es", "search", "(ada stone) (ben rivers)", "--format=jsonl", *where)
    finally:
        installed("cohesive-es", "drop", "--yes", *where)
    assert [json.loads(line)["dewey"] for line in lines.splitlines()] == ["1.1", "1.3", "1"]


@pytest.mark.parametrize("package", ["cohesive_base", "cohesive_es", "cohesive_indexer"])
def test_each_package_is_installed_with_its_types(installed, folder, package):
    place = Path(installed("python", "-c", f"import {package}; print({package}.__path__[0])").strip())
    assert place.is_relative_to(folder / "venv")
    assert (place / "py.typed").is_file()


def test_a_plain_install_has_client_9(installed):
    """So an application gets the client that the rest of the suite tests."""
    assert installed("python", "-c", "import elasticsearch; print(elasticsearch.__version__[0])") == "9\n"
