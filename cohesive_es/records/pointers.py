"""Follows a JSON Pointer through a document in hand."""

from collections.abc import Mapping, Sequence
from typing import Any

from cohesive_indexer.trees.labels import escape, unescape


def located(document: Any, pointer: str) -> tuple[str, Any]:
    """Return the pointer as the document spells it, and the value there.

    One key with dots may stand for several steps. Where the steps lead nowhere, the last value is given.
    """
    steps, spelt = list(map(unescape, pointer.split("/")[1:])), ""
    while steps:
        if isinstance(document, Mapping):
            keys = (".".join(steps[:length]) for length in range(1, len(steps) + 1))
            length, key = next((each for each in enumerate(keys, 1) if each[1] in document), (0, ""))
            if not length:
                break
            document, spelt, steps = document[key], f"{spelt}/{escape(key)}", steps[length:]
        elif isinstance(document, Sequence) and steps[0].isdecimal() and int(steps[0]) < len(document):
            document, spelt, steps = document[int(steps[0])], f"{spelt}/{steps[0]}", steps[1:]
        else:
            break
    return spelt, document
