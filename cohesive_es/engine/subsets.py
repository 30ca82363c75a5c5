"""The LCAs of one term, from a table of item subsets per node.

The paper keeps a stack for each partition of a term's items. A table of subsets holds the same
knowledge. Going up the forest a level at a time:

1. A node has *sides*: itself, and each child. Its own side offers the sets that fit in it, at no cost.
   A child offers its table, one edge dearer; and each nested term whose LCA it is, as that item
   alone. That is the black box of Definition 2b.
2. A node's table joins at most one row from each side. Sides are joined two by two, as in a
   tournament, for all the nodes of the level at once.
3. The node is an LCA if the full set fits in it, or is joined from two or more sides.

A row may hold more than an embedding takes from it, so sets may overlap, and a row is dropped when
another has as many items for no more edges. That, and `supply`, keeps most tables small even for
twenty items.
"""

from collections import Counter
from itertools import product
from typing import NamedTuple

import numpy as np

from cohesive_base.arrays import Array, Bools, Ints, firsts, order_by, places
from cohesive_es.engine.budget import Budget, OutOfWork
from cohesive_es.engine.forest import Forest, LCAs
from cohesive_es.engine.items import MAX_ROWS, Items
from cohesive_es.engine.supply import supply_of
from cohesive_es.engine.tables import Derivations, Table, cheapest, concatenate, pairs, undominated


class Costs(NamedTuple):
    """What an edge of this term costs, and the highest cost that is of interest."""

    edge: int
    bound: int

    @property
    def dtype(self) -> type:
        return np.int64 if self.bound + self.edge < 1 << 61 else object


def subset_lcas(
    items: Items, forest: Forest, fit_node: Ints, fit_mask: Array, costs: Costs, budget: Budget
) -> LCAs:
    """Return the LCAs of any term, given the sets that fit in single nodes."""
    return _Climb(items, forest, fit_node, fit_mask, costs, budget).lcas()


