"""Results as the XML or JSON that they came from."""

import re
from collections.abc import Iterable, Iterator
from typing import Protocol

from cohesive_es.cli.output.json_csv import print_json, print_json_text, use_utf8
from cohesive_es.cli.output.terminal import UNSAFE, say
from cohesive_es.index import Index
from cohesive_es.results.frozen import Located


class Answer(Protocol):
    @property
    def complete(self) -> bool: ...
    def __iter__(self) -> Iterator[Located]: ...


def print_source(text: str) -> None:
    """One piece of XML or JSON."""
    (_print_xml if text.startswith("<") else print_json_text)(text)


def print_sources(index: Index, answer: Answer) -> None:
    """XML as the children of one `<results>`, and JSON a line each. Among JSON, XML comes as strings."""
    found = list(answer)
    is_xml = [each.pointer is None for each in found] or [_begins_with_xml(index)]
    # Read before anything is printed, so that an error leaves no half of a document.
    texts = [index.source(each.file, each.dewey, ids=[each.file], indent=all(is_xml)) for each in found]
    if all(is_xml):
        _print_document(texts, complete=answer.complete)
        return
    for text, as_string in zip(texts, is_xml, strict=False):
        (print_json if as_string else print_json_text)(text)
    if any(is_xml):
        say("These results mix XML and JSON, so each XML one is a JSON string. --in chooses files.")


def _begins_with_xml(index: Index) -> bool:
    """An empty answer has no kind of its own, and takes that of the index's first file."""
    return any(index.show(file.name, limit=1)[0].pointer is None for file in index.list(limit=1))


def _print_document(texts: Iterable[str], *, complete: bool) -> None:
    for text in (f'<results complete="{str(complete).lower()}">', *texts, "</results>"):
        _print_xml(text)


def _print_xml(text: str) -> None:
    """What a terminal would obey becomes a character reference."""

    def reference(match: re.Match[str]) -> str:
        return match[0] if match[0] in "\n\t" else f"&#x{ord(match[0]):x};"

    use_utf8()
    print(UNSAFE.sub(reference, text))
