"""From keywords to the words that a store knows, and from their postings back to instances."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Ints, find
from cohesive_base.formats import PSEUDO_WORDS
from cohesive_es.engine.forest import Instances, Postings
from cohesive_es.query import matching
from cohesive_es.query.terms import Keyword, Term
from cohesive_es.search.filters import in_field, names_label
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_es.stores.protocols.postings import MAX_SINGLE_NODES, Alternatives, Candidates, PostingsQuery
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_es.stores.vocabulary import completions
from cohesive_indexer.trees.labels import unescape
from cohesive_indexer.words import pseudo
from cohesive_indexer.words.analyzer import CONTAINER_WORD
from cohesive_indexer.words.versions import analyzer_of

_TEXTS_AT_ONCE = 2_000
_FIRST_FEW = 20


class _Need(NamedTuple):
    """What a node must hold to hold a keyword."""

    lookups: tuple[Alternatives, ...]
    repeats: int
    """How often the query has the keyword."""
    by_text: bool
    """Whether postings only narrow down the nodes, and the text of each must decide."""


class Keywords:
    """A query's keywords, resolved against one snapshot."""

    def __init__(self, query: Term, snapshot: Snapshot) -> None:
        self._snapshot, self._analyzer = snapshot, analyzer_of(snapshot.format)
        self.distinct = list(dict.fromkeys(query.occurrences))
        repeats = Counter(keyword.bare for keyword in query.occurrences)
        self._needs = {bare: self._need(bare, count) for bare, count in repeats.items()}

    def _need(self, keyword: Keyword, repeats: int) -> _Need:
        lookups: list[Alternatives] = [(word,) for word in keyword.words]
        if keyword.prefix:
            lookups.append(completions(keyword, self._snapshot))
        if PSEUDO_WORDS.is_in(self._snapshot.format) and (len(lookups) > 1 or keyword.negative):
            lookups = _narrowed(lookups, keyword)
        # A store can say only whether a node holds one of several completions, not how many.
        by_text = matching.needs_text(keyword) or (bool(keyword.prefix) and repeats > 1)
        return _Need(tuple(dict.fromkeys(lookups)), repeats, by_text)

    def lookups(self, keywords: Iterable[Keyword], *, once: bool = False) -> dict[Alternatives, int]:
        """Return the `PostingsQuery.words` of some keywords.

        With `once`, repeats of a keyword are ignored.
        """
        most: dict[Alternatives, int] = {}
        for need in (self._needs[keyword.bare] for keyword in keywords):
            for lookup in need.lookups:
                most[lookup] = max(most.get(lookup, 0), 1 if once or need.by_text else need.repeats)
        return most

    def lookups_past_labels(self) -> dict[Alternatives, int]:
        """Return all the lookups, with counts that reach past the words of a label that a keyword names.

        For `post_type:post` a store then says which nodes hold `post` twice, and the others need no reading.
        """
        most = self.lookups(self.distinct)
        for keyword in self.distinct:
            if in_label := self.most_in_named_label(keyword):
                need = self._needs[keyword.bare]
                if not need.by_text and not keyword.prefix:
                    most[need.lookups[0]] = max(most[need.lookups[0]], need.repeats + in_label)
        return most

    def most_in_named_label(self, keyword: Keyword) -> int:
        """Count the keyword in the labels that it is constrained to, as they were typed."""
        return max((self._in_label(keyword, label) for label in keyword.labels), default=0)

    def _in_label(self, keyword: Keyword, label: str) -> int:
        return matching.count(keyword, label, "", self._analyzer)

    def counts(self) -> dict[Keyword, int]:
        """Return how many instances each keyword has in the whole snapshot."""
        plain = {k: self._needs[k].lookups[0] for k in self.distinct if self.is_plain(k)}
        counted = dict(zip(plain, self._snapshot.counts(list(plain.values())), strict=True))
        return {k: counted[k] if k in counted else sum(self._portion_counts(k)) for k in self.distinct}

    def is_plain(self, keyword: Keyword) -> bool:
        """Say whether a keyword's instances are simply the postings of one lookup."""
        return not keyword.labels and not matching.needs_text(keyword)

    def occurs(self, keyword: Keyword) -> bool:
        """Say whether a keyword has any instance. The first few candidates mostly settle that."""
        wanted = PostingsQuery(
            self.lookups([keyword], once=True), containers=True, labels=bool(keyword.labels)
        )
        if not all(wanted.words):
            return False
        first = self._snapshot.single_nodes(wanted, _FIRST_FEW)
        if self._count(first, keyword):
            return True
        has_more = all(len(postings.node) == _FIRST_FEW for postings in first.postings.values())
        return has_more and any(self._portion_counts(keyword))

    def _portion_counts(self, keyword: Keyword) -> Iterator[int]:
        """Return how many instances a keyword has: those in regions, a portion at a time, then in
        containers.
        """
        wanted = PostingsQuery(self.lookups([keyword], once=True), labels=bool(keyword.labels))
        if all(wanted.words):
            for candidates in self._snapshot.candidates(wanted):
                yield self._count(candidates, keyword)
            wanted = PostingsQuery(
                {**wanted.words, (CONTAINER_WORD,): 1}, containers=True, labels=wanted.labels
            )
            yield self._count(self._snapshot.single_nodes(wanted, MAX_SINGLE_NODES), keyword)

    def _count(self, candidates: Candidates, keyword: Keyword) -> int:
        return len(self.instances(candidates, [keyword])[keyword].node)

    def instances(self, candidates: Candidates, keywords: Sequence[Keyword]) -> Instances:
        return self.verified(candidates, self.possible(candidates, keywords))

    def possible(
        self,
        candidates: Candidates,
        keywords: Sequence[Keyword],
        counted_to: Mapping[Alternatives, int] | None = None,
    ) -> Instances:
        """Return the instances as far as postings and labels tell: all the true ones, and perhaps more.

        `counted_to` is the `PostingsQuery.words` that fetched the candidates. A count below that is exact.
        """
        bare = {keyword: self._postings(candidates, keyword) for keyword in {k.bare for k in keywords}}
        inside = {name: in_field(candidates, name) for name in {name for k in keywords for name in k.labels}}
        instances = {}
        for keyword in keywords:
            postings, need = bare[keyword.bare], self._needs[keyword.bare]
            for name in keyword.labels:
                postings = postings.where(inside[name][postings.node])
            if keyword.labels and counted_to and not need.by_text and not keyword.prefix:
                in_label = self._in_named_label(candidates, keyword, postings.node)
                is_cut_off = postings.count >= counted_to[need.lookups[0]]
                postings = postings.where(is_cut_off | (postings.count > in_label))
            instances[keyword] = postings
        return instances

    def _in_named_label(self, candidates: Candidates, keyword: Keyword, nodes: Ints) -> Ints:
        """Count, for each node, the keyword's matches in a label that it names. These must not count."""
        if not keyword.labels or not len(nodes):
            return np.zeros_like(nodes)
        labels = map(unescape, candidates.names)
        counts = [self._in_label(keyword, label) if names_label(keyword, label) else 0 for label in labels]
        return np.array(counts, dtype=np.int64)[candidates.label[nodes]]

    def _postings(self, candidates: Candidates, keyword: Keyword) -> Postings:
        need = self._needs[keyword]
        if not need.by_text:
            return candidates.postings[need.lookups[0]]
        node, *others = sorted((candidates.postings[lookup].node for lookup in need.lookups), key=len)
        for other in others:
            node = node[find(node, other)[1]]
        return Postings(node, np.full(len(node), need.repeats))

    def unverified(self, candidates: Candidates, possible: Instances) -> Ints:
        """Return the nodes whose text must be read."""
        return _nodes_of(self._doubtful(candidates, possible))

    def _doubtful(self, candidates: Candidates, possible: Instances) -> dict[Keyword, Ints]:
        """Return, for each keyword that has any, the possible instances that only their texts can confirm."""
        doubtful = {}
        for keyword, found in possible.items():
            if self._needs[keyword.bare].by_text:
                doubtful[keyword] = found.node
            elif keyword.labels:
                doubtful[keyword] = found.node[self._in_named_label(candidates, keyword, found.node) > 0]
        return {keyword: nodes for keyword, nodes in doubtful.items() if len(nodes)}

    def verified(self, candidates: Candidates, possible: Instances) -> Instances:
        """Return the true instances among the possible ones. Each text is read once, for all its keywords."""
        doubtful = self._doubtful(candidates, possible)
        nodes = _nodes_of(doubtful)
        counts = {keyword: possible[keyword].count.copy() for keyword in doubtful}
        for start in range(0, len(nodes), _TEXTS_AT_ONCE):
            self._snapshot.budget.spend()
            some = nodes[start : start + _TEXTS_AT_ONCE]
            stored = self._snapshot.read(candidates.addresses(some), titles=False)
            for keyword, count in counts.items():
                has = find(some, doubtful[keyword])[1]
                rows = possible[keyword].node.searchsorted(some[has])
                found = [self._in_node(keyword, stored[at]) for at in has.nonzero()[0].tolist()]
                count[rows] = np.minimum(count[rows], found)
        return {
            keyword: Postings(found.node, counts[keyword]).where(counts[keyword] > 0)
            if keyword in counts
            else found
            for keyword, found in possible.items()
        }

    def _in_node(self, keyword: Keyword, node: StoredNode) -> int:
        label = unescape(node.names[-1])
        return matching.count(
            keyword, "" if names_label(keyword, label) else label, node.text, self._analyzer
        )


def _nodes_of(by_keyword: Mapping[Keyword, Ints]) -> Ints:
    return np.unique(np.concatenate(list(by_keyword.values()))) if by_keyword else np.empty(0, dtype=np.int64)


def _narrowed(parts: Sequence[Alternatives], keyword: Keyword) -> list[Alternatives]:
    """Return lookups that every node with a match satisfies, using a pseudo-word where one covers a part.

    A part that none covers is looked up both as a word of the node and as a word of an inline child.
    """
    words = [part[0] for part in parts if len(part) == 1]  # Only the last can have more, or none.
    every = list(pseudo.sequences(words))
    longest = [a for a in every if not any(a != b and a[0] in b and a[-1] in b for b in every)]
    negative = [place for place in sorted(keyword.negative) if place < len(words)]
    covered = set(negative).union(*longest)
    return [
        *((pseudo.sequence_word(words[places.start : places.stop]),) for places in longest),
        *((pseudo.negative_word(words[place]),) for place in negative),
        *(
            (*part, *map(pseudo.inline_word, part))
            for place, part in enumerate(parts)
            if place not in covered
        ),
    ]
