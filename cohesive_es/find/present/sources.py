"""Gives a record of a document in hand that document, and each of its parts the value that it stands for."""

from collections.abc import Iterable, Mapping
from typing import Any

from cohesive_es.records.pointers import located
from cohesive_es.results.records import Part


def parts_with_sources(parts: Iterable[Part], source: Mapping[str, Any]) -> tuple[Part, ...]:
    return tuple(Part(each.name, each.dewey, *located(source, each.pointer or "")) for each in parts)
