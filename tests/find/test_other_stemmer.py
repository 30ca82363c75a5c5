"""An index whose words were stemmed by another release of Snowball than the one that is installed."""

from contextlib import contextmanager

import pytest
import Stemmer

from cohesive_indexer.records import loose

DOCUMENTS = [("a", {"t": "international trade"}), ("b", {"t": "an intern"}), ("c", {"t": "trading"})]


class EarlierStemmer:
    """It cuts `international` as PyStemmer 3.0 does, and 3.1 does not, or the other way round."""

    def __init__(self):
        self._real = Stemmer.Stemmer("english")
        self._other = "intern" if self._real.stemWord("international") != "intern" else "internat"

    def stemWords(self, words):
        return [self._other if word == "international" else self._real.stemWord(word) for word in words]


@contextmanager
def another_release():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Stemmer, "version", lambda: "0.1")
        patch.setitem(vars(loose._stemmers), "english", EarlierStemmer())
        loose.stem.cache_clear()
        yield
    loose.stem.cache_clear()


def check_it_is_found_and_repaired(index):
    answer = index.find("international", count=True)
    assert ([each.file for each in answer], answer.total, answer.missing, answer.corrections) == (
        ["a"],
        1,
        (),
        {},
    )
    assert ["cohesive-es upgrade" in note for note in answer.notes] == [True]
    assert index.upgrade().indexed
    answer = index.find("international")
    assert ([each.file for each in answer][:1], answer.notes) == (["a"], ())


def test_a_word_that_the_index_holds_is_found_and_one_command_repairs_it(index):
    with another_release():
        index.add_documents(DOCUMENTS)
    check_it_is_found_and_repaired(index)


@pytest.mark.parametrize("format", [2])
def test_a_format_that_names_no_stemmer_is_betrayed_by_a_word(sample):
    with another_release():
        sample.add_documents(DOCUMENTS)
    check_it_is_found_and_repaired(sample)
