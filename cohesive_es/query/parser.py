"""From text to a `Term`.

    query   = item+
    item    = label* ( "(" item+ ")" | quote text quote | word | word "*" )
    label   = ( prefix ":" )? name ( "." name )* ":"

Only parentheses can be wrong. A quote, star or colon that does not fit the grammar is ordinary text,
so that a pasted title or URL means what it says.
"""

import re
from collections import Counter
from collections.abc import Container
from functools import lru_cache
from itertools import islice

from cohesive_es.errors import QueryError
from cohesive_es.query.fields import is_field, last_labels
from cohesive_es.query.matching import glued_parts, negative_parts
from cohesive_es.query.terms import Keyword, Term
from cohesive_indexer.words.analyzer import MAX_PREFIX, NEWEST, Analyzer
from cohesive_indexer.words.characters import MINUS_SIGNS, convert_known, with_stand_ins

MAX_LENGTH = 100_000
MAX_NESTING = 128
MAX_KEYWORDS = 128
"""Also the most times that a query may need one word."""
MAX_WORDS = 512
"""Counting each part of a keyword such as `e-mail`, `搜索` or a phrase."""

OPEN, CLOSE = "(（", ")）"
QUOTE = '"“”„‟＂«»「」『』'
COMMA = ",，、;；"
_GAP = re.compile(rf"[\s{COMMA}]*")
# The rest of a name is more than `\w`, which leaves out the combining marks of scripts such as Devanagari.
_NAME = rf"[@$]?[^\W\d][^\s:：{OPEN}{CLOSE}{QUOTE}{COMMA}]{{0,200}}+"
LABEL = re.compile(rf"({_NAME})[:：](?=[\w{OPEN}{QUOTE}]|[{MINUS_SIGNS}]\d)")
_COLON = re.compile("[:：]")
_PHRASE = re.compile(rf"[{QUOTE}](?!\s)([^{QUOTE}]+)[{QUOTE}](?![A-Za-z0-9])")
# A comma between digits, and the parentheses of `main()`, belong to the word.
_WORD = re.compile(rf"(?:[^\s{OPEN}{CLOSE}{COMMA}]|(?<=\d),(?=\d)|(?<=\w)\(\))+")
_DAY_AND_T = re.compile("([0-9]{2})(t[0-9]?)")


def parse(
    text: str, labels: Container[str] = (), analyzer: Analyzer = NEWEST, *, compound_fields: bool = True
) -> Term:
    """The query. `name:` is a constraint if the pseudo-word of that label is among `labels`.

    `compound_fields` are names made of labels, `host.name`, or of a namespace prefix and one, `dc:creator`.
    """
    check_text(text)
    if labels:
        return _parse(text, labels, analyzer, compound_fields)
    return _parse_again(text, (), analyzer, compound_fields)


def _parse(text: str, labels: Container[str], analyzer: Analyzer, compound_fields: bool) -> Term:
    parser = Parser(text, labels, analyzer, compound_fields)
    if not (items := parser.items(None, frozenset(), 0)):
        raise parser.no_keyword()
    return items[0] if len(items) == 1 and isinstance(items[0], Term) else Term(items)


_parse_again = lru_cache(maxsize=1)(_parse)
"""A search parses its query just after `check_query` has."""


def check_query(text: str) -> None:
    """Refuse a query that is wrong whether or not an index has its labels."""
    check_text(text)
    try:
        parse(text)
    except QueryError:
        parse(text, set(labels_in(text)))


def check_text(text: str) -> None:
    if not isinstance(text, str):
        raise QueryError(f"a query is a string, not {type(text).__name__}")
    if len(text) > MAX_LENGTH:
        raise QueryError(f"the query has {len(text):,} characters; shorten it to at most {MAX_LENGTH:,}")


def labels_in(text: str, analyzer: Analyzer = NEWEST) -> list[str]:
    """The pseudo-words of what may be labels."""
    names: set[str] = set()
    last = None
    for match in LABEL.finditer(with_stand_ins(text)) if _COLON.search(text) else ():
        name = text[slice(*match.span(1))]
        names.update(*last_labels(name))
        if last and last.end() == match.start():
            names.add(f"{text[slice(*last.span(1))]}:{name}")
        last = match
    return sorted(set(map(analyzer.label_word, names)))[:MAX_WORDS]


