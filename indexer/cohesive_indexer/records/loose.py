"""How `find` reads a text: as a browser shows it, with the stems and other forms of its words."""

import threading
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from cohesive_base.patterns import late_pattern
from cohesive_indexer.words import mixed
from cohesive_indexer.words.analyzer import LONG_WORD, Span, spans, words

ENGLISH = "english"
LONG_NUMBER = 7
"""So many digits are read as one number however they are grouped."""

_INLINE = (
    "a|abbr|b|cite|code|del|em|font|i|ins|kbd|mark|q|s|small|span|strike|strong|sub|sup|time|tt|u|var|wbr"
)
_TAG_NAMES = (
    f"{_INLINE}|article|aside|blockquote|body|br|caption|center|dd|details|div|dl|dt|figcaption|figure|"
    "footer|h[1-6]|head|header|hr|html|iframe|img|li|link|main|meta|nav|ol|p|picture|pre|script|section|"
    "source|style|summary|table|tbody|td|tfoot|th|thead|title|tr|ul|video"
)
_INLINE_TAGS = frozenset(_INLINE.split("|"))
_ATTRIBUTES = r"""(?:\s++[\w:.-]++(?:\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+'|[^\s"'<>]++))?)*+\s*+/?"""
HTML = late_pattern(
    rf"<(?:/(?i:{_TAG_NAMES})\s*>|(?i:br|hr|p|li)\s*/?>|(?i:{_TAG_NAMES})\s+[\w-]+=)"
    r"|&(?:[a-zA-Z]\w{1,30}|#\w{1,8});"
)
"""What shows that a text is HTML. `List<a>` and `x<b` do not."""
_MARKUP = late_pattern(rf"<!--|<(/?)((?i:{_TAG_NAMES})){_ATTRIBUTES}>")
_REFERENCE = late_pattern(r"&(?:[a-zA-Z]\w{1,30}|#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6});")

_COLOUR = late_pattern(r" \[[0-9;]{0,20}[mK]")
"""A terminal's colour code as it is stored, with a blank for its escape character."""
_COLOUR_ENDS = late_pattern(r" \[(?:0{0,2}|22|39|49)m")

