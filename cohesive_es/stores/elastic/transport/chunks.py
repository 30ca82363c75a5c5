"""Splits many strings into groups that each fit in one request."""

from collections.abc import Iterable, Iterator


def chunks(strings: Iterable[str], most: int, most_chars: int) -> Iterator[list[str]]:
    """Yield groups of at most so many strings and characters. A longer string is a group by itself."""
    chunk: list[str] = []
    chars = 0
    for string in strings:
        if chunk and (len(chunk) == most or chars + len(string) > most_chars):
            yield chunk
            chunk, chars = [], 0
        chunk.append(string)
        chars += len(string)
    if chunk:
        yield chunk
