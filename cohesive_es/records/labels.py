"""Tests of what a label says about its node."""

import re
from collections.abc import Callable
from functools import lru_cache


def label_test(pattern: str) -> Callable[[str], bool]:
    """A test of whether all of a label matches. It remembers, since the same labels keep coming."""
    matches = re.compile(pattern).fullmatch
    return lru_cache(maxsize=1 << 10)(lambda label: matches(label) is not None)


is_code_label = label_test(
    r"(?i)(.*[-_ ])?(u?u?id|hash|href|ur[il]|ref|lang|key)"
    r"|(thumb(nail)?|image|icon)[-_]?(width|height)|.*(?-i:Id|ID)"
)
"""Whether a label says that its text is for programs."""
