"""Where a query's keywords stand in a record."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import compress, count
from typing import NamedTuple

from cohesive_es.finding.labels import Labels
from cohesive_es.finding.readings import Readings
from cohesive_es.finding.tree import RecordTree
from cohesive_es.finding.words import Spot, WordFinder
from cohesive_es.query.conditions import Range
from cohesive_es.query.matching import SearchableText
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
    outside: set[int]
    """The keywords in the titles of the records around it."""


class Matcher:
    def __init__(self, readings: Sequence[Readings], labels: Labels) -> None:
        self.readings, self._labels = readings, labels
        self.number = {each.keyword: number for number, each in enumerate(readings)}
        self._strict = [(n, each.keyword) for n, each in enumerate(readings) if each.is_strict]
        self._ranges = [
            (n, each.keyword) for n, each in enumerate(readings) if isinstance(each.keyword, Range)
        ]
        self._constraints = [(n, label) for n, each in enumerate(readings) for label in each.keyword.labels]
        self._labels_seen: defaultdict[str, tuple[set[str], set[str]]] = defaultdict(lambda: (set(), set()))
        self._finder = lru_cache(maxsize=None)(lambda language: WordFinder(readings, language))
        self._in_short = lru_cache(maxsize=1 << 12)(self._spots_in_short)

    def matches(self, tree: RecordTree) -> Matches:
        found: list[list[Found]] = [[] for _ in self.readings]
        language = tree.context.language
        reading, starts = tree.reading, tree.starts
        for number, start, end, is_exact in self._spots(reading, language):
            node = bisect_right(starts, start) - 1
            if end - starts[node] <= len(tree.texts[node]):  # A phrase does not run into the next node.
                is_echo = reading.is_in_a_child(start, end)
                found[number].append(Found(node, start - starts[node], end - starts[node], is_exact, is_echo))
        for number, keyword in self._ranges:
            found[number] = list(self._in_range(keyword, tree))
        for name in self._matching(tree.names, language):
            places = self._in_short(unescape(name), language)
            for node in compress(count(), map(name.__eq__, tree.names)):
                for number, _, _, is_exact in places:
                    found[number].append(Found(node, IN_LABEL, IN_LABEL, is_exact))
        for number, label in self._constraints:
            found[number] = [one for one in found[number] if self._labels.covers(label, tree.paths(one.node))]
        around = (*tree.context.within, *tree.context.date[1:])
        return Matches(tree, found, {place[0] for text in around for place in self._in_short(text, language)})

    def _matching(self, names: Iterable[str], language: str) -> list[str]:
        """Those of some labels that hold a keyword, sorted."""
        matching, others = self._labels_seen[language]
        for name in (unsure := set(names) - others) - matching:
            (matching if self._in_short(unescape(name), language) else others).add(name)
        return sorted(unsure & matching)

    def _spots_in_short(self, text: str, language: str) -> list[Spot]:
        """Labels, and the titles of outer records, are the same for many records and many queries."""
        may_match = self._strict or self._finder(language).may_match(text)
        return self._spots(SearchableText(text), language) if may_match else []

    def _spots(self, reading: SearchableText, language: str) -> list[Spot]:
        """Whatever the keywords' labels. Of a keyword's matches that begin at one place, only the best."""
        other = self._finder(language).spots(reading)
        if not self._strict:
            return other
        exact = [(n, *place, True) for n, keyword in self._strict for place in reading.places(keyword)]
        taken = {place[:2] for place in exact}
        return [*exact, *(place for place in other if place[:2] not in taken)]

    def _in_range(self, keyword: Range, tree: RecordTree) -> Iterator[Found]:
        for node, text in enumerate(tree.texts):
            if text and (value := quantity(text)) and keyword.holds(value):
                paths = tree.paths(node)
                paths += [paths[0][:-1]] if node and is_value(tree.names[node]) else []
                if self._labels.ends(keyword.label, paths):
                    yield Found(node, len(text) - len(text.lstrip()), len(text.rstrip()), True)
