"""How often a node holds a keyword, by regular expressions. Nothing here uses the product.

Texts may have lower-case ASCII letters, digits, the characters of `HAN`, blanks, `-`, `.` and `、`.
"""

import re
from collections.abc import Sequence

HAN = "東京"

_LETTER = "[a-z0-9]"
_OTHER = f"[^a-z0-9{HAN}]"


def times_held(keyword: str, own: Sequence[str], children: Sequence[str] = ()) -> int:
    """`own` is an element's text before, between and after the texts of its `children`."""
    if not "".join(own).strip():
        return 0
    read, own_pieces, child_pieces = "", [], []
    for text, child in zip(own, [*children, ""], strict=True):
        own_pieces.append((len(read), len(read + text)))
        child_pieces.append((len(read + text), len(read + text + child)))
        read += text + child
    pattern = _pattern(keyword)
    found = {
        (at + match.start(1), at + match.end(1))
        for at, stop in [(0, len(read)), *own_pieces]
        for match in pattern.finditer(read[at:stop])
        if _may_begin(keyword, read[: at + match.start(1)], match[1])
    }
    times = reached = 0
    for start, end in sorted(found, key=lambda place: place[1]):
        if start >= reached and not any(at <= start and end <= stop for at, stop in child_pieces):
            times, reached = times + 1, end
    return times


def _pattern(keyword: str) -> re.Pattern[str]:
    """Its group 1 is a match. Matches may overlap."""
    typed = keyword.strip('"')
    pattern, before = "-" if typed[0] == "-" else "", ""
    for gap, part, star in re.findall(rf"({_OTHER}*)([{HAN}]|{_LETTER}+)(\*?)", typed):
        if before:
            pattern += r"\s*" if before in HAN and part in HAN and not gap else f"{_OTHER}*"
        pattern += (
            part if part in HAN else f"(?<!{_LETTER}){part}{_LETTER + '*' if star else ''}(?!{_LETTER})"
        )
        before = part
    return re.compile(f"(?=({pattern}))")


def _may_begin(keyword: str, before: str, match: str) -> bool:
    if match[0] == "-":
        return not re.search(r"[a-z0-9-]\Z", before)
    if not re.match(rf'"?\d+{_OTHER}+\w', keyword):
        return True
    # A number of several parts does not begin after a decimal point, nor after a separator like its own.
    return not (
        re.search(r"\d\.\Z", before)
        or (re.search(r"\d[-、]\Z", before) and re.match(rf"\d+{before[-1]}\d", match))
    )
