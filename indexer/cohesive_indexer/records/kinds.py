"""What the records of one kind in a file have in common, judged from a sample of them.

That is the field that names them, the field that is their id, and the values that most of them share.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cohesive_indexer.records import wording
from cohesive_indexer.records.loose import label_pieces
from cohesive_indexer.records.shape import Shape
from cohesive_indexer.records.titles import is_name, is_plain_wrapper, is_title

Path = tuple[str, ...]
"""The labels from a record down to a field. The key of a pair stands in place of its value's label."""

FEWEST = 3
"""Fewer records than this tell nothing about their kind."""
ENOUGH = 8
"""So many are needed to go by the values alone, with no help from a label."""
NEARLY_ALL = 0.85

_MAX_DEPTH = 4
_MAX_NODES = 120
_HINTS = {
    **dict.fromkeys(["name", "title", "label", "display", "question", "subject", "surname", "term"], 1.5),
    **dict.fromkeys(["titel", "titre", "titulo", "titolo", "nom", "nombre", "nome", "naam", "nazwa"], 1.5),
    **dict.fromkeys(["description", "desc", "summary", "message", "msg", "text", "word", "lemma"], 1.0),
    **dict.fromkeys(["url", "uri", "path", "loc", "filename", "hostname", "username", "login"], 0.4),
}
"""How much the last word of a label speaks for its field as the title."""
_NO_HINT = 0.5


class Kind(NamedTuple):
    title: Path = ()
    """The field that reads best as the records' name."""
    has_idle_title: bool = False
    """Whether what is labelled as their title is the same in nearly all, as a logger's `name` is."""
    id: Path = ()
    usual: frozenset[tuple[str, str]] = frozenset()
    """The label and text of each value that most of the records have."""


def judge(shape: Shape, sample: Sequence[int], *, are_titled: bool) -> Kind:
    """Judge a kind from some of its records. No title is sought if they `are_titled` well already."""
    if len(sample) < FEWEST:
        return Kind()
    fields = _fields(shape, sample)
    commonest = {path: Counter(texts).most_common(1)[0] for path, texts in fields.items()}
    usual = {
        path: text for path, (text, count) in commonest.items() if count >= max(0.6 * len(sample), FEWEST)
    }
    is_idle = len(sample) >= ENOUGH and any(
        commonest[path][1] >= NEARLY_ALL * len(sample)
        for path in usual
        if len(path) == 1 and is_name(path[0]) and not any(is_title(each[-1]) for each in fields)
    )
    common = {path: texts for path, texts in fields.items() if len(texts) >= NEARLY_ALL * len(sample)}
    ids = sorted(_ids(common, len(sample)), key=len)
    title = _title(common, ids) if is_idle or not are_titled else ()
    id = next((path for path in ids if title and _are_of_one_noun(path, title)), ids[0] if ids else ())
    return Kind(title, is_idle, id, frozenset((path[-1], text) for path, text in usual.items()))


def _title(fields: dict[Path, list[str]], ids: list[Path]) -> Path:
    """Return the field of most merit. A part with an id of its own is another thing, and has none."""
    others = {path[:-1] for path in fields if path[-1] in ("id", "@id") and len(path) > 1}
    others = {way for way in others if not is_plain_wrapper(way[-1])}
    merits = {
        path: _merit(path, texts, is_own=any(_are_of_one_noun(path, id) for id in ids))
        for path, texts in fields.items()
        if path[:-1] not in others
    }
    return max(filter(merits.get, merits), key=merits.__getitem__, default=())


def _are_of_one_noun(first: Path, second: Path) -> bool:
    """Say whether two labels differ only in their last word, as `eventName` and `eventID` do."""
    nouns = label_pieces(first[-1])[:-1]
    return bool(nouns) and nouns == label_pieces(second[-1])[:-1]


def _fields(shape: Shape, records: Sequence[int]) -> dict[Path, list[str]]:
    """Return the texts of each field, from the records that have just one of it."""
    step, end, texts, is_record = shape.step, shape.end, shape.batch.texts, shape.batch.is_record
    fields: defaultdict[Path, list[str]] = defaultdict(list)
    for record in records:
        once: dict[Path, str] = {}
        work: list[tuple[int, Path]] = [(record, ())]
        for above, way in work:
            row, stop = above + 1, min(end[above], above + _MAX_NODES)
            while row < stop:
                if not is_record[row]:
                    path = (*way, step[row])
                    once[path] = "" if path in once else texts[row]
                    if end[row] > row + 1 and len(path) < _MAX_DEPTH and len(work) < _MAX_NODES:
                        work.append((row, path))
                row = end[row]
        for path, text in once.items():
            if value := text.strip():
                fields[path].append(value)
    return fields


def _merit(path: Path, texts: list[str], *, is_own: bool) -> float:
    """Say how well a field would serve as the title, or 0. It `is_own` if it is labelled as the id is."""
    hint = _HINTS.get("".join(label_pieces(path[-1])[-1:]))
    variety = len(set(texts)) / len(texts)
    if any(map(wording.is_of_another, path)) or len(set(texts)) < FEWEST:
        return 0
    if variety < ((0 if is_own else 0.25) if hint else 0.6):
        return 0
    if sum(can_be_title(text, path) for text in texts) < NEARLY_ALL * len(texts):
        return 0
    if not hint and (len(texts) < ENOUGH or wording.may_be_an_id(path[-1]) or not _are_proper_names(texts)):
        return 0
    return (hint or _NO_HINT) * (2 if is_own else 1) + 2 * variety - 0.2 * len(path)


def _are_proper_names(texts: list[str]) -> bool:
    """Say whether most are neither one word in lower case, as `red` is, nor a sentence."""
    names = sum((" " in text or not text[0].islower()) and not wording.is_sentence(text) for text in texts)
    return names >= NEARLY_ALL * len(texts)


def can_be_title(text: str, path: Path) -> bool:
    """Say whether a text reads as a name, or is an address in a field that is labelled as one."""
    if wording.is_address(text):
        return label_pieces(path[-1])[-1:] in (("url",), ("uri",), ("path",), ("loc",))
    return wording.reads_as_a_name(text)


def _ids(fields: dict[Path, list[str]], records: int) -> Iterator[Path]:
    """Yield the fields near the top that are labelled like ids, and differ in every record."""
    for path, texts in fields.items():
        if len(path) <= 2 and wording.may_be_an_id(path[-1]) and len(set(texts)) == records:
            is_anothers = any(map(wording.is_of_another, path))
            if not is_anothers and not any(" " in text for text in texts):
                yield path
