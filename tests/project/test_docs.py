"""The manual is true and whole: its examples run, it names every feature, and its links lead somewhere.

A page's blocks run in order, in a folder of their own that holds a copy of examples/:

- `console`: each `$ command` must print the lines after it, standard output and error together.
  `...` matches anything, and times may differ. A command goes on after a backslash, or on lines that begin
  with `> `. It must succeed, unless it shows an `Error`.
- `pycon` is a doctest, and `python` is executed. They share their names.
- Others, such as `sh`, are not run.

`http://localhost:9200` stands for the test server. A page drops what it makes there; so that it can,
its later examples run even after one has failed.
"""

import doctest
import os
import re
import subprocess
import sys
import traceback
from pathlib import Path
from shutil import copytree

import pytest
import typer

import cohesive_es
from cohesive_es.cli.app import application
from cohesive_es.engine import items, reference
from cohesive_es.engine.budget import Effort
from cohesive_es.find import options as find_options
from cohesive_es.find.compile import where
from cohesive_es.find.retrieve import scope
from cohesive_es.find.retrieve import words as find_words
from cohesive_es.options import DEFAULT_TIMEOUT
from cohesive_es.query import parser
from cohesive_es.stores import names as naming
from cohesive_es.stores import vocabulary
from cohesive_es.stores.elastic.read.snapshots import RECORD_BYTES
from cohesive_es.stores.embedded.tuning import EmbeddedTuning
from cohesive_indexer.reading import compression, limits
from cohesive_indexer.records import marking
from cohesive_indexer.trees import builder
from cohesive_indexer.words import analyzer as words

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SERVER = "http://localhost:9200"

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*\n(?:>(?: .*)?\n)*)((?:(?!\$ ).*\n)*)", re.MULTILINE)
TIME = re.compile(r"[\d.,]+ m?s\b(?: \([\d,]+ nodes/s\))?")

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_in(shell, command):
    """The output and exit status. The shell keeps its variables, and `$?`."""
    shell.stdin.write(f"{{ {command}}} </dev/null; status=$?; printf '\\0%s\\n' $status; (exit $status)\n")
    shell.stdin.flush()
    output = ""
    while "\0" not in output:
        line = shell.stdout.readline()
        assert line, f"the shell ended at {command}{output}"
        output += line
    output, status = output.split("\0")
    return output, int(status)


def shows(expected, output):
    expected, output = (re.sub(r" +\n", "\n", TIME.sub("TIME", text)).strip() for text in (expected, output))
    return doctest.OutputChecker().check_output(expected, output, doctest.ELLIPSIS)


def console_faults(block, shell):
    assert block.startswith("$ "), f"a console block begins with a command:\n{block}"
    for command, expected in COMMAND.findall(block):
        output, status = run_in(shell, re.sub(r"(?m)^> ?", "", command))
        if not shows(expected, output) or (status and "Error" not in expected):
            yield f"$ {command}Expected:\n{expected}Got, with status {status}:\n{output}"


def pycon_faults(block, names):
    test = doctest.DocTestParser().get_doctest(block, names, "pycon", None, 0)
    assert test.examples, f"a pycon block has a >>> prompt:\n{block}"
    faults = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    runner.run(test, out=faults.append, clear_globs=False)
    names.update(test.globs)
    return faults


def python_faults(block, names):
    try:
        exec(block, names)
    except Exception:
        yield block + traceback.format_exc()


