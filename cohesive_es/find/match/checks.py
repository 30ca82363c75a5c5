"""Which records meet a query. Terms go to the engine that `search` uses."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, compress, count, filterfalse

import numpy as np

from cohesive_base.arrays import Bools, Ints
from cohesive_base.caching import cached_property
from cohesive_es.engine.budget import Budget
from cohesive_es.engine.cohesive import cohesive_lcas
from cohesive_es.engine.forest import Forest, Postings
from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.match.matcher import Matcher, Matches
from cohesive_es.query.conditions import Braces, Either, Item, TermWithout, leaves
from cohesive_es.query.terms import Term
from cohesive_es.records.tree import RecordTree
from cohesive_indexer.trees.batch import parents

_NONE = np.empty(0, dtype=np.int64)


class Checker:
    def __init__(self, plan: Plan, budget: Budget, matcher: Matcher | None = None) -> None:
        self._plan, self._budget, self._matcher = plan, budget, matcher or Matcher(plan, budget)
        shown = {leaf for item in plan.request.items for leaf in leaves(item)}
        self._only_excluded = [number for keyword, number in plan.number.items() if keyword not in shown]

    def passing(self, trees: Sequence[RecordTree], scores: Sequence[float] | None = None) -> list[Matches]:
        """The matches of those records that meet the query, in the order given."""
        request, records = self._plan.request, self._matcher.matches(trees)
        if scores is not None:
            records = [each._replace(given_score=score) for each, score in zip(records, scores, strict=True)]
        if path := self._plan.record_path:
            records = [each for each in records if each.tree.lies_at(path)]
        if self._plan.named.required:
            records = [each for each in records if self._plan.named.admits(each.tree)]
        together, decided = self._together(records), self._plan.decided
        kept = [True] * len(records)
        for items, must_hold in ((request.required, True), (request.excluded, False)):
            for item in filterfalse(decided.__contains__, items):
                together = together if all(kept) else self._together(list(compress(together.records, kept)))
                kept = [holds == must_hold for holds in together.holding(item)]
        checked = together.with_parts(kept) if self._plan.braces else compress(together.records, kept)
        unsure = [item for item in self._plan.wanted if not (item in decided and self._plan.needs_every_word)]
        wanted = [(item, together.holding(item)) for item in unsure]
        passed = []
        for at, matches in zip(compress(count(), kept), checked, strict=True):
            lacked = [item for item, holding in wanted if not holding[at]]
            if not lacked or self._has_enough(matches, lacked):
                missing = tuple([item for item in lacked if not self._is_outside(item, matches)])
                passed.append(
                    self._without_excluded(matches._replace(missing=missing) if missing else matches)
                )
        return passed

    def _together(self, records: Sequence[Matches]) -> "_Together":
        return _Together(records, self._plan, self._matcher, self._budget)

    def _has_enough(self, matches: Matches, lacked: Sequence[Item]) -> bool:
        """A plain word in the title of an outer record counts, unless the record itself holds nothing."""
        plan = self._plan
        if plan.decided.issuperset(lacked):
            return True
        if len(lacked) == len(plan.wanted) and not plan.request.required:
            return False
        return not plan.needs_every_word or all(
            any(plan.forms[leaf].is_plain and plan.number[leaf] in matches.outside for leaf in leaves(item))
            for item in lacked
        )

    def _is_outside(self, item: Item, matches: Matches) -> bool:
        outside = matches.outside
        return bool(outside) and any(self._plan.number[leaf] in outside for leaf in leaves(item))

    def _without_excluded(self, matches: Matches) -> Matches:
        """What a term or braces exclude may stand elsewhere in the record, and is no match to show."""
        if not self._only_excluded:
            return matches
        found = [() if number in self._only_excluded else some for number, some in enumerate(matches.found)]
        return matches._replace(found=found)


class _Together:
    """Checks some records at once. Their nodes are numbered one record after another."""

    def __init__(self, records: Sequence[Matches], plan: Plan, matcher: Matcher, budget: Budget) -> None:
        self.records, self._plan, self._matcher, self._budget = records, plan, matcher, budget
        self._known: dict[Item, Ints] = {}
        self._named_nodes: dict[Braces, Ints] = {}

    def holding(self, item: Item) -> list[bool]:
        """Whether each record holds an item."""
        if isinstance(item, Either):
            return list(map(any, zip(*map(self.holding, item.options), strict=True)))
        if not isinstance(item, Term | Braces):
            number = self._plan.number[item]
            return [bool(each.found[number]) or number in each.in_outer_values for each in self.records]
        holds: list[bool] = (np.diff(self._instances(item).searchsorted(self._firsts)) > 0).tolist()
        return holds

    def _instances(self, item: Item) -> Ints:
        """The nodes that hold an item, sorted. One that holds a keyword twice is listed twice."""
        if item not in self._known:
            self._budget.spend()
            self._known[item] = np.sort(self._find(item)) if self.records else _NONE
        return self._known[item]

    def _find(self, item: Item) -> Ints:
        if isinstance(item, Term):
            return self._lcas(item)
        if isinstance(item, Either):
            return np.concatenate(list(map(self._instances, item.options)))
        if isinstance(item, Braces):
            nodes = self._named(item)
            for items, must_hold in ((item.items, True), (item.excluded, False)):
                for inner in items:
                    tops = nodes + 1 if isinstance(inner, Braces) else nodes
                    nodes = nodes[self._has_instance(inner, tops, self._forest.end[nodes]) == must_hold]
            return nodes
        number, found = self._plan.number[item], []
        for first, record in zip(self._firsts, self.records, strict=False):
            found += [first + each.node for each in record.found[number] if not each.is_echo]
            found += [first] * (number in record.in_outer_values)
        return np.array(found, dtype=np.int64)

    def _named(self, braces: Braces) -> Ints:
        """The nodes that a pair of braces is about."""
        if braces not in self._named_nodes:
            self._named_nodes[braces] = self._find_named(braces)
        return self._named_nodes[braces]

    def _find_named(self, braces: Braces) -> Ints:
        labels, found = self._plan.labels, []
        for first, (tree, *_) in zip(self._firsts, self.records, strict=False):
            nodes = self._matcher.nodes_named(braces.name, tree)
            for label in braces.labels:
                nodes = [node for node in nodes if labels.covers(label, tree.paths(node))]
            found += [first + node for node in nodes]
        return np.array(found, dtype=np.int64)

    def _has_instance(self, item: Item, first: Ints, stop: Ints) -> Bools:
        instances = self._instances(item)
        return instances.searchsorted(first) < instances.searchsorted(stop)

    def _lcas(self, term: Term) -> Ints:
        instances = {keyword: Postings.of(self._instances(keyword)) for keyword in set(term.occurrences)}
        if not all(len(postings.node) for postings in instances.values()):
            return _NONE
        allowed: dict[Term, Bools] = {
            each: self._free_of(each.excluded) for each in term.terms if isinstance(each, TermWithout)
        }
        return cohesive_lcas(
            term, self._forest, instances, self._budget, label=self._label, allowed=allowed
        ).node

    def _free_of(self, excluded: Sequence[Item]) -> Bools:
        """For each node, whether the smallest node with children at or above it holds none of these."""
        forest, nodes = self._forest, np.arange(len(self._forest))
        top = np.where((forest.end > nodes + 1) | (forest.parent < 0), nodes, forest.parent)
        free: Bools = ~np.any([self._has_instance(item, top, forest.end[top]) for item in excluded], axis=0)
        return free

    def with_parts(self, kept: Sequence[bool]) -> list[Matches]:
        """The kept records, each with the nodes that met the braces, and no matches in other parts."""
        met: dict[Braces, Ints] = {}
        in_met: dict[tuple[str, ...], Bools] = {(): np.ones(self._firsts[-1], dtype=bool)}  # By scope.
        in_named: dict[tuple[str, ...], Bools] = {}
        for braces in sorted(self._plan.braces, key=lambda each: len(each.inside)) if self.records else ():
            nodes = self._instances(braces)
            met[braces] = nodes = nodes[in_met[braces.inside][nodes]]
            in_met[braces.scope] = self._at_or_under(nodes) | in_met.get(braces.scope, False)
            if braces.scope not in in_named:
                in_named[braces.scope] = self._at_or_under(self._named(braces))
        return list(self._each_with_parts(kept, met, in_met, in_named))

    def _each_with_parts(
        self,
        kept: Sequence[bool],
        met: dict[Braces, Ints],
        in_met: dict[tuple[str, ...], Bools],
        in_named: dict[tuple[str, ...], Bools],
    ) -> Iterator[Matches]:
        bounds = {braces: nodes.searchsorted(self._firsts).tolist() for braces, nodes in met.items()}
        for at, first, record in compress(zip(count(), self._firsts, self.records, strict=False), kept):
            own = slice(first, first + len(record.tree))
            parts = {
                each: (met[each][cut[at] : cut[at + 1]] - first).tolist() for each, cut in bounds.items()
            }
            unmatched = set()
            for scope in {braces.scope for braces, nodes in parts.items() if nodes}:
                unmatched.update((in_named[scope][own] & ~in_met[scope][own]).nonzero()[0].tolist())
            found = [
                [each for each in some if in_met[keyword.inside][first + each.node]]
                if keyword.inside and keyword.inside in in_met
                else some
                for keyword, some in zip(self._plan.forms, record.found, strict=True)
            ]
            yield record._replace(found=found, parts=parts, unmatched=unmatched)

    def _at_or_under(self, nodes: Ints) -> Bools:
        marked = np.zeros(len(self._forest), dtype=bool)
        marked[nodes] = True
        return self._forest.at_or_under(marked)

    @cached_property
    def _firsts(self) -> list[int]:
        """The first node of each record, and one past the last of all."""
        return [0, *accumulate(len(record.tree) for record in self.records)]

    @cached_property
    def _forest(self) -> Forest:
        trees = [record.tree for record in self.records]
        depth = np.array([depth - tree.depth[0] for tree in trees for depth in tree.depth])
        return Forest(parents(depth), depth)

    @cached_property
    def _label(self) -> Ints:
        numbers: dict[str, int] = {}
        return np.array(
            [numbers.setdefault(name, len(numbers)) for each in self.records for name in each.tree.names]
        )
