"""A result's pattern: the labels of its connecting tree, and where each keyword sits."""

import hashlib
import sys
from collections import defaultdict

from cohesive_es.query.terms import Term
from cohesive_es.stores.protocols.postings import Candidates


def shape_of(query: Term, candidates: Candidates, top: int, embedding: list[int]) -> str:
    """Write a result's pattern, such as `paper(title[xml] author(first[wei] last[wang]))`.

    Siblings stand in the order of their keywords in the query, so their order in the document
    makes no difference.
    """
    occurrences = query.occurrences
    held = defaultdict(list)
    for keyword, node in zip(occurrences, embedding, strict=True):
        held[node].append(occurrences.index(keyword))
    below = {top}
    for node in embedding:
        while node not in below:
            below.add(node)
            node = candidates.forest.parent.item(node)
    children: defaultdict[int, list[tuple[int, str]]] = defaultdict(list)
    for node in sorted(below, reverse=True):  # Children before their parents.
        places, inner = sorted(held[node]), sorted(children[node])
        shape = candidates.names[candidates.label.item(node)]
        shape += f"[{' '.join(occurrences[place].text for place in places)}]" if places else ""
        shape += f"({' '.join(text for _, text in inner)})" if inner else ""
        first = min(places + [place for place, _ in inner])
        children[candidates.forest.parent.item(node)].append((first, shape))
    return sys.intern(shape)


def pattern_id(shape: str) -> str:
    return hashlib.blake2b(shape.encode(errors="replace"), digest_size=5).hexdigest()
