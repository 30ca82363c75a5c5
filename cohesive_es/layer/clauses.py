"""The pieces from which queries for the server are put together."""

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.searching import either
from cohesive_indexer.words.folding import fold

EVERYTHING: Json = {"match_all": {}}
NOTHING: Json = {"match_none": {}}

_LONGEST_PATTERN = 1_000
"""The server refuses a longer regular expression."""
_LISTED_LETTERS = 5
"""The server looks up every spelling of so many letters sooner than it compiles a query for any case."""
_GAP = r"[ -/:-@\[-`\{-~]"
"""A blank or a sign of punctuation."""


class Clause(NamedTuple):
    """A query that every right document matches."""

    query: Json
    is_exact: bool = True
    """Whether no other document does."""


def one_of(queries: Iterable[Json]) -> Json:
    some = [each for each in queries if each != NOTHING]
    return some[0] if len(some) == 1 else either(*some)


def any_clause(clauses: Iterable[Clause]) -> Clause:
    some = list(clauses)
    return Clause(one_of(each.query for each in some), all(each.is_exact for each in some))


def in_nested(query: Json, nested: Sequence[str], entered: Sequence[str] = ()) -> Json:
    """Wrap a query on a field in some `nested` objects, but for those that have been entered already."""
    for path in () if query == NOTHING else reversed(nested[len(entered) :]):
        query = {"nested": {"path": path, "query": query, "score_mode": "max", "ignore_unmapped": True}}
    return query


def in_any_case(field: str, text: str, kind: str = "term") -> Json:
    """Match a whole value, or with the kind `prefix` its beginning. The server folds only ASCII letters."""
    spellings = [text] if text.isascii() else dict.fromkeys([text, text.lower(), text.upper(), text.title()])
    return one_of({kind: {field: {"value": each, "case_insensitive": True}}} for each in spellings)


def in_listed_cases(field: str, text: str) -> Json | None:
    """As `in_any_case`, but quicker in a keyword field. None stands for a text with too many spellings."""
    is_short = text.isascii() and sum(map(str.isalpha, text)) <= _LISTED_LETTERS
    return {"terms": {field: _in_every_case(text)}} if is_short else None


@lru_cache(maxsize=64)  # A word is sought in many fields.
def _in_every_case(text: str) -> tuple[str, ...]:
    return tuple(map("".join, product(*(dict.fromkeys((char.lower(), char.upper())) for char in text))))


def as_folded(field: str, text: str) -> Json | None:
    """Match a whole value whatever its case and accents. None stands for a text that is too long for that."""
    alike = _letters_by_folding()
    return _regexp(field, "".join(_any_of(char + alike.get(fold(char), "")) for char in text))


def among_words(field: str, words: Sequence[str], *, is_prefix: bool) -> Json | None:
    """Match a value in which some words stand side by side."""
    spelt = f"{_GAP}*".join("".join(map(_any_of, word)) for word in words)
    return _regexp(field, f"(.*{_GAP})?{spelt}{'.*' if is_prefix else f'({_GAP}.*)?'}")


def _regexp(field: str, pattern: str) -> Json | None:
    return (
        {"regexp": {field: {"value": pattern, "flags": "NONE"}}} if len(pattern) <= _LONGEST_PATTERN else None
    )


def _any_of(chars: str) -> str:
    """Return a pattern for one of these characters, in either case. None of them can act as syntax."""
    cased = {each for char in chars for each in (char, char.lower(), char.upper()) if len(each) == 1}
    return "[" + "".join(each if each.isalnum() else f"\\{each}" for each in sorted(cased)) + "]"


@cache
def _letters_by_folding() -> dict[str, str]:
    """The small Latin, Greek and Cyrillic letters in common use, by the letter that they fold to."""
    alike: dict[str, str] = {}
    for char in map(chr, [*range(0x61, 0x180), *range(0x390, 0x3CF), *range(0x430, 0x460)]):
        if char.islower():
            alike[fold(char)] = alike.get(fold(char), "") + char
    return alike
