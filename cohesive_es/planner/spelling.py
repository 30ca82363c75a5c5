"""Near spellings, from the index, of a word that occurs nowhere."""

from string import ascii_lowercase

from cohesive_es.stores.protocol import Snapshot

SUGGESTIONS = 3
_NEIGHBOURS = 50_000
_RIVALS = 100


def suggest(word: str, snapshot: Snapshot, *, nearest: bool = False) -> list[str]:
    """The nearest words, then the most frequent: one edit away, or two for six letters or more.

    Of the words with another first letter, only those one edit away are tried. With `nearest`, a few
    more words are given, but only those of the fewest edits.
    """
    if not 1 < len(word) <= 40:
        return []
    reach = 1 if len(word) < 6 else 2
    letters = set(word)
    others = {word[1:], word[1] + word[0] + word[2:]}
    others.update(letter + rest for letter in ascii_lowercase for rest in (word, word[1:]))
    near = sorted(
        (edits, other)
        for other in others.union(
            snapshot.vocabulary(word[0], len(word) - reach, len(word) + reach, _NEIGHBOURS)
        )
        if len(letters.difference(other)) <= reach and 0 < (edits := edit_distance(word, other)) <= reach
    )[: _RIVALS + len(others)]
    counts = snapshot.counts([(other,) for _, other in near])
    ranked = sorted(
        (edits, -count, other) for (edits, other), count in zip(near, counts, strict=True) if count
    )
    if nearest:
        return [other for edits, _, other in ranked[: 2 * SUGGESTIONS] if edits == ranked[0][0]]
    return [other for _, _, other in ranked[:SUGGESTIONS]]


def edit_distance(first: str, second: str) -> int:
    """Insertions, deletions, substitutions, and swaps of two neighbours."""
    before: list[int] = []
    above = list(range(len(second) + 1))
    for i, a in enumerate(first):
        row = [i + 1]
        for j, b in enumerate(second):
            best = min(row[j] + 1, above[j + 1] + 1, above[j] + (a != b))
            if i and j and a == second[j - 1] and b == first[i - 1]:
                best = min(best, before[j - 1] + 1)
            row.append(best)
        before, above = above, row
    return above[-1]
