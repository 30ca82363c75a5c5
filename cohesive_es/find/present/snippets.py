"""The text that stands for a node of a record, with its matches."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence, Set
from functools import lru_cache, wraps
from itertools import pairwise
from typing import NamedTuple, TypeVar

from cohesive_es.find.match.matcher import IN_LABEL, Matches
from cohesive_es.query.matching import Place
from cohesive_es.records.labels import is_code_label
from cohesive_es.results.excerpts import excerpt
from cohesive_es.results.frozen import Highlights
from cohesive_indexer.records.context import KEY_IS_TITLE
from cohesive_indexer.records.titles import MAX_TITLE_NODES, is_part_of_a_name, spelt_out
from cohesive_indexer.trees.labels import unescape

T = TypeVar("T")

_BLANKS = re.compile(r"\s+")
_CODE = re.compile(
    r"\W+|\w+://\S+|\S*(?:\d\S*[_/:]|[_/:]\S*\d|\w_\w|[a-z]-\d+-[a-z])\S*|(?=\S*\d\D+\d)(?=\S*[^\W\d])\S{7,}"
)
_WORDS = re.compile(r"\b(?![A-Z]{1,4}\b)[^\W\d_]{2,}\b")
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\dT")
_LEAST_AROUND = 24
_LONGEST_WORD = 60


class Snippet(NamedTuple):
    text: str
    highlights: Highlights = ()


class Snippets:
    """Cuts the texts of one record, and knows where its matches are."""

    def __init__(self, matches: Matches) -> None:
        tree = self.tree = matches.tree
        self.outside = matches.outside
        self._places: defaultdict[int, dict[int, list[Place]]] = defaultdict(dict)  # By node and keyword.
        self._in_label: set[int] = set()
        holds: defaultdict[int, set[int]] = defaultdict(set)
        for keyword, found in enumerate(matches.found):
            for node, start, end, _, _ in found:
                if start == IN_LABEL:
                    self._in_label.add(node)
                else:
                    self._places[node].setdefault(keyword, []).append((start, end))
                while node >= 0 and keyword not in holds[node]:
                    holds[node].add(keyword)
                    node = tree.parent[node]
        self._matched = sorted(self._places)
        self.keywords = dict(holds)
        """The keywords that each node's subtree holds."""
        self.in_title = frozenset(holds[tree.title.start] if tree.title.start else ())
        self.in_names: set[int] = set()
        """The attributes whose text stands in the name of a field."""
        self.labels = _labels(self)
        """Each node's label as a person reads it."""

    def title(self, room: int | None) -> Snippet:
        tree, top = self.tree, self.tree.context.title
        if top == KEY_IS_TITLE:
            return Snippet(self.labels[0])
        if not tree.title or tree.texts[top]:
            return self.own_text(top, room) if tree.title else Snippet("")
        below = tree.title[1 : 1 + MAX_TITLE_NODES]
        _, used = spelt_out([(tree.names[node], tree.texts[node]) for node in below])
        return joined([self.own_text(below[at], room) for at in used], " ")

    def own_text(self, node: int, room: int | None) -> Snippet:
        """A node's text on one line. A text longer than `room` is cut to what surrounds its matches."""
        text, found = self.tree.texts[node], list(self._places[node].values()) if node in self._places else []
        if not text.isprintable() or "  " in text or text.strip() != text:
            text, found = _on_one_line(text, found) if found else (" ".join(text.split()), found)
        room = room or len(text)
        if len(text) <= room and not found:
            return Snippet(text)
        if len(text) <= room or not found:
            return Snippet(*excerpt(text, found, room))
        # Of each keyword, show the match that is nearest to the first of the rarest.
        rarest = min(found, key=len)
        anchor = min(rarest)[0]
        found = [sorted(places, key=lambda place: abs(place[0] - anchor)) for places in found]
        spread = max(places[0][1] for places in found) - min(places[0][0] for places in found)
        around = max((room - spread) // 2, spread // 3) if spread < room else room // (2 * len(found) + 1)
        return Snippet(*excerpt(text, found, room, max(around, _LEAST_AROUND)))

    def is_code(self, node: int) -> bool:
        """Whether its text is for programs: an id, a hash, a URL. An empty element goes by its attributes."""
        tree = self.tree
        if not (text := tree.texts[node].strip()):
            children = tree.children[node]
            return tree.attributes.issuperset(children) and any(map(self.is_link, children))
        if " " in text or not text.isascii():
            return False
        if len(text) > _LONGEST_WORD or is_code_label(self.labels[node]):
            return True
        return bool(_CODE.fullmatch(text) and not _TIMESTAMP.match(text))

    def is_wordy(self, node: int) -> bool:
        """Whether its first text is words, and not mostly digits, capitals or a boolean."""
        tree = self.tree
        texts = (
            tree.texts[each]
            for each in range(node, tree.end(node))
            if each == node or each not in tree.attributes
        )
        text = next(filter(None, texts), "")[:_LONGEST_WORD]
        return 2 * sum(map(len, _WORDS.findall(text))) > len(text) and text not in ("true", "false")

    def is_link(self, node: int) -> bool:
        return self.tree.texts[node].startswith(("http://", "https://"))

    def is_person(self, node: int) -> bool:
        return any(map(is_part_of_a_name, map(self.tree.names.__getitem__, self.tree.children[node][:8])))

    def match_length(self, siblings: Sequence[int]) -> int:
        """The length of the shortest text with a match in some sibling nodes."""
        first, stop = (bisect_left(self._matched, at) for at in (siblings[0], self.tree.end(siblings[-1])))
        return min([len(self.tree.texts[node]) for node in self._matched[first:stop]], default=0)

    def is_label_matched(self, node: int) -> bool:
        return node in self._in_label

    def held_by(self, leaf: int) -> Set[int]:
        """The keywords in its own text, or else in its label."""
        return self._places.get(leaf, {}).keys() or self.keywords.get(leaf, set())

    def leaves(self, top: int, *, with_matches: bool = True) -> list[int]:
        """The nodes with text in a subtree, but for inline children that their parent's text shows."""
        tree, leaves, skipped = self.tree, [], top
        matched = self.keywords if with_matches else ()
        for node in range(top, tree.end(top)):
            if node < skipped:
                continue
            parent = tree.parent[node]
            is_inline = node != top and parent in tree.mixed_nodes and node not in tree.attributes
            if is_inline and (node not in matched or self._shows_all_of(parent, node)):
                skipped = tree.end(node)
            elif tree.texts[node] and (node not in self.in_names or node in matched):
                leaves.append(node)
        return leaves

    def _shows_all_of(self, parent: int, child: int) -> bool:
        return self._places.get(parent, {}).keys() >= self.keywords[child]


def once_per_record(work_out: Callable[[Snippets], T]) -> Callable[[Snippets], T]:
    """Remembers with a record what a function makes of it, which must not depend on the matches."""

    @wraps(work_out)
    def remembering(snippets: Snippets) -> T:
        derived = snippets.tree.derived
        known: T = (
            derived[work_out] if work_out in derived else derived.setdefault(work_out, work_out(snippets))
        )
        return known

    return remembering


@once_per_record
def _labels(snippets: Snippets) -> Sequence[str]:
    tree = snippets.tree
    return tuple(map(_json_label if tree.root.pointer else _xml_label, tree.names))


_json_label = lru_cache(maxsize=1 << 12)(unescape)


@lru_cache(maxsize=1 << 12)
def _xml_label(name: str) -> str:
    return name[1:] if name[:1] == "@" else unescape(name)


def joined(snippets: Sequence[Snippet], separator: str) -> Snippet:
    text, highlights = "", []
    for value in snippets:
        if text and value.text:
            text += " " if text.endswith((",", ";", ":")) else separator
        for start, end in value.highlights:
            highlights.append((len(text) + start, len(text) + end))
        text += value.text
    return Snippet(text, tuple(highlights))


def _on_one_line(text: str, found: list[list[Place]]) -> tuple[str, list[list[Place]]]:
    """With single spaces for all blanks, and the places moved to match."""
    cuts = sorted({0, len(text), *(at for places in found for place in places for at in place)})
    moved, pieces, length = {0: 0}, [""], 0
    for start, end in pairwise(cuts):
        piece = _BLANKS.sub(" ", text[start:end])
        pieces.append(piece.lstrip() if not length or pieces[-1].endswith(" ") else piece)
        moved[end] = length = length + len(pieces[-1])
    line = "".join(pieces).rstrip()
    return line, [[(moved[start], min(moved[end], len(line))) for start, end in places] for places in found]
