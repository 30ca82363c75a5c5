"""What a record is called, reduced to a key that a query can equal however it spells the name."""

import re
from collections.abc import Sequence
from functools import lru_cache
from string import ascii_lowercase

from cohesive_indexer.records import loose
from cohesive_indexer.records.titles import MAX_TITLE_NODES, spelt_out
from cohesive_indexer.words.analyzer import MAX_PREFIX, words

MAX_CHARS = 100
"""A longer title has no key. Its words are enough to find it."""
MAX_WORDS = 5

_MINOR_WORDS = (
    "a about an and any are as at be been by can could did do does for from has have how if in is it its not "
    "of on or should that the their there these this to was were what when where which who why with would"
)
MINOR_WORDS = frozenset(_MINOR_WORDS.split())
"""The English words that only make a question a sentence."""

_NEVER_COUNTED = frozenset(map(str.encode, MINOR_WORDS.union(ascii_lowercase)))
_LOWER_OR_BLANK = bytes.maketrans(b"-:,.?()/", b" " * 8).lower()
_QUALIFIER = re.compile(r"\s+\([^()]*\)$")
_FOLDER = re.compile(r"\S*/(?=[^\s/]+$)")


def name_key(some: Sequence[str]) -> str:
    """The same for `Salt & Pepper` and `salt and pepper`, or `CreateCall` and `create call`, or empty."""
    telling = [word for word in some if word not in MINOR_WORDS] or some
    joined = "".join(telling)
    is_short = 0 < len(joined) <= MAX_PREFIX and sum(len(word) > 1 for word in telling) <= MAX_WORDS
    return loose.stems([joined], loose.ENGLISH)[0] if is_short else ""


@lru_cache(maxsize=1 << 12)
def name_keys(title: str) -> frozenset[str]:
    """The keys of a short title: whole, and without a folder before it or a remark after it."""
    names = [title]
    if "/" in title and (folder := _FOLDER.match(title)):
        names.append(title[folder.end() :])
    if title.endswith(")"):
        names.append(_QUALIFIER.sub("", title))
    return frozenset([key for name in names if not _is_wordy(name) and (key := name_key(words(name)))])


def _is_wordy(name: str) -> bool:
    """Quickly spot most of the names that have too many words for a key, as the titles of papers do."""
    pieces = name.encode(errors="replace").translate(_LOWER_OR_BLANK).split()
    return len(pieces) > MAX_WORDS and len(set(filter(bytes.isalpha, pieces)) - _NEVER_COUNTED) > MAX_WORDS


def title_keys(nodes: Sequence[tuple[str, str]]) -> frozenset[str]:
    """The keys of a title, given the label and the stored text of its node and of those under that."""
    title = nodes[0][1] or spelt_out(list(nodes[1 : 1 + MAX_TITLE_NODES]))[0]
    return name_keys(loose.as_read(title)) if len(title) <= MAX_CHARS else frozenset()
