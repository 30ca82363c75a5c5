"""Regular expressions that are compiled when they are first used.

A command uses few of the hundreds that its modules define, and compiling them all would slow its start.
"""

import re
from typing import AnyStr, cast


def late_pattern(source: AnyStr, flags: int = 0) -> re.Pattern[AnyStr]:
    """Return what has the methods of `re.compile(source, flags)`. The functions of `re` do not accept it."""
    return cast("re.Pattern[AnyStr]", _Late(source, flags))


class _Late:
    def __init__(self, source: str | bytes, flags: int) -> None:
        self._source, self._flags = source, flags

    def __getattr__(self, name: str) -> object:
        found = vars(self)[name] = getattr(re.compile(self._source, self._flags), name)
        return found
