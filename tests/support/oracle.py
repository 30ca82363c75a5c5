"""Answers by brute force, written straight from the paper's definitions. Nothing here uses the product.

A tree maps the Dewey code of every node to the words that the node holds. It may be a forest, of trees
with different first steps. A query is a tuple of keywords and nested queries. An embedding is a tuple of
Dewey codes, one per keyword occurrence, in query order.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import product
from math import inf
from xml.etree import ElementTree

from tests.support.text_oracle import times_held

Dewey = tuple[int, ...]
Tree = dict[Dewey, Counter[str]]
Query = tuple["str | Query", ...]
Allowed = Callable[[int, Dewey], float]
"""How many of a node's matches the keyword occurrence of this index may choose from. Those in the text
come first, so that a number below the node's count leaves out those in its label."""


def anywhere(occurrence: int, node: Dewey) -> float:
    return inf


# Trees


def within(node: Dewey, top: Dewey) -> bool:
    return node[: len(top)] == top


def lca(nodes: Sequence[Dewey]) -> Dewey:
    """The lowest common ancestor; empty for nodes of different trees."""
    top = nodes[0]
    while not all(within(node, top) for node in nodes):
        top = top[:-1]
    return top


def size(nodes: Sequence[Dewey]) -> int:
    """The edges of the minimum connecting tree: one for each of its nodes below the root."""
    top = lca(nodes)
    return len({node[: depth + 1] for node in nodes for depth in range(len(top), len(node))})


def containers(tree: Tree, threshold: int) -> set[Dewey]:
    """The nodes whose subtree, themselves included, has more than `threshold` nodes."""
    return {top for top in tree if sum(within(node, top) for node in tree) > threshold}


# Queries


def occurrences(query: Query) -> list[str]:
    return [word for item in query for word in (occurrences(item) if isinstance(item, tuple) else [item])]


def terms(query: Query, start: int = 0) -> Iterator[range]:
    """The indexes of each term's occurrences, in the order of the opening parentheses."""
    yield range(start, start + len(occurrences(query)))
    for item in query:
        if isinstance(item, tuple):
            yield from terms(item, start)
        start += len(occurrences((item,)))


def term_sizes(query: Query, nodes: Sequence[Dewey]) -> tuple[int, ...]:
    return tuple(size([nodes[i] for i in term]) for term in terms(query))


# Semantics


def is_embedding(tree: Tree, query: Query, nodes: Sequence[Dewey], allowed: Allowed = anywhere) -> bool:
    """Definition 2."""
    keywords = occurrences(query)
    if len(nodes) != len(keywords) or not lca(nodes):
        return False
    if not all(node in tree and allowed(i, node) for i, node in enumerate(nodes)):
        return False
    # (a) A node holds a keyword as many times as it is asked to.
    if any(tree[node][word] < m for (node, word), m in Counter(zip(nodes, keywords, strict=True)).items()):
        return False
    if allowed is not anywhere and not _have_a_match_each(keywords, nodes, allowed):
        return False
    # (b) A term lies in one node, or no other occurrence lies at or under its LCA.
    for term in terms(query):
        inside = [node for i, node in enumerate(nodes) if i in term]
        outside = [node for i, node in enumerate(nodes) if i not in term]
        top = lca(inside)
        if len(set(inside)) > 1 and any(within(node, top) for node in outside):
            return False
    return True


def _have_a_match_each(keywords: Sequence[str], nodes: Sequence[Dewey], allowed: Allowed) -> bool:
    """Hand out each node's matches in order, first to the occurrences that have the least choice."""
    taken: Counter[tuple[Dewey, str]] = Counter()
    for choice, node, word in sorted((allowed(i, node), node, keywords[i]) for i, node in enumerate(nodes)):
        taken[node, word] += 1
        if taken[node, word] > choice:
            return False
    return True


def constrained(xml: str, query: Query, labels: Sequence[Collection[str]], tree: Tree) -> Allowed:
    """Each occurrence must lie at or under all of its `labels`, and cannot match in one of those labels."""
    keywords, paths = occurrences(query), dict(_paths((1,), ElementTree.fromstring(xml), ()))

    def allowed(i: int, node: Dewey) -> float:
        path = paths[node]
        if not set(labels[i]) <= set(path):
            return 0
        return tree[node][keywords[i]] - times_held(keywords[i], [path[-1]]) if path[-1] in labels[i] else inf

    return allowed