class _Groups(NamedTuple):
    """Runs of sides that are joined so far. Each array has an entry per group."""

    node: Ints
    place: Ints
    """This is each group's position among the groups of its node."""
    start: Ints
    stop: Ints
    """The range of the forest that it spans."""
    rooted: Array
    """The bit that its joined rows get, if any."""

    @property
    def is_last(self) -> Bools:
        return np.append(self.place[1:] == 0, True)

    def paired(self) -> "_Groups":
        """Return the groups of the next round: each group at an even place, joined with the one after it."""
        left = self.place % 2 == 0
        stop = self.stop[self.is_last | ~left]
        return _Groups(self.node[left], self.place[left] // 2, self.start[left], stop, self.rooted[left])


class _Climb:
    def __init__(
        self, items: Items, forest: Forest, fit_node: Ints, fit_mask: Array, costs: Costs, budget: Budget
    ) -> None:
        self.items, self.forest, self.costs, self.budget = items, forest, costs, budget
        # One more bit of the mask says that the row makes its node the LCA of its items.
        self.rooted = items.full + 1
        # The sources are the rows that all others are made of: first the fits, then the sealed terms.
        self.fits = len(fit_node)
        parts: list[tuple[Array, ...]] = [(fit_node, fit_mask, np.zeros(self.fits, dtype=costs.dtype))]
        for place, lcas in items.nested.items():
            spread = lcas.cost > 0
            alone: Array = np.full(spread.sum(), items.alone(place), dtype=items.dtype)
            parts.append((lcas.node[spread], alone, lcas.cost[spread].astype(costs.dtype)))
        node, mask, cost = map(np.concatenate, zip(*parts, strict=True))
        self.sources = Table(node, mask, cost, np.arange(len(node)), np.full(len(node), -1))
        self.derivations = Derivations(len(node))
        self.supply = supply_of(items, forest, node, mask)

    def lcas(self) -> LCAs:
        forest, full = self.forest, self.items.full
        sources = self.sources._replace(mask=self.sources.mask | self.supply.implied[self.sources.group])
        depth = forest.depth[sources.group]
        is_fit = sources.how < self.fits
        offers = sources.take(depth < 0)
        found = [offers]
        for level in range(depth.max(initial=-1), -1, -1):
            self.budget.spend()
            own = sources.take((depth == level) & is_fit)
            own.mask[own.mask == full] |= self.rooted
            tables = self._join_sides(concatenate([own, offers]), level)
            found.append(tables.take(tables.mask == full | self.rooted))
            offers = self._offers(concatenate([tables, sources.take((depth == level) & ~is_fit)]))
        lcas = concatenate(found)
        lcas = lcas.take(order_by(lcas.group))
        return LCAs(
            lcas.group, lcas.cost, lambda lca: self._embed(lcas.how.item(lcas.group.searchsorted(lca)))
        )

    def _offers(self, tables: Table) -> Table:
        """Return the rows that nodes offer their parents, still grouped by the node that offers."""
        tables = tables._replace(mask=tables.mask & self.items.full, cost=tables.cost + self.costs.edge)
        return tables.take((self.forest.parent[tables.group] >= 0) & (tables.cost <= self.costs.bound))

    def _join_sides(self, table: Table, level: int) -> Table:
        """Turn rows grouped by side into rows grouped by node, for the nodes at one level."""
        if not table.rows:
            return table
        forest = self.forest
        table = table.take(cheapest(table))
        is_own = forest.depth[table.group] == level
        node = np.where(is_own, table.group, forest.parent[table.group])
        useful = self._among_the_best(table, node)
        table, node, is_own = table.take(useful), node[useful], is_own[useful]

        # From here on a group is a run of sides, numbered in document order.
        first = firsts(table.group)
        start, node = table.group[first], node[first]
        table = table._replace(group=first.cumsum() - 1)
        place = places(firsts(node))
        # Only a node that has one of every kind of item need tell joined rows from the others.
        kinds = sum(set(map(self.items.alone, range(len(self.items)))))
        has_all = np.bitwise_or.reduceat(table.mask, first.nonzero()[0][place == 0]) & kinds == kinds
        rooted = has_all[(place == 0).cumsum() - 1].astype(self.items.dtype) * self.rooted
        groups = _Groups(node, place, start, np.where(is_own[first], start + 1, forest.end[start]), rooted)
        done = []
        while True:
            is_done = (groups.is_last & (groups.place == 0))[table.group]  # Its node is down to one group.
            finished = table.take(is_done)
            done.append(finished._replace(group=groups.node[finished.group]))
            if finished.rows == table.rows:
                return concatenate(done)
            table = table.take(~is_done)
            is_left = groups.place % 2 == 0
            on_left = is_left[table.group]
            table, groups = table._replace(group=(is_left.cumsum() - 1)[table.group]), groups.paired()
            table = self._join(table, table.take(on_left), table.take(~on_left), groups)

    def _among_the_best(self, table: Table, node: Ints) -> Ints:
        """Return the rows that an embedding could need, in their order.

        An embedding that takes a set from one side takes the other items from at most one side each.
        So of the many sides that offer the same set, it can always use one of the cheapest few.
        """
        order = order_by(node, table.mask, table.cost)
        others = len(self.items) - np.bitwise_count(table.mask[order]).astype(np.int64)
        useful = np.empty(table.rows, dtype=bool)
        useful[order] = places(firsts(node[order], table.mask[order])) <= np.maximum(others, 1)
        return useful.nonzero()[0]

    def _join(self, either: Table, left: Table, right: Table, groups: _Groups) -> Table:
        """Join the halves of each group: take a row from either half, or one from each."""
        needed = self.items.full & ~(self.supply.before[groups.start] | self.supply.after[groups.stop - 1])
        found = either.take(needed[either.group] & ~either.mask == 0)
        starts = right.group.searchsorted(left.group)
        lengths = right.group.searchsorted(left.group, side="right") - starts
        for a, b in pairs(starts, lengths, self.budget, either.effort):
            group, cost = left.group[a], left.cost[a] + right.cost[b]
            mask = self.items.union(left.mask[a], right.mask[b]) | groups.rooted[group]
            kept = ((cost <= self.costs.bound) & (needed[group] & ~mask == 0)).nonzero()[0]
            joined = Table(group[kept], mask[kept], cost[kept], left.how[a[kept]], right.how[b[kept]])
            found = concatenate([found, joined])
            if found.rows > MAX_ROWS // 2 and (found := undominated(found, self.budget)).rows > MAX_ROWS // 2:
                raise OutOfWork
        found = undominated(found, self.budget)
        self.derivations.number(found)
        return found

    def _embed(self, how: int) -> list[int]:
        """Choose an instance for each item from the sources of a row."""
        items = self.items
        halves = [self._instances(half) for half in self.derivations.halves(how) or [how]]
        offered = [instance for half in halves for instance in half]
        if len(halves) == 2:  # Each half must give something, or the LCA would be lower.
            pair = next((a, b) for a, b in product(*halves) if a[0] != b[0] or a[0].bit_count() > 1)
            offered = [*pair, *(Counter(offered) - Counter(pair)).elements()]
        embedding = []
        for place, field in enumerate(items.fields):
            _, node = offered.pop(next(index for index, offer in enumerate(offered) if offer[0] == field))
            embedding += items.nested[place].embed(node) if place in items.nested else [node]
        return embedding

    def _instances(self, how: int) -> list[tuple[int, int]]:
        """Return the (field, node) of each item that a row holds."""
        return [
            (field, self.sources.group.item(source))
            for source in self.derivations.sources(how)
            for field in dict.fromkeys(self.items.fields)
            for _ in range((self.sources.mask.item(source) & field).bit_count())
        ]
