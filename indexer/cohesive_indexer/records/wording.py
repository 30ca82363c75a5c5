"""What the words of a label or a text suggest about a node."""

from functools import lru_cache

from cohesive_base.patterns import late_pattern
from cohesive_indexer.records.loose import label_pieces

_ROLES = (
    "author|editor|creator|contrib(utor)?|maintainer|laureate|actor|cast|crew|credit|owner|speaker|translator"
)
_DESCRIBING = late_pattern(
    rf"({_ROLES}|affiliation|funder|variant|variation|option|offer|price|ingredient|hash|checksum|link|url"
    "|image|thumbnail|attachment|tag|keyword|label|genre|alias|name|identifier|licen[cs]e|address|phone"
    "|attribute|propert(y|ie)|param(eter)?|arg(ument)?|field|column|header|cookie|slot|extension"
    "|resp|fn|footnote|coding)(e?s)?"
)
_OF_ANOTHER = late_pattern(
    rf"({_ROLES}|by|user|customer|client|buyer|seller|patient|from|to|sender|assignee|artist|publisher|parent|first|given|middle|agent"
    "|address|street|city|state|country|email|image|thumbnail|avatar|icon)(e?s)?"
)
_ID = late_pattern(r"id|[gu]uid|identifier")
_ID_ENDING = late_pattern(
    r"([gu]?u|o|pmc?|doc)?id|identifier|key|ref|code|sku|isbn|doi|number|no|accession|handle"
)
_URL = late_pattern(r"\w+://\S+|/\S*")
_NO_NAME = late_pattern(
    r"(?i:true|false|null|none|yes|no|n/a)|\S+@\S+|[A-Z]{1,5}|[{\[<].*|.*\d\d:\d\d:\d\d.*"
    r"|(?=.*[\d_])[!-~]+|[!-~]{40,}"
)
_CODE = late_pattern(
    r"[\W\d_]+|[A-Za-z]{0,4}[-_]?\d{3,}|(?=.*\d)[0-9a-fA-F-]{8,}|(?=(.*\d){2}|-)(?=.*[A-Z])[\w-]{20,}"
)
_CHARS_PER_UNSPACED_WORD = 3
_MAX_NAME_WORDS = 10

MAX_NAME = 150
"""A longer text is a description."""


@lru_cache(maxsize=1 << 12)
def is_describing(label: str) -> bool:
    """Say whether parts of this label are known to describe what holds them."""
    words = [word for word in label_pieces(label) if word not in ("group", "list", "stmt")]
    return any(map(_DESCRIBING.fullmatch, words[-1:]))


@lru_cache(maxsize=1 << 12)
def is_of_another(label: str) -> bool:
    """Say whether a field of this label names someone or something else than its record."""
    return any(map(_OF_ANOTHER.fullmatch, label_pieces(label)))


@lru_cache(maxsize=1 << 12)
def is_own_name(label: str, owner: str) -> bool:
    """Say whether it is like `_name`, `question`, or `productName` in one of the `products`."""
    *before, last = label_pieces(label) or ("",)
    if last.endswith("name") and last != "name":  # Run together, as `bname` is in a `book`.
        return not before and any(piece.startswith(last[:-4]) for piece in label_pieces(owner))
    return last in ("name", "question") and _are_of(before, owner)


@lru_cache(maxsize=1 << 12)
def is_own_id(label: str, owner: str) -> bool:
    """Say whether it is like `id`, `_id`, or `order_id` in one of the `orders`."""
    *before, last = label_pieces(label) or ("",)
    return _ID.fullmatch(last) is not None and _are_of(before, owner)


def _are_of(words: list[str], owner: str) -> bool:
    return all(any(piece.startswith(word[:-1] or word) for piece in label_pieces(owner)) for word in words)


def may_be_an_id(label: str) -> bool:
    return any(map(_ID_ENDING.fullmatch, label_pieces(label)[-1:]))


def is_code(key: str) -> bool:
    """Say whether a key is a number, a hash or a generated id."""
    return _CODE.fullmatch(key) is not None


def is_address(text: str) -> bool:
    """Say whether it is a URL, or the path of one."""
    return _URL.fullmatch(text) is not None


def reads_as_a_name(text: str) -> bool:
    """Say whether it is short and mostly words, and no code, date, boolean or markup."""
    if not 1 < len(text) <= MAX_NAME or "\n" in text or _NO_NAME.fullmatch(text):
        return False
    return 3 * sum(map(str.isalpha, text)) > len(text) * (1.5 if text.isascii() else 1)


def is_sentence(text: str) -> bool:
    return word_count(text) > _MAX_NAME_WORDS or (text.endswith(tuple(".!?。」")) and word_count(text) > 3)


def word_count(text: str) -> int:
    """Count words roughly. A hash or a URL is one, and a script without spaces goes by its length."""
    spaces = text.count(" ")
    return spaces + 1 if text.isascii() or 12 * spaces > len(text) else len(text) // _CHARS_PER_UNSPACED_WORD
