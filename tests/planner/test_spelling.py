"""The bounded edit distance agrees with the whole table."""

from hypothesis import given
from hypothesis import strategies as st

from cohesive_es.planner.spelling import edit_distance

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
