"""A file's stamp, which tells a later write whether the file has changed, and how it was indexed."""

import ast
import json
from functools import lru_cache
from typing import NamedTuple, Self

from cohesive_base.formats import SETTINGS
from cohesive_indexer.records.loose import ENGLISH
from cohesive_indexer.records.naming import stemmer_feature


class FileChoices(NamedTuple):
    """What was chosen when a file was indexed. For what is empty, the index's settings hold."""

    record: tuple[str, ...] = ()
    title: tuple[str, ...] = ()
    language: str = ""
    exclude: tuple[str, ...] = ()


class Stamp(NamedTuple):
    content: str = ""
    """It differs when the file's content does, and has no space. It is empty where that cannot be told."""
    choices: FileChoices = FileChoices()
    stemmer: str = ""
    """The `stemmer_feature` of the file's records. It is empty unless the format has `SETTINGS`."""

    @classmethod
    def parse(cls, stamp: str) -> Self:
        content, _, rest = stamp.partition(" ")
        return cls(content, *_parsed(rest))


def stamp_of(content: str, choices: FileChoices, format: int) -> str:
    """Return the stamp of a file that is indexed now.

    An earlier format's is spelt as its release spells it.
    """
    if SETTINGS.is_in(format):
        return f"{content} {_spelt(choices)}" if content or any(choices) else ""
    language = choices.language or ENGLISH
    if content and (choices.record or language != ENGLISH):
        return f"{content} {language} {sorted(choices.record)!a}"
    return content


def restemmed(stamp: str) -> str:
    """Return the stamp of a file whose features are made again, by the stemmer that is installed now."""
    content, choices, stemmer = Stamp.parse(stamp)
    return f"{content} {_spelt(choices)}" if stemmer else stamp


@lru_cache(maxsize=256)
def _spelt(choices: FileChoices) -> str:
    return json.dumps([stemmer_feature(), *(choices if any(choices) else ())], separators=(",", ":"))


@lru_cache(maxsize=256)
def _parsed(rest: str) -> tuple[FileChoices, str]:
    if rest.startswith("["):
        stemmer, *choices = json.loads(rest)
        return FileChoices._make(
            [tuple(each) if isinstance(each, list) else each for each in choices] or FileChoices()
        ), stemmer
    language, _, labels = rest.partition(" ")
    record = tuple(ast.literal_eval(labels)) if labels else ()
    return FileChoices(record, language="" if language == ENGLISH else language), ""
