"""What `find` adds to the parser's grammar.

    item      = [ "-" | "NOT" ] option ( "OR" option )*
    option    = the parser's item | "*" | label* name condition
    condition = ":" comparison bound | ":" [ bound ] ".." [ bound ] | ":=" value | ":*" | ":{" item+ "}"

An operator with nothing to work on is ordinary text, and so is the minus sign of a number.
"""

import re
from collections.abc import Callable
from dataclasses import replace

from cohesive_base.patterns import late_pattern
from cohesive_es.query.conditions import (
    Braces,
    Either,
    Equals,
    HasValue,
    Item,
    Range,
    Request,
    TermWithout,
    Unfinished,
    is_strict,
)
from cohesive_es.query.parser import CLOSE, COMMA, LABEL, MAX_NESTING, OPEN, QUOTE, Parser
from cohesive_es.query.terms import Keyword, Term
from cohesive_indexer.records.loose import PICTURE
from cohesive_indexer.values.bounds import BOUND, Bound, is_empty
from cohesive_indexer.words.analyzer import MAX_PREFIX

_END = rf"(?=[\s{COMMA}{CLOSE}]|$)"
_NOT = late_pattern(
    rf"-(?=[^\W\d]|[{OPEN}{QUOTE}@$]|\d+:[^\W\d])|NOT(?:\s+(?=[^\s{CLOSE}{COMMA}])|(?=[{OPEN}]))"
)
_OR = late_pattern(rf"\s*OR(?:\s+(?=[\w{OPEN}{QUOTE}@$]|-\w)|(?=[{OPEN}]))")
_AND = late_pattern(rf"\s+AND\s+(?=[^\s{CLOSE}])")
_EVERY_RECORD = late_pattern(rf"\*{_END}")
_NUMBERED_LABEL = late_pattern(rf"([0-9]\w*(?:\.\w+)*)[:：](?=[^\W\d]|[{OPEN}{QUOTE}])")
_CONDITION = late_pattern(
    r"(?P<name>[@$]?\w[\w.:@$-]{0,200}?)(?:"
    rf"[:：]?(?P<sign>[<>]=?|[≤≥])(?P<bound>{BOUND}){_END}"
    rf"|[:：](?=\.{{0,2}}[-+−.\d])(?P<least>{BOUND})?(?P<dots>\.\.)(?P<most>{BOUND})?{_END}"
    rf'|[:：]=(?:"(?P<quoted>(?:[^"\\]|\\.)*+)"|[{QUOTE}](?P<curly>[^{QUOTE}]*+)[{QUOTE}]'
    rf"|(?P<bare>(?![{OPEN}])[^\s{CLOSE}{QUOTE}]++))"
    rf"|[:：](?P<star>\*){_END}"
    r"|[:：] ?(?P<brace>\{))"
)
_BROKEN = late_pattern(r"([@$]?[^\W\d][\w.:-]{0,200}?)[:：]?((?<=[:：])(?:=\(|[<>≤≥=]|\[(?=\S+ TO ))|!=)")
_EXPECTED_BOUND = "expected a number or an ISO date, as in rating:>4.8 or day:<=2020-06-30"
_EXPECTED_AFTER = {
    "=": 'expected a value, as in tenant:=acme or cast:="Tom Hanks"',
    "=(": "expected one value; for a choice write tenant:=acme OR tenant:=globex",
    "!=": "to leave a value out, write -tenant:=acme",
    "[": "write a range with two dots, as in year:2015..2020",
}
_QUOTED_NAME = late_pattern(r'"(\w[\w ]{0,100})"[:：](?=[=<>*{])')
_BRACE_OR_QUOTED = late_pattern(r'[{}]|(?<=[\s:=({-])"(?:[^"\\]|\\.)*+"')


