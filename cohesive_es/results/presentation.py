"""Makes hits and nodes from what a store has read."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from cohesive_es.engine.cohesive import term_sizes
from cohesive_es.query.terms import Keyword, Term
from cohesive_es.results.excerpts import Excerpts
from cohesive_es.results.frozen import Highlights
from cohesive_es.results.hits import Hit, Match, Node
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_indexer.trees.batch import POINTER_MARK
from cohesive_indexer.trees.labels import is_title, unescape
from cohesive_indexer.trees.xpaths import xpath_of
from cohesive_indexer.words import mixed
from cohesive_indexer.words.analyzer import Analyzer

_IDENTIFIER = re.compile(r"(?i:@?|.*[-_. :])(?i:id|key|code|sku|isbn|no|number)|.*[a-z]I[dD]")
_LETTERS = re.compile(r"[^\W\d_]")
_PLAIN_VALUE = re.compile(r"(?i)true|false|null|nan|[-+]?[\d.]++e[-+]?\d++|\d{4}-\d\d-\d\dT[-+\d:.Z]++")


class Presenter:
    """Makes the hits of one query."""

    def __init__(self, query: Term, analyzer: Analyzer, names_label: Callable[[Keyword, str], bool]) -> None:
        """`names_label` says whether a keyword is constrained to a label, and so does not match in it."""
        self._query, self._typed = query, [keyword.text for keyword in query.occurrences]
        excerpts = Excerpts(query.occurrences, analyzer)
        # Hits share nodes, and many nodes have the same short text or label.
        self._excerpt = lru_cache(maxsize=256)(excerpts.of)

        def label_matches(name: str) -> bool:
            label = unescape(name)
            keywords = [keyword for keyword in query.occurrences if not names_label(keyword, label)]
            are_all = len(keywords) == len(query.occurrences)
            return (excerpts if are_all else Excerpts(keywords, analyzer)).matches(label)

        self._label_matches = lru_cache(maxsize=256)(label_matches)

    def hit(self, file: str, top_node: StoredNode, embedding: Sequence[StoredNode], layer: int | None) -> Hit:
        """The hit at `top_node`, given the node of each keyword occurrence."""
        top = top_node.dewey
        instances = {node.dewey: node for node in embedding}
        titles = {
            node.title.dewey: node.title for node in embedding if node.title and _is_telling(node.title)
        }
        tree = {
            dewey: _node(
                node,
                len(dewey),
                *self._excerpt(node.text),
                dewey in instances and self._label_matches(node.names[-1]),
            )
            for dewey, node in (titles | instances).items()
        }
        # The hit's own title, or an ancestor's; else that of the part of it with the first match.
        by_nearness = sorted((top[: len(dewey) - 1] != dewey[:-1], -len(dewey), dewey) for dewey in titles)
        nearest = [dewey for *_, dewey in by_nearness[:1]]
        snippet, highlights = _snippet([tree[dewey] for dewey in dict.fromkeys(nearest + sorted(instances))])
        for dewey, node in instances.items():
            for length in range(len(top), len(dewey)):
                if (above := dewey[:length]) not in tree:
                    tree[above] = _node(node, length)
        root = tree[top]
        sizes = term_sizes(self._query, [node.dewey for node in embedding])
        return Hit(
            file=file,
            document=top[0],
            dewey=root.dewey,
            path=root.path,
            label=root.label,
            pointer=root.pointer,
            size=sizes[0],
            term_sizes=sizes,
            layer=layer,
            title=tree[nearest[0]].text if nearest else "",
            snippet=snippet,
            highlights=highlights,
            matches=tuple(map(Match, self._typed, [tree[node.dewey].dewey for node in embedding])),
            tree=tuple([tree[dewey] for dewey in sorted(tree) if dewey[: len(top)] == top]),
            line=top_node.line or None,
            xpath=xpath_of(top_node.names, top_node.places),
        )


def _is_telling(title: StoredNode) -> bool:
    """Say whether a stored title helps to recognise its parent.

    Where no label looks like a title, the index has taken the first child with text. An amount, a date or
    a truth value names nothing, unless its label says that it is an identifier.
    """
    name, text = title.names[-1], mixed.flatten(title.text).strip()
    if is_title(name) or _IDENTIFIER.fullmatch(name):
        return True
    return bool(_LETTERS.search(text)) and not _PLAIN_VALUE.fullmatch(text)


def whole(node: StoredNode) -> Node:
    """Make a node with all of its text, and with its place in the source."""
    dewey, path, label, pointer = place_of(node, len(node.dewey))
    line, xpath = node.line or None, xpath_of(node.names, node.places)
    return Node(dewey, path, label, mixed.flatten(node.text), pointer, line=line, xpath=xpath)


def _node(
    below: StoredNode, length: int, text: str = "", highlights: Highlights = (), label_matches: bool = False
) -> Node:
    dewey, path, label, pointer = place_of(below, length)
    return Node(dewey, path, label, text, pointer, highlights, label_matches)


def place_of(below: StoredNode, length: int) -> tuple[str, str, str, str | None]:
    """Return the Dewey code, path, label and pointer of a node's ancestor, or self, whose code has that
    length.
    """
    names = below.names[:length]
    dewey = _dewey_form(length) % below.dewey[:length]
    if not below.pointer:
        return dewey, "/" + "/".join(names), names[-1].removeprefix("@"), None
    pointer = "".join(below.pointer.split(POINTER_MARK)[: length + 1])
    return dewey, "/" + "/".join(names[1:]), unescape(names[-1]), pointer


@lru_cache(maxsize=64)
def _dewey_form(length: int) -> str:
    return ".".join(["%d"] * length)


def _snippet(nodes: Sequence[Node]) -> tuple[str, Highlights]:
    """Join nodes into one line, such as `title: Parallel Sorting | journal: Acta Inf.`"""
    snippet, highlights = "", []
    for node in nodes:
        snippet += " | " if snippet else ""
        if node.label_matches:
            highlights.append((len(snippet), len(snippet) + len(node.label)))
        snippet += f"{node.label}: " if node.label and node.text else node.label
        highlights += [(len(snippet) + start, len(snippet) + end) for start, end in node.highlights]
        snippet += node.text
    return snippet, tuple(highlights)
