"""From keywords to the words that a store knows, and from their postings back to instances."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cohesive_base.arrays import Bools, find
from cohesive_es.engine.budget import Budget
from cohesive_es.engine.forest import Instances, Postings
from cohesive_es.errors import QueryError
from cohesive_es.planner.filters import labelled
from cohesive_es.query.terms import Keyword, Term
from cohesive_es.stores.protocol import (
    MAX_SINGLE_NODES,
    Alternatives,
    Candidates,
    Snapshot,
    StoredNode,
    Wanted,
)
from cohesive_indexer.trees.labels import unescape
from cohesive_indexer.words import mixed
from cohesive_indexer.words.analyzer import CONTAINER_WORD, LONG_WORD, words

MAX_EXPANSION = 5_000
"""The most words that a prefix may stand for."""

_TEXTS_AT_ONCE = 2_000


@dataclass(frozen=True)
class _Need:
    """What a node must hold to hold a keyword once."""

    parts: Counter[Alternatives]
    repeats: int
    """How often the query has the keyword."""
    by_text: bool
    """Postings alone cannot count it: it is a phrase, or a prefix that is needed more than once."""


class Keywords:
    """A query's keywords, resolved against one snapshot."""

    def __init__(self, query: Term, snapshot: Snapshot, budget: Budget) -> None:
        self._snapshot, self._budget = snapshot, budget
        self.distinct = list(dict.fromkeys(query.occurrences))
        repeats = Counter(keyword.bare for keyword in query.occurrences)
        self._needs = {bare: self._need(bare, count) for bare, count in repeats.items()}

    def _need(self, keyword: Keyword, repeats: int) -> _Need:
        parts: Counter[Alternatives] = Counter((word,) for word in keyword.words)
        if keyword.prefix:
            completions = self._snapshot.vocabulary(keyword.prefix, 0, LONG_WORD, MAX_EXPANSION + 1)
            if len(completions) > MAX_EXPANSION:
                raise QueryError(
                    f"{keyword.text} matches more than {MAX_EXPANSION:,} words; give more letters"
                )
            parts[tuple(sorted(completions))] += 1
        shared = any(word.startswith(keyword.prefix) for word in keyword.words)
        return _Need(parts, repeats, keyword.phrase or (bool(keyword.prefix) and (repeats > 1 or shared)))

    def parts(self, keywords: Iterable[Keyword], *, once: bool = False) -> dict[Alternatives, int]:
        """The parts of some keywords, as `Wanted` has them; for a single occurrence of each if `once`."""
        most: dict[Alternatives, int] = {}
        for need in (self._needs[keyword.bare] for keyword in keywords):
            for part, count in need.parts.items():
                usable = 1 if len(part) != 1 else count * (1 if once else need.repeats)
                most[part] = max(most.get(part, 0), usable)
        return most

    def counts(self) -> dict[Keyword, int]:
        """How many instances each keyword has in the whole snapshot."""
        plain = [keyword for keyword in self.distinct if self.is_plain(keyword)]
        counted = dict(
            zip(plain, self._snapshot.counts([self.part(keyword) for keyword in plain]), strict=True)
        )
        return {k: counted[k] if k in counted else sum(self.portion_counts(k)) for k in self.distinct}

    def is_plain(self, keyword: Keyword) -> bool:
        """Whether its instances are simply the postings of one part."""
        return not keyword.labels and self._needs[keyword.bare].parts.total() == 1

    def part(self, keyword: Keyword) -> Alternatives:
        return next(iter(self._needs[keyword.bare].parts))

    def portion_counts(self, keyword: Keyword) -> Iterator[int]:
        """How many instances a keyword has: those in records, a portion at a time, then in containers."""
        wanted = Wanted(self.parts([keyword], once=True), labels=bool(keyword.labels))
        if all(wanted.words):
            for candidates in self._snapshot.candidates(wanted):
                yield len(self.instances(candidates, [keyword])[keyword].node)
            wanted = Wanted({**wanted.words, (CONTAINER_WORD,): 1}, containers=True, labels=wanted.labels)
            yield len(
                self.instances(self._snapshot.single_nodes(wanted, MAX_SINGLE_NODES), [keyword])[keyword].node
            )

    def instances(self, candidates: Candidates, keywords: Sequence[Keyword]) -> Instances:
        bare = {keyword: self._bare(candidates, keyword) for keyword in {k.bare for k in keywords}}
        inside = {
            label: candidates.forest.at_or_under(labelled(candidates, label))
            for label in {label for keyword in keywords for label in keyword.labels}
        }
        instances = {}
        for keyword in keywords:
            postings = bare[keyword.bare]
            for label in keyword.labels:
                postings = postings.where(inside[label][postings.node])
            instances[keyword] = postings
        return instances

    def _bare(self, candidates: Candidates, keyword: Keyword) -> Postings:
        need = self._needs[keyword]
        if need.parts.total() == 1 and not need.by_text:
            return candidates.postings[next(iter(need.parts))]
        node = min((candidates.postings[part].node for part in need.parts), key=len)
        count = np.full(len(node), need.repeats)
        for part, times in need.parts.items():
            postings = candidates.postings[part]
            at, holds = find(node, postings.node)
            node, count = node[holds], count[holds]
            if len(part) == 1:
                count = np.minimum(count, postings.count[at[holds]] // times)
        node, count = node[count > 0], count[count > 0]
        if need.by_text:
            for start in range(0, len(node), _TEXTS_AT_ONCE):
                self._budget.spend()
                rows = slice(start, start + _TEXTS_AT_ONCE)
                stored = self._snapshot.read(candidates.addresses(node[rows]), titles=False)
                count[rows] = np.minimum(count[rows], [_count_in(each, keyword) for each in stored])
        found: Bools = count > 0
        return Postings(node, count).where(found)


def _count_in(node: StoredNode, keyword: Keyword) -> int:
    label = words(unescape(node.names[-1]))
    if keyword.phrase:
        return _count_phrase(label, keyword) + _count_phrase(mixed.reading_order(node.text), keyword)
    held = label + words(mixed.searchable(node.text))
    own = sum(word.startswith(keyword.prefix) for word in keyword.words)
    return sum(word.startswith(keyword.prefix) for word in held) // (own + 1)


def _count_phrase(text: Sequence[str], keyword: Keyword) -> int:
    """Occurrences that do not overlap. Each word gets a space on both sides, so that `count` can do it."""
    phrase = "".join(f" {word} " for word in keyword.words) + (f" {keyword.prefix}" if keyword.prefix else "")
    return f" {'  '.join(text)} ".count(phrase)
