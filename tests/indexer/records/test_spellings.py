"""The array operations that pick out stretches of text lose no word, and add none."""

from hypothesis import example, given, settings
from hypothesis import strategies as st

from cohesive_indexer.records import loose
from cohesive_indexer.records.spellings import other_forms_in
from cohesive_indexer.trees.joined import JoinedTexts

PIECES = [*"aBCxX'’äÜé中𝒜 \n-,./)\xa0\u202f012%&🍕☕", "%C3%BC", "ab", "000", "1234", "b" * 99]


@settings(max_examples=300)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=16).map("".join), max_size=4))
@example(["1234", "-567 8", "0-306-40615-X𝒜", "1-234a1,0005", "555) 123\u202f4567-x1", "McDonald’s XMLfile"])
def test_a_batch_has_the_other_forms_of_each_of_its_texts(texts):
    found = [[] for _ in texts]
    for words, which, rows in other_forms_in(JoinedTexts.of(texts)):
        for at, row in zip(which, rows, strict=True):
            found[row] += words[at]
    assert found == [[span.word for span in loose.other_forms(text)] for text in texts]
