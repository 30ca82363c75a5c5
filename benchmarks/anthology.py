"""The ACL Anthology, and the queries that are run on it."""

import json
import lzma
import shutil
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from cohesive_es.query.parser import parse

FLAT_QUERIES = ("yang liu maosong sun", "neural machine translation sennrich", "the of language model")

_SLICE_PAPERS = 100


@dataclass(frozen=True)
class Topic:
    """A query for two authors, and the Dewey codes of their joint work."""

    query: str
    relevant: frozenset[str]


def read_topics(path: Path) -> list[Topic]:
    rows = map(json.loads, path.read_text("utf-8").splitlines())
    return [Topic(row["query"], frozenset(row["relevant"])) for row in rows]


def words_of(query: str) -> list[str]:
    """Each once."""
    return list(dict.fromkeys(word for keyword in parse(query).occurrences for word in keyword.words))


def unpack(packed: Path, path: Path) -> None:
    with lzma.open(packed) as source, path.open("wb") as target:
        shutil.copyfileobj(source, target)


def unpack_slice(packed: Path, topics: Collection[Topic], path: Path) -> None:
    """The papers that answer some topics, and a few near them. Empty elements keep Dewey codes right."""
    relevant = {dewey for topic in topics for dewey in topic.relevant}
    kept = {int(dewey.split(".")[1]) for dewey in relevant}
    with lzma.open(packed) as source, path.open("wb") as target:
        target.write(b"<anthology>")
        for step, (_, collection) in enumerate(etree.iterparse(source, tag="collection"), 1):
            for dewey, paper in list(_papers(step, collection))[_SLICE_PAPERS:] if step in kept else ():
                if dewey not in relevant:
                    paper.clear()
                    paper.tag = "gap"  # Empty papers would spoil the guess of the records.
            target.write(etree.tostring(collection) if step in kept else b"<gap/>")
            collection.clear()
        target.write(b"</anthology>")


def titles(path: Path) -> Iterator[tuple[str, str]]:
    """The Dewey code and the text of each paper's title."""
    for step, (_, collection) in enumerate(etree.iterparse(path, tag="collection"), 1):
        for at_paper, paper in _papers(step, collection):
            for dewey, title in _children(at_paper, paper, "title"):
                yield dewey, " ".join("".join(title.itertext()).split())
        collection.clear()


def _papers(step: int, collection: etree._Element) -> Iterator[tuple[str, etree._Element]]:
    for dewey, volume in _children(f"1.{step}", collection, "volume"):
        yield from _children(dewey, volume, "paper")


def _children(dewey: str, parent: etree._Element, label: str) -> Iterator[tuple[str, etree._Element]]:
    for step, child in enumerate(parent.iterchildren(etree.Element), len(parent.attrib) + 1):
        if child.tag == label:
            yield f"{dewey}.{step}", child
