"""Where a query's keywords stand in a record."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from cohesive_es.finding.labels import Labels
from cohesive_es.finding.readings import Readings
from cohesive_es.finding.tree import RecordTree
from cohesive_es.query.conditions import Range
from cohesive_es.query.matching import Reading
from cohesive_indexer.records import loose
from cohesive_indexer.records.quantities import quantity
from cohesive_indexer.records.titles import is_value
from cohesive_indexer.trees.labels import unescape
from cohesive_indexer.words.analyzer import Span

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


class _Place(NamedTuple):
    keyword: int
    start: int
    end: int
    is_exact: bool


class Matcher:
    def __init__(self, readings: Sequence[Readings], labels: Labels) -> None:
        self.readings, self._labels = readings, labels
        self.number = {each.keyword: number for number, each in enumerate(readings)}
        self._strict = [(n, each.keyword) for n, each in enumerate(readings) if each.is_strict]
        self._ranges = [
            (n, each.keyword) for n, each in enumerate(readings) if isinstance(each.keyword, Range)
        ]
        self._finder = lru_cache(maxsize=None)(lambda language: _WordFinder(readings, language))
        # Labels, and the titles of outer records, are the same for many records.
        self._in_short = lru_cache(maxsize=1 << 12)(
            lambda text, language: self._places(Reading(text), language)
        )

    def matches(self, tree: RecordTree) -> Matches:
        found: list[list[Found]] = [[] for _ in self.readings]
        language = tree.context.language
        for number, start, end, is_exact in self._places(tree.reading, language):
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
                    one for one in found[number] if self._labels.covers(label, tree.path(one.node))
                ]
        around = (*tree.context.within, *tree.context.date[1:])
        outside = (place.keyword for text in around for place in self._in_short(text, language))
        return Matches(tree, found, frozenset(outside))

    def _places(self, reading: Reading, language: str) -> list[_Place]:
        """Whatever the keywords' labels. Of a keyword's matches that begin at one place, only the best."""
        exact = [_Place(n, *place, True) for n, keyword in self._strict for place in reading.places(keyword)]
        other = self._finder(language).places(reading)
        taken = {place[:2] for place in exact}
        return [*exact, *(place for place in other if place[:2] not in taken)] if exact else other

    def _in_range(self, keyword: Range, tree: RecordTree) -> Iterator[Found]:
        for node, text in enumerate(tree.texts):
            if text and (value := quantity(text)) and keyword.holds(value):
                path = tree.path(node)
                holders = [path, path[:-1]] if is_value(path[-1]) and len(path) > 1 else [path]
                if any(self._labels.ends(keyword.label, each) for each in holders):
                    yield Found(node, len(text) - len(text.lstrip()), len(text.rstrip()), True)


class _WordFinder:
    """Finds the sequences of some readings, in one language."""

    def __init__(self, readings: Sequence[Readings], language: str) -> None:
        self._language = language
        self._single: defaultdict[str, list[tuple[int, str]]] = defaultdict(
            list
        )  # By stem: number and typed word.
        self._longer: list[tuple[int, list[str]]] = []
        self._beginnings: set[str] = set()
        for number, each in enumerate(readings):
            for sequence in each.sequences:
                stems = [loose.stem(word, language) for word in sequence]
                self._beginnings.update(map(self._beginning, sequence, stems))
                typed = "" if each.is_strict else each.keyword.words[0]
                if len(stems) > 1:
                    self._longer.append((number, stems))
                elif (number, typed) not in self._single[stems[0]]:
                    self._single[stems[0]].append((number, typed))
        self._stems = {*self._single, *(stem for _, stems in self._longer for stem in stems)}

    def _beginning(self, word: str, stem: str) -> str:
        """What all forms of a word begin with. A stem may end in a letter that they lack: `happi`, `hope`."""
        shared = "".join(
            a for a, _ in takewhile(lambda pair: pair[0] == pair[1], zip(word, stem, strict=False))
        )
        if self._language != loose.ENGLISH:
            return shared[:1] or word[:1]
        return shared[: max(len(stem) - 1 - stem.endswith(("ie", "le")), 1)] if word.isalpha() else word

    def places(self, reading: Reading) -> list[_Place]:
        if not self._stems:
            return []
        by_stem: defaultdict[str, dict[int, tuple[int, str]]] = defaultdict(
            dict
        )  # By start: the end, and the word.
        for (start, end, word), is_whole in self._spans(reading):
            if (stem := loose.stem(word, self._language)) in self._stems:
                by_stem[stem].setdefault(start, (end, word if is_whole else ""))
        places = [
            _Place(number, start, end, word == typed != "")
            for stem, found in by_stem.items()
            for number, typed in self._single.get(stem, ())
            for start, (end, word) in found.items()
        ]
        for number, stems in self._longer:
            taken = {place.start for place in places if place.keyword == number}
            for start, (end, _) in by_stem[stems[0]].items():
                if start not in taken and (stop := _rest_follows(stems[1:], end, by_stem, reading.flat)):
                    places.append(_Place(number, start, stop, False))
        return places

    def _spans(self, reading: Reading) -> Iterator[tuple[Span, bool]]:
        """Words that may match, and whether each is a word of the text as it stands."""
        for span in reading.words(self._beginnings):
            yield span, True
            if pieces := loose.number_and_letters(span.word):
                cut = min(span.start + len(pieces[0]), span.end)
                yield Span(span.start, cut, pieces[0]), False
                yield Span(cut, span.end, pieces[1]), False
        for span in loose.other_forms(reading.flat):
            yield span, False


def _rest_follows(
    stems: Sequence[str], at: int, by_stem: dict[str, dict[int, tuple[int, str]]], flat: str
) -> int:
    """Where some words end that follow a position with only punctuation between them; 0 if they do not."""
    for stem in stems:
        while at < len(flat) and not flat[at].isalnum() and flat[at] != "\0":
            at += 1
        if at not in by_stem.get(stem, ()):
            return 0
        at = by_stem[stem][at][0]
    return at
