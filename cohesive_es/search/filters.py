"""Which nodes of a forest have a label, or lie under a path."""

import re
from functools import lru_cache

import numpy as np

from cohesive_base.arrays import Bools
from cohesive_es.errors import UsageError
from cohesive_es.query.fields import last_labels
from cohesive_es.query.terms import Keyword
from cohesive_es.stores.protocols.nodes import Dewey
from cohesive_es.stores.protocols.postings import Candidates
from cohesive_indexer.trees.labels import local_name, unescape
from cohesive_indexer.words.analyzer import NEWEST, Analyzer, label_word

_DEWEY = re.compile(r"[0-9]{1,9}(\.[0-9]{1,9})*")


def read_dewey(text: str) -> Dewey:
    if not is_dewey(text):
        raise UsageError(f"{text!r} is not a Dewey code; give one as a hit shows it, such as 1.4.2")
    return tuple(map(int, text.split(".")))


def is_dewey(text: str) -> bool:
    return isinstance(text, str) and _DEWEY.fullmatch(text) is not None


def label_words(label: str, analyzer: Analyzer = NEWEST) -> tuple[str, ...]:
    """Return the pseudo-words of a label. Case, diacritics, `@` and a namespace prefix make no difference."""
    return tuple(sorted({analyzer.label_word(label), analyzer.label_word(local_name(label))}))


def labelled(candidates: Candidates, label: str) -> Bools:
    wanted = label_words(label)
    matches = np.array([label_word(unescape(name)) in wanted for name in candidates.names], dtype=bool)
    return matches[candidates.label]


def names_label(keyword: Keyword, label: str) -> bool:
    """Say whether a keyword is constrained to this label, as `post_type:post` is to `post_type`.

    The words of such a label are no match for the keyword. Otherwise every node with the label might be one.
    """
    return bool(keyword.labels) and label_word(label) in _named_label_words(keyword.labels)


@lru_cache(maxsize=256)
def _named_label_words(fields: frozenset[str]) -> frozenset[str]:
    return frozenset(
        word for name in fields for label in last_labels(name)[-1] for word in label_words(label)
    )


def in_field(candidates: Candidates, name: str) -> Bools:
    """Find which nodes lie at or under a field: for `host.name`, a node so labelled or a `host`'s child
    `name`.
    """
    parent = candidates.forest.parent
    ends: list[Bools] = []  # Where the name's first step ends, where its second does, and so on.
    for whole, *later in last_labels(name):
        found = labelled(candidates, whole)
        for above, label in zip(ends, later, strict=True):
            found |= labelled(candidates, label) & above[parent] & (parent >= 0)
        ends.append(found)
    return candidates.forest.at_or_under(ends[-1])


def passing(candidates: Candidates, label: str | None, place: str | None) -> Bools:
    """Find which nodes have the label and lie under the place, as far as these are given."""
    passes = np.ones(len(candidates.forest), dtype=bool)
    if label is not None:
        passes &= labelled(candidates, label)
    if place is not None:
        passes &= _under(candidates, place)
    return passes


def _under(candidates: Candidates, place: str) -> Bools:
    """Mark the nodes at or under `place`, which is a Dewey code or a path from the root.

    In a path, `*` stands for any label, as it does for the keys of a map in an outline.
    """
    forest = candidates.forest
    depth = forest.depth
    if is_dewey(place):
        steps = [candidates.step == step for step in read_dewey(place)]
    else:
        path = place.removeprefix("/").removesuffix("/")
        anything = np.ones(len(forest), dtype=bool)
        names = path.split("/") if path else []
        steps = [anything if name == "*" else labelled(candidates, unescape(name)) for name in names]
        depth = depth - labelled(candidates, "")[forest.root]  # A path leaves out the nameless root of JSON.
    strays = np.zeros(len(forest), dtype=bool)
    for level, matches in enumerate(steps):
        strays |= (depth == level) & ~matches
    inside: Bools = (depth >= len(steps) - 1) & ~forest.at_or_under(strays)
    return inside
