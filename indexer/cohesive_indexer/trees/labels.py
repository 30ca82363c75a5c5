"""Labels as steps of a path: `title`, `@key` for an attribute, `a~1b` for the JSON key `a/b`."""

import re
from collections.abc import Iterable

from cohesive_indexer.words.mixed import JOIN

_TITLE = re.compile(r"(?i)@?(.*title|name|head(ing|line)?|subject|caption)")
_BREAKS = {("@break", "yes"): " ", ("@break", "no"): JOIN}


def local_name(tag: str) -> str:
    """Return an XML name without its `{namespace}` or `prefix:`."""
    return tag.rpartition("}")[2].rpartition(":")[2] or tag


def escape(label: str) -> str:
    """Escape a label as a JSON Pointer does."""
    return label.replace("~", "~0").replace("/", "~1")


def unescape(name: str) -> str:
    return name.replace("~1", "/").replace("~0", "~")


def is_title(name: str) -> bool:
    """Say whether a node of this label is likely to tell a reader what its parent is."""
    return _TITLE.fullmatch(name) is not None


def line_break(name: str, attributes: Iterable[tuple[str, str]]) -> str:
    """What an empty element reads as: XHTML's `br` parts words, and TEI's `break` says whether it does."""
    for attribute in attributes:
        if attribute in _BREAKS:
            return _BREAKS[attribute]
    return " " if name.lower() == "br" else ""
