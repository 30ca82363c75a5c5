"""The bounded edit distance agrees with the whole table."""

from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from cohesive_es.stores.vocabulary import _sharing_a_piece, edit_distance

WORDS = st.text("abc", max_size=7)


def by_table(first, second):
    table = {(i, j): max(i, j) for i in range(len(first) + 1) for j in range(len(second) + 1)}
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            ways = [table[i, j + 1] + 1, table[i + 1, j] + 1, table[i, j] + (a != b)]
            if i and j and (a, b) == (second[j - 1], first[i - 1]):
                ways.append(table[i - 1, j - 1] + 1)
            table[i + 1, j + 1] = min(ways)
    return table[len(first), len(second)]


@given(WORDS, WORDS, st.integers(0, 3))
def test_it_is_exact_up_to_its_bound(first, second, most):
    assert edit_distance(first, second, most) == min(by_table(first, second), most + 1)


@given(st.text("ab", min_size=2, max_size=8))
def test_the_sieve_keeps_every_word_within_reach(word):
    reach = 1 if len(word) < 6 else 2
    others = (
        "".join(letters)
        for more in range(-reach, reach + 1)
        for letters in product("ab", repeat=len(word) + more)
    )
    near = [other for other in others if edit_distance(word, other, reach) <= reach]
    assert set(_sharing_a_piece(word, near, reach)) == set(near)