@every_page
def test_examples_do_as_shown(page, request, tmp_path, monkeypatch):
    blocks = [
        each for each in BLOCK.findall(page.read_text("utf-8")) if each[0] in ("console", "pycon", "python")
    ]
    url = request.getfixturevalue("server_url") if any(SERVER in block for _, block in blocks) else SERVER
    copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")
    for name in ("COLUMNS", "FORCE_COLOR", "PYTHONUNBUFFERED"):
        monkeypatch.delenv(name, raising=False)
    faults, names = [], {"__name__": "__main__"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(["bash"], **pipes, encoding="utf-8", env=os.environ) as shell:
        for language, written in blocks:
            block = written.replace(SERVER, url)
            if language == "console":
                faults += console_faults(block, shell)
            else:
                faults += (pycon_faults if language == "pycon" else python_faults)(block, names)
    if faults:
        pytest.fail("\n\n".join(faults), pytrace=False)


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_links_lead_somewhere(page):
    dead = []
    for file, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`]*`", "", prose(page))):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            dead.append(f"{file}#{anchor}")
    assert not dead


def quoted_in(page):
    """The names that stand in code spans."""
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`]*)`", prose(ROOT / "docs" / page)))))


def test_every_command_flag_and_variable_is_documented():
    program = typer.main.get_command(application())
    parameters = [each for command in (program, *program.commands.values()) for each in command.params]
    flags = {name for each in parameters for name in each.opts if name.startswith("-")}
    variables = {each.envvar for each in parameters if each.envvar}
    documented = quoted_in("command-line.md")
    assert not {*program.commands, *flags, *variables} - documented
    assert not {name for name in documented if name.startswith("--")} - flags - {"--help"}


@pytest.mark.parametrize("name", cohesive_es.__all__)
def test_every_public_name_is_documented_with_its_members(name):
    public = getattr(cohesive_es, name)
    members = {*vars(public), *public.__annotations__}
    documented = quoted_in("library.md") | set(re.findall(r"(?m)^#+ (\w+)$", prose(ROOT / "docs/library.md")))
    assert not {name, *(member for member in members if not member.startswith("_"))} - documented


def test_the_readme_links_to_every_page():
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(PAGES[0])]


def test_the_table_of_limits_has_the_constants_of_the_code():
    rows = re.findall(r"(?m)^\| (.*?) \| (\d.*?) \|", prose(ROOT / "docs/limits.md"))
    stated = {what: [int(n) for n in re.findall(r"\d+", limit.replace(",", ""))] for what, limit in rows}
    effort = Effort()
    assert stated == {
        "Query length": [parser.MAX_LENGTH],
        "Keywords in a query": [parser.MAX_KEYWORDS],
        "Words in a query, counting each part of `e-mail` or a phrase": [
            parser.MAX_WORDS,
            parser.MAX_KEYWORDS,
        ],
        "Nested parentheses, or labels on one keyword": [parser.MAX_NESTING],
        "Length of a prefix": [words.MAX_PREFIX],
        "Words that a prefix stands for": [vocabulary.MAX_EXPANSION],
        "Words that `find` takes a prefix for": [find_words.MAX_COMPLETIONS],
        "Misspelt words that `find` corrects in a query": [find_words.MAX_CORRECTIONS],
        "Facets in a call; values in each": [find_options.MAX_FACETS, find_options.MAX_FACET_VALUES],
        "Fields to sort by": [find_options.MAX_SORT_FIELDS],
        "Values in a list of `where`": [where.MAX_VALUES],
        "Fields among which a name is matched forgivingly": [scope.MAX_FIELDS],
        "A container's own nodes, for `find`": [marking.MAX_OWN_NODES],
        "Time of a search": [DEFAULT_TIMEOUT],
        "Items in a term, for work to be unlimited": [effort.narrow_items],
        "Work with no bound on size": [effort.first_try_work, effort.work_per_instance],
        "Work size by size": [effort.deepening_work, effort.work_per_instance],
        "What is left of that once a page's best hit is proven": [effort.further_work],
        "Partial results held at once": [items.MAX_ROWS],
        "Instances in one region, or in one tree with `--containers`": [effort.max_instances],
        "Stacks of `--engine lattice`": [reference.MAX_STACKS],
        "Subtree of a result": [builder.CONTAINER_NODES],
        "Index name": [200],
        "Document id": [naming.MAX_ID],
        "Cache of an open embedded `Index`": [EmbeddedTuning().cache_bytes],
        "Records that an open `Index` on a cluster keeps": [RECORD_BYTES],
        "Waiting for another writer": [EmbeddedTuning().writer_patience],
        "Depth": [limits.MAX_DEPTH],
        "Text of one node": [limits.MAX_TEXT],
        "One tag with the text after it, comment, CDATA section or DOCTYPE": [limits.MAX_TOKEN],
        "One JSON string or comment": [limits.MAX_TOKEN],
        "One DTD file or external entity": [limits.MAX_INCLUDED],
        "Entity expansion": [limits.MAX_EXPANSION, limits.EXPANSION_FACTOR],
        "Entities inside entities": [limits.MAX_ENTITY_DEPTH],
        "Layers of compression": [compression._MAX_LAYERS],
    }