class Parser:
    """`query.operators` extends it for `find`."""

    def __init__(
        self,
        text: str,
        known_labels: Container[str] = (),
        analyzer: Analyzer = NEWEST,
        compound_fields: bool = True,
    ) -> None:
        self.typed, self.known_labels = text, known_labels
        self.analyzer, self.compound_fields = analyzer, compound_fields
        self.text = with_stand_ins(text)
        """What the patterns see, so that they match alike on every version of Python."""
        self.at = 0
        self.keywords = 0
        self.words: Counter[str] = Counter()

    def items(self, opened: int | None, labels: frozenset[str], nesting: int) -> tuple[Keyword | Term, ...]:
        """Those up to the parenthesis that closes the one at `opened`, or up to the end."""
        if nesting > MAX_NESTING:
            raise self.error(f"parentheses are nested more than {MAX_NESTING} deep; remove some", opened)
        pieces = []
        while self.match(_GAP) and self.at < len(self.text) and self.text[self.at] not in CLOSE:
            pieces.append(self.item(labels, nesting))
        ended = self.at == len(self.text)
        if opened is None and not ended:
            raise self.error("expected a keyword or '(', but this ')' closes nothing", self.at)
        if opened is not None and ended:
            raise self.error(f"expected ')' to close the '(' at character {opened + 1}", self.at)
        if opened is not None and not pieces:
            raise self.no_keyword()
        self.at += opened is not None
        return tuple(filter(None, pieces))

    def item(self, labels: frozenset[str], nesting: int) -> Keyword | Term | None:
        """None for mere punctuation, such as `(?)`."""
        start = self.at
        while label := self.label():
            labels |= {convert_known(str.lower, label)}
            if len(labels) > MAX_NESTING:
                raise self.error(f"a keyword has more than {MAX_NESTING} labels; remove some", start)
            start = self.at
        if self.text[start] in OPEN:
            self.at += 1
            items = self.items(start, labels, nesting + 1)
            return Term(items) if len(items) > 1 else next(iter(items), None)
        if phrase := self.match(_PHRASE):
            return self.keyword(self.spelling(phrase, 1), start, labels, quoted=True)
        return self.word(labels)

    def word(self, labels: frozenset[str]) -> Keyword | None:
        word = self.match(_WORD)
        assert word is not None
        return self.keyword(self.spelling(word), word.start(), labels, quoted=False)

    def label(self) -> str | None:
        """The name before a colon, if the index has such a field."""
        if not (first := LABEL.match(self.text, self.at)):
            return None
        name = self.spelling(first, 1)
        is_known = is_field(name, self.is_label) if self.compound_fields else self.is_label(name)
        if second := LABEL.match(self.text, first.end()):
            local = self.spelling(second, 1)
            if self.is_label(f"{name}:{local}") or (
                self.compound_fields and not is_known and self.is_label(local)
            ):
                self.at = second.end()
                return f"{name}:{local}"
        if is_known:
            self.at = first.end()
        return name if is_known else None

    def is_label(self, name: str) -> bool:
        return self.analyzer.label_word(name) in self.known_labels

    def keyword(self, text: str, start: int, labels: frozenset[str], *, quoted: bool) -> Keyword | None:
        found = list(islice(self.analyzer.spans(text), MAX_WORDS + 1))
        if not found:
            return None
        words = [span.word for span in found]
        self.count(words, start)
        # `A*` is a name, and `*this*` is emphasis.
        starred = (
            text[found[-1].end :] == "*"
            and text[0] != "*"
            and not (len(text) == 2 and with_stand_ins(text).isupper())
        )
        prefix = words.pop() if starred else ""
        if self.analyzer is NEWEST and len(words) > 1 and (cut := _DAY_AND_T.fullmatch(prefix)):
            words, prefix = [*words, cut[1]], cut[2]  # As in a whole timestamp, the date ends before the T.
        if len(prefix) > MAX_PREFIX:
            raise self.error(f"a prefix may have at most {MAX_PREFIX} characters; shorten it", start)
        return Keyword(
            tuple(words),
            prefix,
            phrase=quoted and len(found) > 1,
            labels=labels,
            text=f'"{text}"' if quoted else text,
            negative=negative_parts(text, found),
            glued=glued_parts(text, found),
        )

    def count(self, words: list[str], start: int) -> None:
        self.keywords += 1
        self.words.update(words)
        if self.keywords > MAX_KEYWORDS:
            raise self.error(f"a query may have at most {MAX_KEYWORDS} keywords; end it before here", start)
        if self.words.total() > MAX_WORDS or max(self.words.values()) > MAX_KEYWORDS:
            limits = f"{MAX_WORDS} words, and one word {MAX_KEYWORDS} times"
            raise self.error(f"a query may have at most {limits}; end it before here", start)

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.at):
            self.at = match.end()
        return match

    def spelling(self, match: re.Match[str], group: int | str = 0) -> str:
        return self.typed[slice(*match.span(group))]

    def no_keyword(self) -> QueryError:
        return self.error("expected a keyword: a word of letters or digits", self.at)

    def error(self, cause: str, position: int | None) -> QueryError:
        return QueryError(cause, self.typed, position)