def _paths(
    node: Dewey, element: ElementTree.Element, above: tuple[str, ...]
) -> Iterator[tuple[Dewey, tuple[str, ...]]]:
    path = (*above, element.tag)
    yield node, path
    for step, name in enumerate(element.attrib, 1):
        yield (*node, step), (*path, name)
    for step, child in enumerate(element, len(element.attrib) + 1):
        yield from _paths((*node, step), child, path)


def embeddings(tree: Tree, query: Query, allowed: Allowed = anywhere) -> Iterator[tuple[Dewey, ...]]:
    instances = [[node for node in tree if tree[node][word]] for word in occurrences(query)]
    return (nodes for nodes in product(*instances) if is_embedding(tree, query, nodes, allowed))


def answer(tree: Tree, query: Query, allowed: Allowed = anywhere) -> list[tuple[Dewey, int]]:
    """Definition 3: every LCA with its least size. Ties go to the deeper node, then by document order."""
    sizes: dict[Dewey, list[int]] = {}
    for nodes in embeddings(tree, query, allowed):
        sizes.setdefault(lca(nodes), []).append(size(nodes))
    results = [(top, min(found)) for top, found in sizes.items()]
    return sorted(results, key=lambda result: (result[1], -len(result[0]), result[0]))


def slca(tree: Tree, query: Query, allowed: Allowed = anywhere) -> set[Dewey]:
    """The nodes whose subtree holds every keyword, while no subtree below them does."""
    full = {top for top in tree if _covers(tree, query, _subtree(tree, top), allowed)}
    return {top for top in full if not any(node != top and within(node, top) for node in full)}


def elca(tree: Tree, query: Query, allowed: Allowed = anywhere) -> set[Dewey]:
    """The nodes whose subtree still holds every keyword without the subtrees below them that do."""
    full = {top for top in tree if _covers(tree, query, _subtree(tree, top), allowed)}

    def exclusive(top: Dewey) -> set[Dewey]:
        nodes = _subtree(tree, top)
        return nodes.difference(*(_subtree(tree, below) for below in (nodes & full) - {top}))

    return {top for top in full if _covers(tree, query, exclusive(top), allowed)}


def _subtree(tree: Tree, top: Dewey) -> set[Dewey]:
    return {node for node in tree if within(node, top)}


def _covers(tree: Tree, query: Query, nodes: set[Dewey], allowed: Allowed) -> bool:
    return all(
        any(tree[node][word] and allowed(i, node) for node in nodes)
        for i, word in enumerate(occurrences(query))
    )


# Text


def parse(xml: str, keywords: Sequence[str] = ()) -> Tree:
    """The tree of a tiny document, in document order.

    Without `keywords` it must be ASCII, and no word may run across the edge of a child. With them, it may
    be any that `text_oracle` reads, and the nodes hold just those.
    """
    tree: Tree = {}

    def add(node: Dewey, name: str, own: list[str], children: Sequence[str] = ()) -> None:
        label = name.rpartition("}")[2]
        if keywords:
            tree[node] = +Counter(
                {k: times_held(k, [label]) + times_held(k, own, children) for k in keywords}
            )
        else:
            tree[node] = Counter(re.findall("[a-z0-9]+", " ".join([label, *own]).lower()))

    def visit(node: Dewey, element: ElementTree.Element) -> None:
        own = [element.text or "", *(child.tail or "" for child in element)]
        add(node, element.tag, own, [_inner_text(child) for child in element])
        for step, (name, value) in enumerate(element.attrib.items(), 1):
            add((*node, step), name, [value])
        for step, child in enumerate(element, len(element.attrib) + 1):
            visit((*node, step), child)

    visit((1,), ElementTree.fromstring(xml))
    return tree


def _inner_text(element: ElementTree.Element) -> str:
    inner = (element.text or "") + "".join(_inner_text(child) + (child.tail or "") for child in element)
    return " " if element.tag == "br" else inner


def read_query(text: str) -> Query:
    """Outer parentheses are optional, and those around a single item mean nothing."""
    groups: list[list[str | Query]] = [[]]
    for token in re.findall(r"[()]|[^()\s]+", f"({text.lower()})"):
        if token == "(":
            groups.append([])
        elif token == ")":
            items = groups.pop()
            groups[-1].append(items[0] if len(items) == 1 else tuple(items))
        else:
            groups[-1].append(token)
    [[query]] = groups
    return query if isinstance(query, tuple) else (query,)


def write_query(query: Query) -> str:
    return f"({' '.join(write_query(item) if isinstance(item, tuple) else item for item in query)})"


def read_dewey(text: str) -> Dewey:
    return tuple(map(int, text.split(".")))


def write_dewey(node: Dewey) -> str:
    return ".".join(map(str, node))
