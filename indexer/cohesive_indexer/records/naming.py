"""The names of features. Most are the stems of words; these begin with a sign that no word has."""

from functools import lru_cache

from cohesive_indexer.records import loose
from cohesive_indexer.trees.labels import local_name, unescape
from cohesive_indexer.words.analyzer import MAX_PREFIX

EVERY_RECORD = "*"
NOT_ENGLISH = "@"
MARK = "!"
"""A feature that begins so is a *mark*. There are few, and a store lists those that its records have."""


def language_feature(language: str) -> str:
    return NOT_ENGLISH + language


def stemmer_feature() -> str:
    """Return the feature of every record whose words were stemmed by the Snowball release that is installed.

    PyStemmer 3.0 gives its version as 2.0.1, which still tells it from every other release that is allowed.
    """
    import Stemmer

    return f"%{Stemmer.version()}"


def outer_feature(stem: str) -> str:
    """Name the feature of a record that lies in another whose title has this stem."""
    return "^" + stem


def name_feature(key: str) -> str:
    """Its title has this `name_key`."""
    return "~" + key


def label_feature(label: str) -> str:
    """Name the feature of a record that has this label on a node or an ancestor, however it is spelt."""
    return ":" + label_key(label)


def label_ending_feature(label: str) -> str:
    """Name the feature of a record that has a label which ends so, as `ArticleTitle` does for `title`."""
    return ":-" + label_key(label)


def root_feature(label: str) -> str:
    return "=" + label_key(label)


def range_feature(label: str, bucket: str) -> str:
    """Name the feature of a record in which the label with the feature `label` has a number or date in
    this bucket.
    """
    return f"#{label}:{bucket}"


@lru_cache(maxsize=1 << 12)
def label_key(label: str) -> str:
    """Reduce a label to a key that is the same for `Tags` and `tag`, or for `first_name` and `firstName`."""
    return loose.stem("".join(loose.label_pieces(label))[:MAX_PREFIX], loose.ENGLISH)


@lru_cache(maxsize=1 << 12)
def label_keys(name: str) -> tuple[frozenset[str], frozenset[str]]:
    """Return the keys by which a stored label is named whole (`dc:title` in JSON has two), and by its
    ending.
    """
    label = unescape(name)
    pieces = loose.label_pieces(label)
    whole = frozenset({label_key(label), label_key(local_name(label))})
    return whole, frozenset(label_key(" ".join(pieces[at:])) for at in range(len(pieces))[1:][-2:])


@lru_cache(maxsize=1 << 12)
def label_features(name: str) -> tuple[str, ...]:
    """Return the features of a stored label."""
    whole, endings = label_keys(name)
    return (*(":" + key for key in whole), *(":-" + key for key in endings))
