"""Indexes of earlier formats, for tests to start from."""

import json
import shutil
from pathlib import Path

from cohesive_es import Index
from tests.stores.formats.make import DOCUMENTS, ELASTICSEARCH, EMBEDDED

QUERIES = ["(kurt godel) 1931", "undecidable 搜索", "shirt (red large)", "red red", "colour:blue", "sca*"]


def folder_of(format):
    return Path(__file__).with_name(f"format-{format}")


def copy_embedded(format, home, name):
    shutil.copyfile(folder_of(format) / EMBEDDED, home / f"{name}.cohesive")


def copy_to_server(format, raw):
    definition = json.loads((folder_of(format) / ELASTICSEARCH).read_text())
    documents = definition.pop("documents")
    raw.request("PUT", "", definition)
    raw.put(documents)


def empty_of_format_1(home, name):
    """An embedded index. This release can write format 1, but not begin it."""
    copy_embedded(1, home, name)
    with Index.open(name, home=home) as index:
        index.remove(DOCUMENTS)


def format_of(index):
    """A store may learn of another's upgrade only as it reads."""
    return index._read(lambda snapshot: (snapshot.entries(["any"]), snapshot.format)[1])


def answers(index, queries=QUERIES):
    """What release 0.1.0 gave, but for the number of keywords, which depends on the analyzer."""
    hits = [
        [(hit.file, hit.dewey, hit.path, hit.size, hit.snippet) for hit in index.search(query, limit=None)]
        for query in queries
    ]
    nodes = [
        [(node.dewey, node.path, node.text, node.pointer) for node in index.show(file.name)]
        for file in index.list()
    ]
    stats = index.stats()
    return hits, nodes, index.list(), (stats.files, stats.nodes, stats.max_depth, stats.label_paths)
