"""A flat row for each record, as an application would prepare for an ordinary search engine."""

import gzip
import json
import lzma
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from lxml import etree

from benchmarks.needs import DataSet, Key

TITLE_WEIGHT = 5


class Row(NamedTuple):
    key: Key
    title: str
    body: str
    """All other text of the record."""


def query_words(query: str) -> list[str]:
    """Without the punctuation, which each peer would read as its own syntax."""
    return re.findall(r"[^\W_]+", query.lower())


def rows_of(path: Path, data_set: DataSet) -> Iterator[Row]:
    content = path.read_bytes()
    if unpack := {".gz": gzip.decompress, ".xz": lzma.decompress}.get(path.suffix):
        content = unpack(content)
    if ".json" in path.suffixes:
        for number, item in enumerate(json.loads(content), 1):
            title = item.pop(data_set.title)
            yield Row(Key.of(path, str(number)), title, " ".join(_values(item)))
        return
    # DBLP keeps its entities in a DTD beside it. MEDLINE names one on the web, which it does not need.
    parser = etree.XMLParser(load_dtd=path.with_suffix(".dtd").exists(), resolve_entities=True)
    root = etree.fromstring(content, parser, base_url=str(path))
    for dewey, record in _descendants("1", root, data_set.record.split("/")):
        title = record.find(data_set.title)
        heading = "" if title is None else _text(title)
        if title is not None:
            title.clear(keep_tail=True)
        yield Row(Key.of(path, dewey), heading, _text(record))


def _descendants(dewey: str, node: etree._Element, steps: list[str]) -> Iterator[tuple[str, etree._Element]]:
    if not steps:
        yield dewey, node
        return
    for place, child in enumerate(node.iterchildren(etree.Element), len(node.attrib) + 1):
        if steps[0] in ("*", child.tag):
            yield from _descendants(f"{dewey}.{place}", child, steps[1:])


def _text(element: etree._Element) -> str:
    """Inline markup joins its text, as in `<b>C</b>hinese`. Other children stand apart."""
    own = [element.text, *(child.tail for child in element)]
    if any(text and text.strip() for text in own):
        return "".join(element.itertext())
    return " ".join(map(_text, element.iterchildren(etree.Element)))


def _values(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _values(each)
    elif value is not None:
        yield str(value)
