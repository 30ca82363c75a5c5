"""Imports point one way, and no two modules need each other. Imports inside functions count too."""

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import cohesive_es
from cohesive_es.cli.running import run

ROOT = Path(__file__).parents[2]
PACKAGES = [ROOT / "cohesive_base", ROOT / "cohesive_es", ROOT / "indexer" / "cohesive_indexer"]

LAYERS = [
    "cohesive_es.__main__",
    "cohesive_es.cli cohesive_es.web",
    "cohesive_es",
    "cohesive_es.public",
    "cohesive_es.index cohesive_es.layer",
    "cohesive_es.standalone",
    "cohesive_es.writing cohesive_es.browsing",
    "cohesive_es.search cohesive_es.find",
    *(f"cohesive_es.find.{step}" for step in ("present", "collect", "rank", "retrieve", "match", "compile")),
    "cohesive_es.find.options",
    "cohesive_es.records",
    "cohesive_es.results",
    "cohesive_es.stores",
    "cohesive_es.engine",
    "cohesive_es.query",
    "cohesive_es.options",
    "cohesive_es.errors",
    *(
        f"cohesive_indexer.{folder}"
        for folder in ("fields", "records", "encoding", "trees", "reading", "values", "words")
    ),
    "cohesive_indexer",
    "cohesive_base",
]
"""A module may import from its own layer and from later ones."""


def imports_of(packages):
    """For each module of the packages, those of them that it imports."""
    files = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for package in packages
        for path in package.rglob("*.py")
    }
    return {module: set(_imported(path, files)) & set(files) for module, path in files.items()}


def _imported(path, modules):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in modules else node.module for name in names)


def layer_of(module):
    """A new folder fails here until it has its place in `LAYERS`."""
    part = ".".join(module.split(".")[: 1 if module.startswith("cohesive_base") else 2])
    return {name: number for number, names in enumerate(LAYERS) for name in names.split()}[part]


def test_imports_point_one_way():
    pairs = [(module, other) for module, others in imports_of(PACKAGES).items() for other in others]
    assert ("cohesive_es.index", "cohesive_es.stores.elastic.store") in pairs
    assert not [(module, other) for module, other in pairs if layer_of(other) < layer_of(module)]


def test_no_modules_import_each_other_in_a_circle():
    TopologicalSorter(imports_of(PACKAGES)).prepare()  # Its error lists the circle.


def test_a_package_leaves_its_modules_to_be_imported_singly():
    """Else a thread that imports the package and one that imports a module may each wait for the other."""
    imports = imports_of(PACKAGES)
    packages = {module.rpartition(".")[0] for module in imports} & set(imports)
    # These two are all that a program imports; `cohesive_es` does it after its own import has ended.
    assert {package for package in packages if imports[package]} == {"cohesive_es", "cohesive_es.web"}


def test_a_circle_that_hides_in_a_function_is_found(tmp_path):
    (package := tmp_path / "app").mkdir()
    (package / "a.py").write_text("from app import b")
    (package / "b.py").write_text("import app.c")
    (package / "c.py").write_text("def late():\n    from app.a import name")
    with pytest.raises(CycleError):
        TopologicalSorter(imports_of([package])).prepare()


def modules_after(script):
    command = [sys.executable, "-c", f"import sys\n{script}\nprint(*sys.modules)"]
    return set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())


def test_the_entry_point_loads_before_numpy_does():
    assert "numpy" not in modules_after("import cohesive_es.cli.main")


def test_a_search_from_the_command_line_loads_nothing_that_only_a_write_needs():
    assert run(["index", str(ROOT / "examples" / "bibliography.xml")]) == 0
    loaded = modules_after("from cohesive_es.cli.running import run\nassert run(['search', 'stone']) == 0")
    assert "cohesive_es.stores.embedded.read.reader" in loaded
    assert not loaded & {"lxml", "rich", "Stemmer", "cohesive_indexer.encoding", "cohesive_indexer.reading"}


def test_the_package_lists_its_names_and_has_no_others():
    assert set(cohesive_es.__all__) <= set(dir(cohesive_es))
    assert not hasattr(cohesive_es, "Indexes")


def test_a_submodule_is_an_attribute_of_the_package():
    assert "cohesive_es.errors" in modules_after("import cohesive_es\ncohesive_es.errors.QueryError")
