"""Splits many strings into groups that each fit in one request."""

from collections.abc import Iterable, Iterator
from typing import AnyStr


def chunks(strings: Iterable[AnyStr], most: int, most_length: int) -> Iterator[list[AnyStr]]:
    """Yield groups of at most so many strings, and so long in all. A longer string is a group by itself."""
    chunk: list[AnyStr] = []
    length = 0
    for string in strings:
        if chunk and (len(chunk) == most or length + len(string) > most_length):
            yield chunk
            chunk, length = [], 0
        chunk.append(string)
        length += len(string)
    if chunk:
        yield chunk
