"""Decides which labels and keys the names of excluded fields mean."""

import json
import re
from collections.abc import Iterable
from functools import lru_cache

from cohesive_indexer.records import pairs
from cohesive_indexer.records.json_strings import WrittenNumber
from cohesive_indexer.trees.labels import local_name

NamePath = tuple[str, ...]
"""The last steps of a node's dotted name, each without its case, punctuation and plural ending."""

_PUNCTUATION = re.compile(r"[\W_]+")
_SINGULARS = (
    (re.compile(r"(?<=.[^aeiou])ies?$"), "y"),
    (re.compile(r"(?<=..)(ss|x|ch|sh|us)es?$"), r"\1"),
    (re.compile(r"(?<=.[^su])s$"), ""),
)
"""Each rule gives a word and its plural one ending, which need not be English: `cookies` is `cooky`."""


class ExcludedNames:
    """A field is named by any ending of its dotted path, whatever the case, punctuation and plural.

    Stems would go too far, since `authorization` has the stem of `author`.
    """

    def __init__(self, fields: Iterable[str]) -> None:
        self.fields = {field: steps_of(field) for field in fields}
        self._longest = max(map(len, self.fields.values()), default=0)
        self.unmet = set(self.fields)
        """The fields of which nothing has been kept out so far."""
        self._look_up = lru_cache(maxsize=1 << 12)(self._path_and_fields)

    def _path_and_fields(self, above: NamePath, label: str) -> tuple[NamePath, frozenset[str]]:
        path, met = above, set[str]()
        for step in steps_of(label):
            path = (*path, step)[-self._longest :]
            met.update(field for field, steps in self.fields.items() if path[-len(steps) :] == steps)
        return path, frozenset(met)

    def meant(self, above: NamePath, label: str) -> frozenset[str]:
        """The excluded fields that name a child with this label or key."""
        return self._look_up(above, label)[1]

    def below(self, above: NamePath, label: str) -> NamePath | None:
        """The path of a child with this label, or None if that child is kept out."""
        path, met = self._look_up(above, label)
        return None if self.keeps_out(met) else path

    def keeps_out(self, fields: frozenset[str]) -> bool:
        """Say whether there are any fields, which then count as met."""
        if fields:
            self.unmet -= fields
        return bool(fields)

    def cut_from(self, text: str, path: NamePath) -> str:
        """A text that holds a JSON object loses the excluded keys. Any other stays as it is."""
        if not may_be_json(text):
            return text
        try:
            whole = json.loads(text, strict=False, parse_int=WrittenNumber, parse_float=WrittenNumber)
            return text if (kept := self._kept(whole, path)) == whole else _written(kept)
        except (ValueError, RecursionError):
            return text

    def _kept(self, value: object, path: NamePath) -> object:
        if isinstance(value, list):
            return [self._kept(item, path) for item in value]
        if not isinstance(value, dict):
            return self.cut_from(value, path) if type(value) is str else value
        keys = [text for key, text in value.items() if pairs.is_key(key) and isinstance(text, str)]
        named = frozenset[str]().union(*(self.meant(path, key) for key in keys))
        return {
            key: self._kept(member, inner)
            for key, member in value.items()
            if (inner := self.below(path, key)) is not None
            and not (pairs.is_value(key) and self.keeps_out(named))
        }


def steps_of(name: str) -> NamePath:
    return tuple(map(_step, name.split(".")))


def _step(label: str) -> str:
    step = _PUNCTUATION.sub("", local_name(label)).casefold() or label
    for ending, singular in _SINGULARS:
        step = ending.sub(singular, step)
    return step


def may_be_json(text: str) -> bool:
    return "{" in text and text.lstrip().startswith("{")


def _written(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_written(key)}: {_written(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_written, value)) + "]"
    if isinstance(value, WrittenNumber):
        return value
    written = json.dumps(value, ensure_ascii=False)
    return written if written.isprintable() else json.dumps(value)
