"""From text to a `Term`.

    query   = item+
    item    = label* ( "(" item+ ")" | quote text quote | word | word "*" )
    label   = name ":"

Only parentheses can be wrong. A quote, star or colon that does not fit the grammar is ordinary text,
so that a pasted title or URL means what it says.
"""

import re
from collections import Counter
from collections.abc import Container
from itertools import islice

from cohesive_es.errors import QueryError
from cohesive_es.query.terms import Keyword, Term
from cohesive_indexer.words.analyzer import MAX_PREFIX, label_word, spans

MAX_LENGTH = 100_000
MAX_NESTING = 128
MAX_KEYWORDS = 128
"""Also the most times that a query may need one word."""
MAX_WORDS = 512
"""Counting each part of a keyword such as `e-mail`, `搜索` or a phrase."""

_OPEN, _CLOSE = "(（", ")）"
_QUOTE = '"“”„‟＂«»「」『』'
_COMMA = ",，、;；"
_GAP = re.compile(rf"[\s{_COMMA}]*")
# The rest of a name is more than `\w`, which leaves out the combining marks of scripts such as Devanagari.
_NAME = rf"[@$]?[^\W\d][^\s:：{_OPEN}{_CLOSE}{_QUOTE}{_COMMA}]{{0,200}}+"
_LABEL = re.compile(rf"({_NAME})[:：](?=[\w{_OPEN}{_QUOTE}])")
_COLON = re.compile("[:：]")
_PHRASE = re.compile(rf"[{_QUOTE}](?!\s)([^{_QUOTE}]+)[{_QUOTE}](?![A-Za-z0-9])")
# A comma between digits, and the parentheses of `main()`, belong to the word.
_WORD = re.compile(rf"(?:[^\s{_OPEN}{_CLOSE}{_COMMA}]|(?<=\d),(?=\d)|(?<=\w)\(\))+")


def parse(text: str, labels: Container[str] = ()) -> Term:
    """The query. `name:` is a constraint if the pseudo-word of that label is among `labels`."""
    _check_text(text)
    query = _Parser(text, labels).group(None, frozenset(), 0)
    assert query is not None
    return query if isinstance(query, Term) else Term((query,))


def check_query(text: str) -> None:
    """Refuse a query that is wrong whether or not an index has its labels."""
    _check_text(text)
    try:
        parse(text)
    except QueryError:
        parse(text, set(labels_in(text)))


def _check_text(text: str) -> None:
    if not isinstance(text, str):
        raise QueryError(f"a query is a string, not {type(text).__name__}")
    if len(text) > MAX_LENGTH:
        raise QueryError(f"the query has {len(text):,} characters; shorten it to at most {MAX_LENGTH:,}")


def labels_in(text: str) -> list[str]:
    """The pseudo-words of what may be labels."""
    return (
        sorted({label_word(name) for name in _LABEL.findall(text)})[:MAX_WORDS] if _COLON.search(text) else []
    )


class _Parser:
    def __init__(self, text: str, known_labels: Container[str]) -> None:
        self.text, self.known_labels = text, known_labels
        self.at = 0
        self.keywords = 0
        self.words: Counter[str] = Counter()

    def group(self, opened: int | None, labels: frozenset[str], nesting: int) -> Keyword | Term | None:
        """The items up to the parenthesis that closes the one at `opened`, or up to the end.

        None for mere punctuation, such as `(?)`.
        """
        if nesting > MAX_NESTING:
            raise self.error(f"parentheses are nested more than {MAX_NESTING} deep; remove some", opened)
        pieces = []
        while self.match(_GAP) and self.at < len(self.text) and self.text[self.at] not in _CLOSE:
            pieces.append(self.item(labels, nesting))
        items = tuple(filter(None, pieces))
        ended = self.at == len(self.text)
        if opened is None and not ended:
            raise self.error("expected a keyword or '(', but this ')' closes nothing", self.at)
        if opened is not None and ended:
            raise self.error(f"expected ')' to close the '(' at character {opened + 1}", self.at)
        if not (items if opened is None else pieces):
            raise self.error("expected a keyword: a word of letters or digits", self.at)
        self.at += 1
        return Term(items) if len(items) > 1 else next(iter(items), None)

    def item(self, labels: frozenset[str], nesting: int) -> Keyword | Term | None:
        """None for mere punctuation."""
        while (label := _LABEL.match(self.text, self.at)) and label_word(label[1]) in self.known_labels:
            labels |= {label[1].lower()}
            if len(labels) > MAX_NESTING:
                raise self.error(f"a keyword has more than {MAX_NESTING} labels; remove some", self.at)
            self.at = label.end()
        start = self.at
        if self.text[start] in _OPEN:
            self.at += 1
            return self.group(start, labels, nesting + 1)
        if phrase := self.match(_PHRASE):
            return self.keyword(phrase[1], start, labels, quoted=True)
        word = self.match(_WORD)
        assert word is not None
        return self.keyword(word[0], start, labels, quoted=False)

    def keyword(self, text: str, start: int, labels: frozenset[str], *, quoted: bool) -> Keyword | None:
        found = list(islice(spans(text), MAX_WORDS + 1))
        if not found:
            return None
        words = [span.word for span in found]
        self.count(words, start)
        # `A*` is a name, and `*this*` is emphasis.
        starred = text[found[-1].end :] == "*" and text[0] != "*" and not (len(text) == 2 and text.isupper())
        prefix = words.pop() if starred else ""
        if len(prefix) > MAX_PREFIX:
            raise self.error(f"a prefix may have at most {MAX_PREFIX} characters; shorten it", start)
        phrase = quoted and len(found) > 1
        typed = f'"{text}"' if quoted else text
        return Keyword(tuple(words if phrase else sorted(words)), prefix, phrase, labels, typed)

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

    def error(self, cause: str, position: int | None) -> QueryError:
        return QueryError(cause, self.text, position)
