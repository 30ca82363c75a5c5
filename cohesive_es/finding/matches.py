"""Where a query's keywords stand in a record."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from cohesive_es.finding.labels import Labels
from cohesive_es.finding.readings import Readings
from cohesive_es.finding.tree import RecordTree
from cohesive_es.finding.words import Spot, WordFinder
from cohesive_es.query.conditions import Range
from cohesive_es.query.matching import Reading
from cohesive_indexer.records.pairs import is_value
from cohesive_indexer.records.quantities import quantity
from cohesive_indexer.trees.labels import unescape

IN_LABEL = -1


class Found(NamedTuple):
    node: int
    start: int
    """In the node's text, or `IN_LABEL`."""
    end: int
    is_exact: bool
    is_echo: bool = False
    """It lies within an inline child, which has the same match."""


class Matches(NamedTuple):
    """Of one record. Keywords go by their number in the `Matcher`."""

    tree: RecordTree
    found: Sequence[Sequence[Found]]
    outside: frozenset[int]
    """The keywords in the titles of the records around it."""


class Matcher:
    def __init__(self, readings: Sequence[Readings], labels: Labels) -> None:
        self.readings, self._labels = readings, labels
        self.number = {each.keyword: number for number, each in enumerate(readings)}
        self._strict = [(n, each.keyword) for n, each in enumerate(readings) if each.is_strict]
        self._ranges = [
            (n, each.keyword) for n, each in enumerate(readings) if isinstance(each.keyword, Range)
        ]
        self._finder = lru_cache(maxsize=None)(lambda language: WordFinder(readings, language))
        self._in_short = lru_cache(maxsize=1 << 12)(self._spots_in_short)

    def matches(self, tree: RecordTree) -> Matches:
        found: list[list[Found]] = [[] for _ in self.readings]
        language = tree.context.language
        for number, start, end, is_exact in self._spots(tree.reading, language):
            node, at = tree.locate(start)
            if at + end - start <= len(
                tree.texts[node]
            ):  # A phrase does not run from one node into the next.
                found[number].append(
                    Found(node, at, at + end - start, is_exact, tree.reading.is_in_a_child(start, end))
                )
        for number, keyword in self._ranges:
            found[number] = list(self._in_range(keyword, tree))
        if in_labels := {
            name: held for name in set(tree.names) if (held := self._in_short(unescape(name), language))
        }:
            for node, name in enumerate(tree.names):
                for place in in_labels.get(name, ()):
                    found[place.keyword].append(Found(node, IN_LABEL, IN_LABEL, place.is_exact))
        for number, each in enumerate(self.readings):
            for label in each.keyword.labels:
                found[number] = [
                    one for one in found[number] if self._labels.covers(label, tree.paths(one.node))
                ]
        around = (*tree.context.within, *tree.context.date[1:])
        outside = (place.keyword for text in around for place in self._in_short(text, language))
        return Matches(tree, found, frozenset(outside))

    def _spots_in_short(self, text: str, language: str) -> list[Spot]:
        """Labels, and the titles of outer records, are the same for many records and many queries."""
        may_match = self._strict or self._finder(language).may_match(text)
        return self._spots(Reading(text), language) if may_match else []

    def _spots(self, reading: Reading, language: str) -> list[Spot]:
        """Whatever the keywords' labels. Of a keyword's matches that begin at one place, only the best."""
        exact = [Spot(n, *place, True) for n, keyword in self._strict for place in reading.places(keyword)]
        other = self._finder(language).spots(reading)
        taken = {place[:2] for place in exact}
        return [*exact, *(place for place in other if place[:2] not in taken)] if exact else other

    def _in_range(self, keyword: Range, tree: RecordTree) -> Iterator[Found]:
        for node, text in enumerate(tree.texts):
            if text and (value := quantity(text)) and keyword.holds(value):
                paths = tree.paths(node)
                paths += [paths[0][:-1]] if node and is_value(tree.names[node]) else []
                if self._labels.ends(keyword.label, paths):
                    yield Found(node, len(text) - len(text.lstrip()), len(text.rstrip()), True)
