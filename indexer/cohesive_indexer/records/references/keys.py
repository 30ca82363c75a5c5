"""Reduces ids, and the values that may name them, to keys that are equal when the one names the other.

A key depends on one record alone. So nothing is joined when a file is written, and the order of the files
does not matter.
"""

import hashlib
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote

from cohesive_indexer.records.references.labels import OWN_KIND, Meaning, Says, kinds_named

MAX_ID = 300
MAX_LIST = 20_000
"""A longer text is not read as a list of ids."""

_SHORT = 8
"""Records of different kinds often share an id that is shorter than this."""
_CODE = r"(?=[^\s,A-Za-z]*+[A-Za-z])(?:#|[^\s,0-9]*+[0-9]|[^\s,][^-_:\s,]*+[-_:][^\s,])[^\s,]*+"
looks_like_ids = re.compile(rf"\s*{_CODE}(?:[\s,]+{_CODE})*+\s*").fullmatch
"""Say whether a text is one or more codes, such as `u-17` or `#intro`."""
_MEASURE = re.compile(r"[-+]?[0-9.]++[A-Za-z]{1,3}|\d{4}-\d\d-\d\dT.*|\w++://.*")
_NUMBER = re.compile(r"[\W\d_]++")
_OF_A_KIND = re.compile(r"/?([A-Za-z]{2,30}+)/([\w.-]+)(?:/_history/\w+)?")
_NUMBERED = re.compile(r"([^\W\d]{0,12}+[-_. ]?)[0-9]++|(\w{1,12}+[/:]).*")
_OTHER_MARK = re.compile(r"[^\w.-]")
_DIGIT = re.compile("[0-9]")
_FOLDER = re.compile(r".*[/\\]")
# In Python 3.11, getting a member from an enum takes as long as a call.
_NOTHING, _NEVER, _OWN_ID = Says.NOTHING, Says.NEVER, Says.OWN_ID
_ID, _LOCAL_ID, _KIND = Says.ID, Says.LOCAL_ID, Says.KIND


class Key(NamedTuple):
    text: str
    family: str
    """What the keys of like records have in common: their kind, their prefix, or their length and case."""


class Pointer(NamedTuple):
    """A value that refers to a record if one has its key."""

    node: int
    start: int
    end: int
    key: Key
    id: str
    """The id without what is written around it."""
    hints: tuple[str, ...]
    """The kinds to prefer where several records have the key."""


@lru_cache(maxsize=1 << 10)
def _file_code(file: str) -> str:
    return hashlib.blake2b(file.encode(errors="replace"), digest_size=6).hexdigest()


def base_name(file: str) -> str:
    return _FOLDER.sub("", file)


def plain_key(id: str) -> Key:
    return Key(id, _family(id))


def _family(id: str) -> str:
    if numbered := _NUMBERED.fullmatch(id):
        return numbered[1] or numbered[2] or ""
    if id.isalnum():
        return _family_of(len(id), id.islower(), id.isupper(), id.isalpha())
    marks = ("." in id, "-" in id, "_" in id, _OTHER_MARK.search(id) is not None)
    digits = (id[:1].isdigit(), _DIGIT.search(id) is not None)
    return _family_of(len(id), id.islower(), id.isupper(), *marks, *digits)


@lru_cache(maxsize=1 << 10)
def _family_of(length: int, *traits: bool) -> str:
    return f"{length} " + "".join(f"{trait:d}" for trait in traits)


def local_key(file: str, id: str) -> Key:
    """Return the key that only the records of one file can have."""
    return Key(f"{_file_code(file)}#{id}", "#/" if id[:1] == "/" else "#" + _family(id))


def _key_of_kind(kind: str, id: str) -> Key:
    return Key(f"{kind}/{id}", kind + "/")


def bare(text: str) -> tuple[str, tuple[str, ...]]:
    """Return an id without what is written around it, and the kinds that this names."""
    if "/" in text and (found := _OF_A_KIND.fullmatch(text)) and (kinds := kinds_named(found[1])):
        return found[2], kinds
    return text.removeprefix("urn:uuid:").removeprefix("#"), ()


@lru_cache(maxsize=1 << 10)  # Records inside others are often numbered from 1 in each.
def keys_of_id(file: str, text: str, kinds: tuple[str, ...]) -> tuple[Key, ...]:
    """Return the keys of a record that has this id."""
    id, named = bare(text)
    keys, is_number = [local_key(file, id)], _NUMBER.fullmatch(id)
    if not is_number:
        keys.append(plain_key(id))
    if is_number or len(id) < _SHORT or not looks_like_ids(id):
        keys += [_key_of_kind(kind, id) for kind in named or kinds]
    return tuple(keys)


def keys_of_place(file: str, pointer: str) -> list[Key]:
    """Return the keys by which a `$ref` names the record at this JSON Pointer."""
    return [local_key(file, pointer), Key(f"{base_name(file)}#{pointer}", ".#/")]


def pointers_in(node: int, text: str, meaning: Meaning, file: str, own_kind: str) -> Iterator[Pointer]:
    """Yield what a node's text may refer to. `own_kind` is that of its record, if it is known."""
    end = 0
    for item, key in keys_in(text, meaning, file, own_kind):
        start = text.index(item, end)
        end = start + len(item)
        if key:
            id, named = bare(item)
            yield Pointer(node, start, end, key, id, named or meaning.hints)


def may_refer(text: str, meaning: Meaning) -> bool:
    """Quickly turn away most of the texts in which `pointers_in` finds nothing."""
    says = meaning.says
    return says is not _NEVER and (
        says is not _NOTHING or (not text.isalpha() and bool(looks_like_ids(text)))
    )


def keys_in(text: str, meaning: Meaning, file: str, own_kind: str) -> list[tuple[str, Key | None]]:
    """Return each item of a text that may be a list of ids, with the key that it refers to, if any."""
    says = meaning.says
    if says is _NEVER or says is _OWN_ID or len(text) > MAX_LIST:
        return []
    are_codes = looks_like_ids(text) is not None
    if not are_codes and says is _NOTHING:
        return []
    items = text.replace(",", " ").split()
    if not are_codes and len(items) > 1 and not (says in (_ID, _LOCAL_ID) and all(map(str.isdigit, items))):
        return []
    return [(item, _key_meant(item, meaning, file, own_kind, are_codes)) for item in items]


def _key_meant(text: str, meaning: Meaning, file: str, own_kind: str, is_code: bool) -> Key | None:
    id, named = bare(text)
    if not id or len(text) > MAX_ID or not text.isprintable():
        return None
    says, kind, _ = meaning
    if says is _ID and "#/" in text:
        other, _, pointer = unquote(text).partition("#")
        return keys_of_place(other or file, pointer)[bool(other)]
    if says is _LOCAL_ID:
        return local_key(file, id)
    if named:
        is_plain = len(id) >= _SHORT and looks_like_ids(id)
        return plain_key(id) if is_plain else _key_of_kind(named[0], id)
    if _NUMBER.fullmatch(id):
        if not kind or says is _KIND:
            return None
        if kind == OWN_KIND:
            return _key_of_kind(own_kind, id) if own_kind else local_key(file, id)
        return _key_of_kind(kind, id)
    if says is _KIND and not is_code:
        return _key_of_kind(kind, id)
    return None if says is _NOTHING and _MEASURE.fullmatch(id) else plain_key(id)