ODD_CHARACTERS = "'’äöüÄÖÜ"
_PICTURES = "\u2600-\u27bf\U0001f300-\U0001faff"
PICTURE = late_pattern(f"(?![\U0001f3fb-\U0001f3ff\u2776-\u2793])[{_PICTURES}]")
"""An emoji, but no skin tone and no circled digit. To `find`, each is a word."""
# The first character is a class of its own, by which a search skips ahead quickly.
_ODD_SPELLING = late_pattern(
    rf"[-.%&A-Z{ODD_CHARACTERS}{_PICTURES}](?:(?<=[a-z][A-Z])|(?<=[A-Z][A-Z])(?=[a-z][a-z])|(?<=\w['’])(?=\w)"
    rf"|(?<=[&äöüÄÖÜ{_PICTURES}])|(?<=[A-Za-z]-)(?=[A-Za-z])|(?<=[A-Za-z]\.)(?=[A-Za-z](?![A-Za-z]))"
    r"|(?<=%)(?=[0-9A-Fa-f]{2}))"
)
IN_PIECES = late_pattern(
    r"(?<![\w-])[A-Za-z]++(?:-[A-Za-z]++){1,2}+(?![\w-])|(?<![\w.])[A-Za-z](?:\.[A-Za-z](?!\w)){1,9}+"
)
"""A word with one or two hyphens, or dotted initials."""
_AMPERSAND = late_pattern(r"(?<![^\s\0])&(?![^\s\0])")
_PERCENT_ESCAPES = late_pattern(r"(?<![A-Za-z0-9])[A-Za-z0-9]*+(?:%[0-9A-Fa-f]{2}[A-Za-z0-9]*+)++")
_GROUPED_DIGITS = late_pattern(
    r"[0-9](?<![0-9][0-9])[0-9]*+(?:(?:[-,./ \xa0\u202f'’]|\) ?)[0-9]++)++(?:-?[xX]\b)?"
)
_THOUSANDS = late_pattern(r"[0-9]{1,3}(?:[,. \xa0\u202f'’][0-9]{3})+")
_DECIMAL = late_pattern(r"[0-9]+\.[0-9]+")
_STRETCH_END = late_pattern(r"\s|$")
_HUMP = late_pattern(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_NUMBER_AND_LETTERS = late_pattern(r"([0-9]+)([a-z]{1,8})|([a-z]{2,})([0-9]{1,5})")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue"})

_stemmers = threading.local()  # A stemmer has state.


def languages() -> list[str]:
    import Stemmer

    return sorted(name for name in Stemmer.algorithms() if "porter" not in name)


def stems(some: Sequence[str], language: str) -> list[str]:
    """Return the stems of some analyzed words."""
    stemmers: dict[str, Any] = vars(_stemmers)
    if language not in stemmers:
        import Stemmer

        stemmers[language] = Stemmer.Stemmer(language, 0)
    found: list[str] = stemmers[language].stemWords(some)
    return found if all(found) else [stem or word for word, stem in zip(some, found, strict=True)]


@lru_cache(maxsize=1 << 15)
def stem(word: str, language: str) -> str:
    return stems([word], language)[0]


def as_read(text: str) -> str:
    """Return a stored text on one line, as a reader sees it."""
    text = mixed.flatten(text)
    return " ".join((without_markup(text) if has_markup(text) else text).split())


def as_read_with_edges(text: str) -> str:
    """The same, but the edges of inline children stay, unless one lies inside a tag or a reference."""
    read = as_read(text)
    if mixed.OPEN not in text:
        return read
    marked = " ".join(without_markup(text).split())
    are_edges_kept = all(marked.count(edge) == text.count(edge) for edge in (mixed.OPEN, mixed.CLOSE))
    return marked if are_edges_kept and mixed.flatten(marked).split() == read.split() else read


def has_markup(text: str) -> bool:
    """Tell whether a text has markup that a reader would not see: HTML, or a terminal's colour codes."""
    has_tags = ("<" in text or "&" in text) and HTML.search(text) is not None
    return has_tags or (" [" in text and _COLOUR_ENDS.search(text) is not None)


def without_markup(text: str) -> str:
    """Drop tags, comments, scripts and styles from a text, and resolve its references."""
    from html import unescape

    if _COLOUR_ENDS.search(text):
        text = _COLOUR.sub(" ", text)
    pieces, at, lower = [], 0, text.encode("ascii", "replace").lower()
    while tag := _MARKUP.search(text, at):
        pieces.append(text[at : tag.start()])
        at, name = tag.end(), (tag[2] or "").lower()
        pieces.append("" if name in _INLINE_TAGS or not name else " ")
        if not name or (name in ("script", "style") and not tag[1]):
            closer = f"</{name}>".encode() if name else b"-->"
            at = end + len(closer) if (end := lower.find(closer, at)) >= 0 else len(text)
    return _REFERENCE.sub(lambda match: unescape(match[0]), "".join([*pieces, text[at:]]))


def other_forms(text: str) -> Iterator[Span]:
    """The words that only a spelling shows: the humps of `camelCase`, `obrien`, `nuernberg`, bare digits."""
    yield from respellings(text)
    yield from grouped_digits(text)


def respellings(text: str) -> Iterator[Span]:
    done = 0
    for odd in _ODD_SPELLING.finditer(text):
        if (at := odd.start()) >= done:
            start = max(text.rfind(" ", done, at) + 1, done, at - LONG_WORD)
            end = _STRETCH_END.search(text, at, at + LONG_WORD)
            assert end is not None
            done = end.start()
            for first, last, word in _respelt(text[start:done]):
                yield Span(start + first, start + last, word)


def grouped_digits(text: str) -> Iterator[Span]:
    for number in _GROUPED_DIGITS.finditer(text):
        if digits := bare_digits(number[0]):
            yield Span(*number.span(), digits)


def bare_digits(number: str) -> str:
    """Return a long number, or one in thousands, without its separators. Empty for any other text."""
    if _GROUPED_DIGITS.fullmatch(number) and not _DECIMAL.fullmatch(number):
        digits = "".join(filter(str.isalnum, number)).lower()
        if LONG_NUMBER <= len(digits) <= 24 or _THOUSANDS.fullmatch(number):
            return digits
    return ""


@lru_cache(maxsize=1 << 12)
def _respelt(stretch: str) -> tuple[Span, ...]:
    found: list[Span] = []
    before = None
    for span in spans(stretch):
        spelling = stretch[span.start : span.end]
        if spelling != span.word:
            found += [Span(span.start + a, span.start + b, word) for a, b, word in _respelt_word(spelling)]
        if (
            before
            and stretch[before.end : span.start] in ("'", "’")
            and len(before.word + span.word) <= LONG_WORD
        ):
            found.append(Span(before.start, span.end, before.word + span.word))
        before = span
    for cut in IN_PIECES.finditer(stretch):
        found += (Span(*cut.span(), word) for word in words(in_one_piece(cut[0])))
    for escaped in _PERCENT_ESCAPES.finditer(stretch) if "%" in stretch else ():
        found += (Span(*escaped.span(), word) for word in _unescaped_words(escaped[0]))
    if not stretch.isascii():
        found += (Span(*picture.span(), picture[0]) for picture in PICTURE.finditer(stretch))
    if "&" in stretch:
        found += (Span(*sign.span(), "and") for sign in _AMPERSAND.finditer(stretch))
    return tuple(found)


def in_one_piece(cut: str) -> str:
    """Return a match of `IN_PIECES` as one word: `email` for `E-mail`."""
    return cut.replace("-", "").replace(".", "").lower()


def _unescaped_words(escaped: str) -> list[str]:
    from urllib.parse import unquote

    return words(unquote(escaped))


@lru_cache(maxsize=1 << 12)
def _respelt_word(spelling: str) -> tuple[Span, ...]:
    found: list[Span] = []
    if len(humps := _HUMP.split(spelling)) > 1:
        at = 0
        for hump in humps:
            found += [Span(at, at + len(hump), word) for word in words(hump)]
            at += len(hump)
    if not spelling.isascii() and (spelt := spelling.translate(_UMLAUTS)) != spelling:
        found += [Span(0, len(spelling), word) for word in words(spelt)]
    return tuple(found)


def stems_in(stretch: str, language: str) -> tuple[tuple[int, int, str, str], ...]:
    """Return the start, end and stem of each form in a text without blanks, and its word if that is whole."""
    found = []
    for start, end, word in spans(stretch):
        found.append((start, end, stem(word, language), word))
        if cut := number_and_letters(word):
            middle = min(start + len(cut[0]), end)
            found += [(start, middle, stem(cut[0], language), ""), (middle, end, stem(cut[1], language), "")]
    if _ODD_SPELLING.search(stretch):
        found += ((start, end, stem(word, language), "") for start, end, word in _respelt(stretch))
    return tuple(found)


def number_and_letters(word: str) -> tuple[str, ...]:
    """Return the two pieces of a word such as `10mg` or `ipv6`; of any other, none."""
    match = None if word.isalpha() else _NUMBER_AND_LETTERS.fullmatch(word)
    return tuple(filter(None, match.groups())) if match else ()


def pieces(typed: str) -> list[str]:
    """Return a text's words, cut at every hump and between a number and its letters."""
    return [piece for word in words(_HUMP.sub(" ", typed)) for piece in number_and_letters(word) or (word,)]


def with_umlauts_spelt_out(typed: str) -> str:
    return typed.translate(_UMLAUTS)


@lru_cache(maxsize=1 << 12)
def label_pieces(label: str) -> tuple[str, ...]:
    return tuple(pieces(label))