class FindParser(Parser):
    def __init__(self, text: str, is_label: Callable[[str], bool], unfinished_at: int | None = None) -> None:
        """The word that ends at `unfinished_at` is still being typed."""
        super().__init__(text)
        self._is_label, self._unfinished_at = is_label, unfinished_at
        self._required: list[Item] = []
        self._excluded: list[Item] = []
        """The exclusions that no term or braces have taken yet. Those that are left apply to the record."""
        self._exclusions = 0
        self._unknown: list[str] = []
        self._inside: tuple[str, ...] = ()
        self._wants_every_record = False

    def request(self) -> Request:
        items = self.items(None, frozenset(), 0)
        if not (items or self._excluded or self._wants_every_record):
            raise self.no_keyword()
        return Request(
            items, tuple(self._required), tuple(self._excluded), tuple(dict.fromkeys(self._unknown))
        )

    def is_label(self, name: str) -> bool:
        return self._is_label(name)

    def item(self, labels: frozenset[str], nesting: int) -> Item | None:
        """None for mere punctuation, and for what is excluded."""
        start, exclusions_before, unfinished_at = self.at, self._exclusions, self._unfinished_at
        if is_excluded := self.match(_NOT) is not None:
            self._unfinished_at = None  # A few letters would exclude far too much.
        options = [self._option(labels, nesting)]
        while options[-1] and self.match(_OR):
            if _NOT.match(self.text, self.at):
                raise self.error("an exclusion cannot be one of a choice; remove this or the OR", self.at)
            options.append(self._option(labels, nesting))
        self.match(_AND)  # Words add up anyway.
        self._unfinished_at = unfinished_at
        if (is_excluded or len(options) > 1) and self._exclusions > exclusions_before:
            raise self.error("an exclusion cannot be part of a choice or of another; move it outside", start)
        item = _choice(options)
        if item and is_excluded:
            self._excluded.append(item)
            self._exclusions += 1
            return None
        if item and not nesting and (is_strict(item) or (len(options) == 1 and self.text[start] in OPEN)):
            self._required.append(item)
        return item

    def _option(self, labels: frozenset[str], nesting: int) -> Item | None:
        """A term takes the exclusions that stand in its parentheses."""
        before = len(self._excluded)
        item = super().item(labels, nesting)
        if item is None or len(self._excluded) == before:
            return item
        return TermWithout(item.items if type(item) is Term else (item,), self._take_excluded(before))

    def _take_excluded(self, first: int) -> tuple[Item, ...]:
        taken = tuple(self._excluded[first:])
        del self._excluded[first:]
        return taken

    def label(self) -> str | None:
        if (quoted := _QUOTED_NAME.match(self.text, self.at)) and self.is_label(quoted[1].replace(" ", "_")):
            raise self.error(f"write this name without quotes, as {quoted[1].replace(' ', '_')}", self.at)
        found, outer = _CONDITION.match(self.text, self.at), LABEL.match(self.text, self.at)
        if found and not (outer and outer.end() < found.end("name") and self.is_label(outer[1])):
            return None
        if (numbered := _NUMBERED_LABEL.match(self.text, self.at)) and self.is_label(numbered[1]):
            self.at = numbered.end()
            return numbered[1]
        return super().label()

    def word(self, labels: frozenset[str]) -> Keyword | None:
        start = self.at
        if self.match(_EVERY_RECORD):
            self._wants_every_record = True
            return None
        if (found := _CONDITION.match(self.text, start)) and (condition := self._condition(found, labels)):
            return condition
        if (broken := _BROKEN.match(self.text, start)) and self.is_label(self.spelling(broken, 1)):
            raise self.error(_EXPECTED_AFTER.get(broken[2], _EXPECTED_BOUND), broken.end())
        if unknown := self.match(LABEL):  # No node has that label, so it is a word by itself.
            self._unknown.append(name := self.spelling(unknown, 1))
            return self.keyword(name, start, labels, quoted=False)
        return super().word(labels)

    def keyword(self, text: str, start: int, labels: frozenset[str], *, quoted: bool) -> Keyword | None:
        """Here quotes matter around a single word too: they rule out its other forms."""
        is_unfinished = self.at - quoted == self._unfinished_at and len(text) <= MAX_PREFIX
        keyword = super().keyword(text + "*" * is_unfinished, start, labels, quoted=quoted)
        if not keyword and (picture := PICTURE.search(text)):
            self.count([picture[0]], start)
            return Keyword((picture[0],), labels=labels, text=picture[0], inside=self._inside)
        if keyword and is_unfinished and not quoted:
            if len(keyword.parts) == 1:
                return Unfinished((), keyword.parts[0], labels=labels, text=text, inside=self._inside)
            keyword = replace(keyword, text=text)
        if keyword and (quoted or self._inside):
            return replace(keyword, phrase=keyword.phrase or quoted, inside=self._inside)
        return keyword

    def _condition(self, found: re.Match[str], labels: frozenset[str]) -> Keyword | None:
        """None where it is ordinary text, as `a>1`, `10:30..11:00` or `body:{` are if no node is so named."""
        name = self.spelling(found, "name")
        is_known = self.is_label(name)
        close = self._closing_brace(found.end()) if found["brace"] else None
        is_plainly_meant = self.text[found.end("name")] in ":：" and not name[0].isdigit()
        if not (is_known or (is_plainly_meant and (close or not found["brace"]))):
            return None
        self._unknown += [] if is_known else [name]
        self.count([found[0]], found.start())
        self.at = found.end()
        if found["brace"]:
            made: Range | Equals | HasValue | Braces = self._braces(name, close)
        else:
            made = self._range(found) if found["sign"] or found["dots"] else self._value_test(found)
        text = self.typed[found.start() : self.at]
        return replace(made, name=name, labels=labels, text=text, inside=self._inside)

    def _range(self, found: re.Match[str]) -> Range:
        sign = found["sign"] or "="
        is_inclusive = sign not in ("<", ">")
        least = found["bound"] if sign[0] in ">≥" else found["least"]
        most = found["bound"] if sign[0] in "<≤" else found["most"]
        bounds = [Bound.parse(text, inclusive=is_inclusive) if text else None for text in (least, most)]
        if (least and not bounds[0]) or (most and not bounds[1]):
            raise self.error(_EXPECTED_BOUND, found.end("name") + 1)
        if is_empty(*bounds):
            raise self.error(
                "this range is empty; give two numbers or two dates, the lower first", found.start()
            )
        return Range((), least=bounds[0], most=bounds[1])

    def _value_test(self, found: re.Match[str]) -> Equals | HasValue:
        if found["star"]:
            return HasValue(())
        if found["bare"]:
            value = self.spelling(found, "bare").rstrip(",;")
            return Equals((), value=None if value == "null" else value)
        if found["curly"] is not None:
            return Equals((), value=self.spelling(found, "curly"))
        return Equals((), value=re.sub(r'\\(["\\])', r"\1", self.spelling(found, "quoted")))

    def _closing_brace(self, start: int) -> int | None:
        depth = 1
        for found in _BRACE_OR_QUOTED.finditer(self.text, start):
            depth += {"{": 1, "}": -1}.get(found[0], 0)
            if not depth:
                return found.start()
        return None

    def _braces(self, name: str, close: int | None) -> Braces:
        """What is in them is read as a query that ends at the closing brace."""
        if close is None:
            raise self.error(f"expected '}}' to close the '{{' at character {self.at}", len(self.text))
        if len(self._inside) >= MAX_NESTING // 8:
            raise self.error(f"braces are nested more than {MAX_NESTING // 8} deep; remove some", self.at - 1)
        outside = self.text, self._inside, self._exclusions
        before, self.text, self._inside = len(self._excluded), self.text[:close], (*self._inside, name)
        items = self.items(None, frozenset(), 1)
        excluded = self._take_excluded(before)
        if not (items or excluded):
            raise self.no_keyword()
        (self.text, self._inside, self._exclusions), self.at = outside, close + 1
        return Braces((), items=items, excluded=excluded)


def _choice(options: list[Item | None]) -> Item | None:
    found = tuple(dict.fromkeys(filter(None, options)))
    return Either((), options=found) if len(found) > 1 else next(iter(found), None)
