"""Makes hits and nodes from what a store has read."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from cohesive_es.engine.cohesive import term_sizes
from cohesive_es.query.terms import Term
from cohesive_es.results.excerpts import excerpt, has_match
from cohesive_es.results.hits import Highlights, Hit, Match, Node
from cohesive_es.stores.protocol import Dewey, StoredNode
from cohesive_indexer import mixed
from cohesive_indexer.batch import POINTER_MARK
from cohesive_indexer.labels import unescape

_label_has_match = lru_cache(maxsize=1024)(has_match)


def present(query: Term, file: str, top: Dewey, embedding: Sequence[StoredNode], layer: int | None) -> Hit:
    """The hit at `top`, given the node of each keyword occurrence."""
    keywords = tuple(dict.fromkeys(query.occurrences))
    tree: dict[Dewey, Node] = {}
    titles = {node.title.dewey: node.title for node in embedding if node.title}
    for dewey, node in titles.items():
        tree[dewey] = _node(node, len(dewey), *excerpt(node.text, keywords))
    for node in embedding:
        shown = _node(node, len(node.dewey), *excerpt(node.text, keywords))
        matches = _label_has_match(shown.label, keywords)
        tree[node.dewey] = replace(shown, label_matches=True) if matches else shown
    nearest = sorted(titles, key=lambda dewey: (top[: len(dewey) - 1] != dewey[:-1], -len(dewey), dewey))
    title = tree[nearest[0]] if nearest else None
    leaves = [
        tree[dewey] for dewey in dict.fromkeys([*nearest[:1], *sorted(node.dewey for node in embedding)])
    ]
    for node in embedding:
        for length in range(len(top), len(node.dewey)):
            if node.dewey[:length] not in tree:
                tree[node.dewey[:length]] = _node(node, length)
    root = tree[top]
    sizes = term_sizes(query, [node.dewey for node in embedding])
    snippet, highlights = _snippet(leaves)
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
        title=title.text if title else "",
        snippet=snippet,
        highlights=highlights,
        matches=tuple(
            Match(keyword.text, tree[node.dewey].dewey)
            for keyword, node in zip(query.occurrences, embedding, strict=True)
        ),
        tree=tuple(tree[dewey] for dewey in sorted(tree) if dewey[: len(top)] == top),
    )


def whole(node: StoredNode) -> Node:
    return _node(node, len(node.dewey), mixed.flatten(node.text))


def _node(below: StoredNode, length: int, text: str = "", highlights: Highlights = ()) -> Node:
    """The ancestor, or self, of a stored node whose Dewey code is `length` steps long."""
    names = below.names[:length]
    dewey = ".".join(map(str, below.dewey[:length]))
    if not below.pointer:
        return Node(dewey, "/" + "/".join(names), names[-1].removeprefix("@"), text, None, highlights)
    pointer = "".join(below.pointer.split(POINTER_MARK)[: length + 1])
    return Node(dewey, "/" + "/".join(names[1:]), unescape(names[-1]), text, pointer, highlights)


def _snippet(nodes: Sequence[Node]) -> tuple[str, Highlights]:
    """Such as `title: Parallel Sorting | journal: Acta Inf.`"""
    snippet, highlights = "", []
    for node in nodes:
        snippet += " | " if snippet else ""
        if node.label_matches:
            highlights.append((len(snippet), len(snippet) + len(node.label)))
        snippet += f"{node.label}: " if node.label and node.text else node.label
        highlights += [(len(snippet) + start, len(snippet) + end) for start, end in node.highlights]
        snippet += node.text
    return snippet, tuple(highlights)
