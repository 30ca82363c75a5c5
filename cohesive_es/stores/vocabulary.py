"""The words of an index that stand for a typed one: the completions of a prefix, and near spellings."""

from collections.abc import Hashable, Sequence
from itertools import chain, pairwise
from string import ascii_lowercase

from cohesive_es.errors import QueryError
from cohesive_es.query.terms import Keyword
from cohesive_es.stores.cache import BoundedCache
from cohesive_es.stores.protocols.postings import Alternatives, Vocabulary
from cohesive_indexer.words.analyzer import LONG_WORD

MAX_EXPANSION = 5_000
"""The most words that a prefix may stand for."""
SUGGESTIONS = 3
_NEIGHBOURS = 50_000
_RIVALS = 100
_BYTES_PER_WORD = 60


def completions(keyword: Keyword, index: Vocabulary) -> Alternatives:
    """Return the words that a keyword's prefix stands for."""
    words = index.vocabulary(keyword.prefix, 0, LONG_WORD, MAX_EXPANSION + 1)
    if len(words) > MAX_EXPANSION:
        raise QueryError(f"{keyword.text} matches more than {MAX_EXPANSION:,} words; give more letters")
    return tuple(sorted(words))


def suggest(word: str, index: Vocabulary, *, nearest: bool = False) -> list[str]:
    """Return the nearest words, then the most frequent: one edit away, or two for six letters or more.

    Of the words with another first letter, only those one edit away are tried. With `nearest`, a few
    more words are given, but only those of the fewest edits.
    """
    ranked = near_spellings(word, index, 1 if len(word) < 6 else 2)
    if nearest:
        return [other for edits, other in ranked[: 2 * SUGGESTIONS] if edits == ranked[0][0]]
    return [other for _, other in ranked[:SUGGESTIONS]]


def near_spellings(word: str, index: Vocabulary, reach: int) -> list[tuple[int, str]]:
    """Return (edits, word) for the words within `reach` edits: the nearest first, then the commonest."""
    if not 1 < len(word) <= 40:
        return []
    letters = set(word)
    others = {word[1:], word[1] + word[0] + word[2:]}
    others.update(letter + rest for letter in ascii_lowercase for rest in (word, word[1:]))
    alike = index.words_like(word[0], range(len(word) - reach, len(word) + reach + 1))
    near = sorted(
        (edits, other)
        for other in set(_sharing_a_piece(word, alike, reach)) - others
        if len(letters.difference(other)) <= reach and len(set(other) - letters) <= reach
        if 0 < (edits := edit_distance(word, other, reach)) <= reach
    )[:_RIVALS]
    near += ((1, other) for other in others - {word})
    counts = index.counts([(other,) for _, other in near])
    ranked = sorted(
        (edits, -count, other) for (edits, other), count in zip(near, counts, strict=True) if count
    )
    return [(edits, other) for edits, _, other in ranked]


def remembered_words(
    index: Vocabulary, cache: BoundedCache, scope: Hashable, initial: str, lengths: range
) -> list[str]:
    """Return the words of some lengths that begin with a letter. Every slip in such a word needs them."""
    known = {length: cache.get(("words", scope, initial, length)) for length in lengths}
    if missing := [length for length, words in known.items() if words is None]:
        read = index.vocabulary(initial, missing[0], missing[-1], _NEIGHBOURS)
        for length in missing:
            known[length] = words = [word for word in read if len(word) == length]
            if len(read) < _NEIGHBOURS:
                cache.put(("words", scope, initial, length), words, (_BYTES_PER_WORD + length) * len(words))
    return list(chain.from_iterable(known.values()))


def _sharing_a_piece(word: str, others: Sequence[str], edits: int) -> list[str]:
    """Keep the words that share a piece with this one.

    So few edits cannot spoil all of its `edits + 1` pieces.
    """
    cuts = [(len(word) + 1) * piece // (edits + 1) for piece in range(edits + 2)]
    first, *middle, last = (word[start : stop - 1] for start, stop in pairwise(cuts))
    at_an_end = [other for other in others if other.startswith(first) or other.endswith(last)]
    return at_an_end + [other for piece in middle for other in others if piece in other]


def edit_distance(first: str, second: str, most: int) -> int:
    """Count the insertions, deletions, substitutions and swaps of neighbours between two words, up to
    `most + 1`.
    """
    if first == second:
        return 0
    if not most or abs(len(first) - len(second)) > most:
        return most + 1
    same = 0
    while first[same : same + 1] == second[same : same + 1]:
        same += 1
    first, second = first[same:], second[same:]
    rests = [(first[1:], second[1:]), (first[1:], second), (first, second[1:])]
    if first[:2] == second[1::-1]:
        rests.append((first[2:], second[2:]))
    return 1 + min(edit_distance(*rest, most - 1) for rest in rests)
