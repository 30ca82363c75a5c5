"""What a node's label says about whether its value is an id, and of which kind of record."""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from cohesive_indexer.records.loose import label_pieces
from cohesive_indexer.records.naming import label_key
from cohesive_indexer.trees.labels import local_name, unescape

PERSON, NODE = "person", "node"
OWN_KIND = "="
"""This stands for the kind of the record that refers, as in `parent_id`."""


class Says(Enum):
    NOTHING = auto()
    """Only a value that looks like an id may be one."""
    NEVER = auto()
    """The value describes its record, whatever it looks like: `version`, `size`."""
    OWN_ID = auto()
    ID = auto()
    """The value is an id, whatever it looks like: `user_id`, `ref`."""
    LOCAL_ID = auto()
    """The value is an id in the same file."""
    ROLE = auto()
    """Another record often fills this role: `owner`, `parent`."""
    KIND = auto()
    """The label is a common kind of record, so a plain word may be the id of one of that kind: `country`."""


class Meaning(NamedTuple):
    says: Says
    kind: str = ""
    """The kind of record that a plain number or word stands for here. Without one, a number is no id."""
    hints: tuple[str, ...] = ()
    """The kinds to prefer where several records have the id."""


def _one_of(words: str) -> frozenset[str]:
    return frozenset(map(label_key, words.split()))


_OWN_IDS = frozenset({"id", "uuid", "guid", "uid", "handle", "bomref", "fullurl", "spdxid"})
_ID_ENDINGS = _one_of("id uuid guid uid ref reference idref hlink href fk")
_RUN_TOGETHER = re.compile(r"([a-z]{3,})(ref|refs)|(user|owner|parent|author|item|product|order|group)id")
_LOCAL = _one_of("rid linkend")
_WRAPPERS = frozenset({"value", "oid"})
_NEVER = _one_of(
    "name title label text description summary version size format model type status state color colour date "
    "time hash checksum content password token system unit lang language email url uri path pages class "
    "grade seat display"
)
_MARKUP = re.compile("[biup]|em|strong|bold|italic|su[bp]|sc|hi|emphasis|span|monospace|t[dh]|li|xref")
"""The words of prose and tables may look like ids, as the `F1` of a cross does."""
_PEOPLE = _one_of("user person people member employee author staff")
_PERSON_ROLES = _one_of(
    "owner author assignee assigned reporter creator editor reviewer buyer seller sender recipient by manager"
)
_OWN_ROLES = _one_of("parent child children reply duplicate next previous prev")
_GRAPH_ROLES = _one_of("source target src dst nd")
_OTHER_ROLES = _one_of("from to depends dependency requires related see father mother spouse friend")
_NAMED_BY_NUMBER = _one_of("user customer patient employee")
_KINDS = _one_of(
    "country region city category team project department organization organisation company account product "
    "group artist album publisher supplier venue"
)
_NEED_A_NOUN = _one_of("type status item line entry")
_FILLERS = frozenset({"on", "to", "of", "also", "in", "is"})
_NO_KIND = _one_of(
    "data dataset export dump part record row entry result value object document doc list file all test "
    "sample example input output json xml root element hit"
)


def _pieces(label: str) -> list[str]:
    pieces = list(label_pieces(local_name(unescape(label).lstrip("@"))))
    if pieces and (together := _RUN_TOGETHER.fullmatch(pieces[-1])) and pieces[-1] != "href":
        pieces[-1:] = [together[1] or together[3], "id"]
    return pieces


def _noun(pieces: list[str]) -> str:
    """Return the last telling word, with the one before it where it says too little alone."""
    keys = [label_key(each) for each in pieces if each.isalpha() and each not in _FILLERS]
    return "".join(keys[-2:] if keys and keys[-1] in _NEED_A_NOUN else keys[-1:])


@lru_cache(maxsize=1 << 12)
def kinds_named(name: str) -> tuple[str, ...]:
    """Return the kinds of the records that have this label, file name or type. It may name none."""
    noun = _noun([each for each in _pieces(name) if len(each) > 1 and label_key(each) not in _NO_KIND])
    if noun in _PEOPLE:
        return tuple(dict.fromkeys([noun, PERSON, *(["user"] if noun in (PERSON, "peopl") else [])]))
    if noun in ("custom", "vertex", "vertic"):
        return noun, PERSON if noun == "custom" else NODE
    return (noun,) if noun else ()


@lru_cache(maxsize=1 << 14)
def meaning_of(label: str, above: str | None) -> Meaning:
    """Say what a label means below another. `above` is None for a child of a record's root."""
    if _MARKUP.fullmatch(label):
        return Meaning(Says.NEVER)
    pieces = _pieces(label)
    if "".join(label_pieces(label)) in _OWN_IDS or "".join(pieces) in _OWN_IDS:
        if above is None:
            return Meaning(Says.OWN_ID)
        outer = meaning_of(above, None)  # As in `author.id`. Any other part has an id of its own there.
        if outer.says not in (Says.ROLE, Says.KIND):
            return Meaning(Says.NEVER)
        kind = _kind_in_role(_noun(_pieces(above)))
        return outer._replace(says=Says.ID, kind="" if label[0] == "@" else kind)
    if above is not None and "".join(pieces) in _WRAPPERS:
        outer = meaning_of(above, None)
        return Meaning(Says.NEVER) if outer.says is Says.OWN_ID else outer
    noun, around = _noun(pieces), _noun(_pieces(above or ""))
    if noun in _LOCAL:
        return Meaning(Says.LOCAL_ID)
    if noun in _ID_ENDINGS:
        noun = _noun(pieces[:-1]) or around
        return Meaning(Says.ID, _kind_in_role(noun), (noun, _kind_in_role(noun)))
    if noun in _NAMED_BY_NUMBER or noun in _PERSON_ROLES or noun in _OWN_ROLES or noun in _GRAPH_ROLES:
        is_a_count = pieces[-1].endswith("s") or noun in ("children", "next", "previous", "prev")
        return Meaning(Says.ROLE, "" if is_a_count else _kind_in_role(noun), (noun, _kind_in_role(noun)))
    if noun in _OTHER_ROLES or noun in _PEOPLE or pieces == ["to"]:
        return Meaning(Says.ROLE, "", (noun,))
    if noun in _KINDS:
        return Meaning(Says.KIND, noun, (noun,))
    is_never = any(label_key(each) in _NEVER for each in pieces[-1:])
    return Meaning(Says.NEVER if is_never else Says.NOTHING, "", (noun, around))


def _kind_in_role(noun: str) -> str:
    if noun in _OWN_ROLES:
        return OWN_KIND
    return PERSON if noun in _PERSON_ROLES else NODE if noun in _GRAPH_ROLES else noun


def is_kind_label(label: str) -> bool:
    """Say whether a field of this label tells what kind of record has it."""
    return label in ("type", "kind", "@type", "_type", "resourceType")
