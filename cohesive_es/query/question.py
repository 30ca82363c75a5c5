"""A query of `find`, before any data has said which of its names are labels."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from cohesive_es.errors import QueryError
from cohesive_es.query.conditions import Request
from cohesive_es.query.operators import FindParser
from cohesive_es.query.parser import check_text
from cohesive_indexer.words.analyzer import words

_MAX_TYPED = 1_000
"""A query that is being typed is read up to so many characters."""
_MOST_DROPPED = 3
_MOST_WORDS = 32
_CLOSERS = {"(": ")", "（": ")", "{": "}"}
_LAST_TOKEN = re.compile(r"\S+\s*$")
_LAST_OPERATOR = re.compile(r"(?<=\s)(?:OR|AND|NOT)\s*$")


class _Attempt(NamedTuple):
    text: str
    unfinished_at: int | None = None


class Question:
    """One that no data could make right is refused, unless it is still being typed."""

    def __init__(self, text: str, *, typing: bool = False) -> None:
        check_text(text[:_MAX_TYPED] if typing and isinstance(text, str) else text)
        self.text = text
        self._attempts = list(_completed(text[:_MAX_TYPED])) if typing else [_Attempt(text)]
        self.has_open_quote = typing and text.count('"') % 2 == 1
        self.names: dict[str, bool] = {}
        """The names that it may mean as labels."""
        self._without_labels = self._parse(lambda name: self.names.setdefault(name, False))

    def request(self, is_label: Callable[[str], bool]) -> Request:
        return self._parse(is_label) if self.names else self._without_labels

    def _parse(self, is_label: Callable[[str], bool]) -> Request:
        *others, last = self._attempts
        for attempt in others:
            with suppress(QueryError):
                return FindParser(attempt.text, is_label, attempt.unfinished_at).request()
        return FindParser(last.text, is_label, last.unfinished_at).request()


def _completed(text: str) -> Iterator[_Attempt]:
    """Whole queries that a half-typed one may stand for, the most faithful first. The last never fails."""
    rest = _LAST_OPERATOR.sub("", text)
    for _ in range(_MOST_DROPPED + 1):
        closed, closers = _balanced(rest)
        yield _Attempt(closed + closers, len(closed) if closed[-1:].isalnum() else None)
        rest = _LAST_OPERATOR.sub("", _LAST_TOKEN.sub("", rest))
        if not rest.strip():
            break
    yield _Attempt(" ".join(words(text)[:_MOST_WORDS]))
    yield _Attempt("*")


def _balanced(text: str) -> tuple[str, str]:
    """The text with a blank for each bracket that closes nothing, and what closes those that are open."""
    kept, due = [], list[str]()
    for char in text:
        is_quoted = due[-1:] == ['"']
        if due[-1:] == [char.replace("）", ")")]:
            due.pop()
        elif not is_quoted and (char == '"' or char in _CLOSERS):
            due.append(_CLOSERS.get(char, char))
        elif not is_quoted and char in ")）}":
            char = " "
        kept.append(char)
    return "".join(kept), "".join(reversed(due))
