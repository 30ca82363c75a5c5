"""What `find` adds to the parser's grammar.

    item    = [ "-" | "NOT" ] option ( "OR" option )*
    option  = the parser's item | label* name ":" ( comparison bound | [ bound ] ".." [ bound ] )

An operator with nothing to work on is ordinary text, and so is the minus sign of a number.
"""

import math
import re
from collections.abc import Callable
from dataclasses import replace

from cohesive_es.query.conditions import Either, Item, Range, Request, is_strict
from cohesive_es.query.parser import CLOSE, LABEL, OPEN, QUOTE, Parser, check_text
from cohesive_es.query.terms import Keyword
from cohesive_indexer.records.quantities import DATE, NUMBER, TIME, Kind, Quantity, quantity

_NOT = re.compile(rf"-(?=[^\W\d]|[{OPEN}{QUOTE}@$])|NOT(?:\s+(?=[^\s{CLOSE}])|(?=[{OPEN}]))")
_OR = re.compile(rf"\s*OR(?:\s+(?=[\w{OPEN}{QUOTE}@$]|-\w)|(?=[{OPEN}]))")
_AND = re.compile(rf"\s+AND\s+(?=[^\s{CLOSE}])")
_BOUND = rf"{DATE}(?:{TIME})?|{NUMBER}"
_RANGE = re.compile(
    rf"(?P<label>[@$]?[^\W\d][\w.:-]{{0,200}}?)"
    rf"(?:[:：]?(?P<sign>[<>]=?|[≤≥])(?P<bound>{_BOUND})|[:：](?=\.{{0,2}}[-+−.\d])(?P<least>{_BOUND})?\.\.(?P<most>{_BOUND})?)"
    rf"(?=[\s,;{CLOSE}]|$)"
)
_BROKEN_RANGE = re.compile(r"([@$]?[^\W\d][\w.:-]{0,200}?)[:：][<>≤≥]")


class Question:
    """A query, before an index has said which names are labels. One that no index makes right is refused."""

    def __init__(self, text: str) -> None:
        check_text(text)
        self.text = text
        self.names: dict[str, bool] = {}
        """Those that it may mean as labels."""
        self._without_labels = _FindParser(text, lambda name: self.names.setdefault(name, False)).request()

    def request(self, is_label: Callable[[str], bool]) -> Request:
        return _FindParser(self.text, is_label).request() if self.names else self._without_labels


class _FindParser(Parser):
    def __init__(self, text: str, is_label: Callable[[str], bool]) -> None:
        super().__init__(text)
        self._is_label = is_label
        self._required: list[Item] = []
        self._excluded: list[Item] = []
        self._unknown: list[str] = []

    def request(self) -> Request:
        items = self.items(None, frozenset(), 0)
        if not (items or self._excluded):
            raise self.no_keyword()
        return Request(
            items, tuple(self._required), tuple(self._excluded), tuple(dict.fromkeys(self._unknown))
        )

    def is_label(self, name: str) -> bool:
        return self._is_label(name)

    def item(self, labels: frozenset[str], nesting: int) -> Item | None:
        """None for mere punctuation, and for what is excluded."""
        start, excluded_before = self.at, len(self._excluded)
        is_excluded = self.match(_NOT) is not None
        options = [super().item(labels, nesting)]
        while options[-1] and self.match(_OR):
            if _NOT.match(self.text, self.at):
                raise self.error("an exclusion cannot be one of a choice; remove this or the OR", self.at)
            options.append(super().item(labels, nesting))
        self.match(_AND)  # Words add up anyway.
        if (is_excluded or len(options) > 1) and len(self._excluded) > excluded_before:
            raise self.error("an exclusion cannot be part of a choice or of another; move it outside", start)
        item = _choice(options)
        if item and is_excluded:
            self._excluded.append(item)
            return None
        if item and not nesting and (is_strict(item) or (len(options) == 1 and self.text[start] in OPEN)):
            self._required.append(item)
        return item

    def label(self) -> str | None:
        found = _RANGE.match(self.text, self.at)
        outer = LABEL.match(self.text, self.at)
        is_range = found and not (outer and outer.end() < found.end("label") and self.is_label(outer[1]))
        return None if is_range else super().label()

    def word(self, labels: frozenset[str]) -> Keyword | None:
        start = self.at
        if found := _RANGE.match(self.text, start):
            is_known = self.is_label(name := self.spelling(found, "label"))
            if is_known or self.text[found.end("label")] in ":：":
                self._unknown += [] if is_known else [name]
                self.count([found[0]], start)
                self.at = found.end()
                return Range(
                    (), labels=labels, text=self.spelling(found), label=name, intervals=self._intervals(found)
                )
        if (broken := _BROKEN_RANGE.match(self.text, start)) and self.is_label(self.spelling(broken, 1)):
            raise self.error(
                "expected a number or an ISO date, as in rating:>4.8 or day:<=2020-06-30", broken.end()
            )
        if unknown := self.match(LABEL):  # No node has that label, so it is a word by itself.
            self._unknown.append(name := self.spelling(unknown, 1))
            return self.keyword(name, start, labels, quoted=False)
        return super().word(labels)

    def keyword(self, text: str, start: int, labels: frozenset[str], *, quoted: bool) -> Keyword | None:
        """Here quotes matter around a single word too: they rule out its other forms."""
        keyword = super().keyword(text, start, labels, quoted=quoted)
        return replace(keyword, phrase=True) if keyword and quoted else keyword

    def _intervals(self, found: re.Match[str]) -> tuple[tuple[Quantity, Quantity], ...]:
        sign = found["sign"] or ""
        least = _spans(found["bound"] if sign in (">", ">=", "≥") else found["least"])
        most = _spans(found["bound"] if sign in ("<", "<=", "≤") else found["most"])
        intervals = []
        for kind in sorted(least.keys() & most.keys()):
            low = math.nextafter(least[kind][1], math.inf) if sign == ">" else least[kind][0]
            high = math.nextafter(most[kind][0], -math.inf) if sign == "<" else most[kind][1]
            intervals += [(Quantity(kind, low), Quantity(kind, high))] if low <= high else []
        if not intervals:
            raise self.error(
                "this range is empty; give two numbers or two dates, the lower first", found.start()
            )
        return tuple(intervals)


def _choice(options: list[Item | None]) -> Item | None:
    found = tuple(dict.fromkeys(filter(None, options)))
    return Either((), options=found) if len(found) > 1 else next(iter(found), None)


def _spans(bound: str | None) -> dict[Kind, tuple[float, float]]:
    """From where to where a bound reaches, as a number and as a date. A day lasts until its midnight."""
    if bound is None:
        return {"n": (-math.inf, math.inf), "d": (-math.inf, math.inf)}
    found = quantity(bound)
    if found is None:
        return {}
    kind, value = found
    if kind == "d":
        return {"d": (value, value + {len("2020-06"): 30.9, len("2020-06-30"): 0.9}.get(len(bound), 0))}
    spans: dict[Kind, tuple[float, float]] = {"n": (value, value)}
    if len(bound) == 4 and bound.isdigit():  # A year.
        spans["d"] = value * 10_000, value * 10_000 + 1231.9
    return spans
