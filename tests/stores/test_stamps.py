"""How each format spells a file's stamp."""

import pytest

from cohesive_base.formats import FORMAT_VERSION
from cohesive_es.stores.stamps import FileChoices, Stamp, restemmed, stamp_of
from cohesive_indexer.records.naming import stemmer_feature

CHOICES = [
    FileChoices(),
    FileChoices(record=("a b", "it's", "é\t")),
    FileChoices(title=("a", "b")),
    FileChoices(title=("b", "a")),
    FileChoices(("item",), ("name",), "german", ("secret", '"')),
]


@pytest.mark.parametrize("choices", CHOICES)
def test_the_newest_format_keeps_every_choice_and_the_stemmer(choices):
    assert Stamp.parse(stamp_of("1\t2", choices, FORMAT_VERSION)) == ("1\t2", choices, stemmer_feature())
    assert Stamp.parse(stamp_of("", choices, FORMAT_VERSION))[:2] == ("", choices)


@pytest.mark.parametrize(
    ("choices", "spelt"),
    [
        (FileChoices(), "1"),
        (FileChoices(record=("item",)), "1 english ['item']"),
        (FileChoices(language="german"), "1 german []"),
        (CHOICES[1], """1 english ['a b', "it's", '\\xe9\\t']"""),
    ],
)
def test_format_2_is_spelt_as_its_release_does(choices, spelt):
    assert stamp_of("1", choices, 2) == restemmed(spelt) == spelt
    assert Stamp.parse(spelt) == ("1", choices, "")
    assert stamp_of("", choices, 2) == ""


def test_restemming_changes_only_the_stemmer():
    stamp = stamp_of("1", CHOICES[-1], FORMAT_VERSION)
    assert restemmed(stamp.replace(stemmer_feature(), "%0.1")) == stamp
