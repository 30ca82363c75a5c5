"""What a store's source must do so that references match: find the named records, and who means them."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from cohesive_es.find.compile.features import FeaturePlan, Signs
from cohesive_es.find.compile.references import Named
from cohesive_es.find.match.matcher import Matcher
from cohesive_es.find.retrieve.targets import Targets
from cohesive_es.find.retrieve.titles import Titles
from cohesive_es.records.links import place_of
from cohesive_es.records.tree import RecordTree
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_indexer.records.references.features import id_feature


class ReferenceLookup:
    """The references in one snapshot. Where its marks show none, nothing here asks the store anything."""

    def __init__(self, snapshot: Snapshot, marks: Collection[str]) -> None:
        self.targets = Targets(snapshot, marks)
        self.titles = Titles(self.targets)

    def named(self, features: FeaturePlan, matcher: Matcher, first: Sequence[RecordTree] | None) -> Named:
        """Return what the plan's words name. If that is nothing new, it is the plan's own `named`."""
        known, by_word = features.plan.named, self.titles.holding(features, matcher, first)
        return known if by_word == known.by_word else Named(by_word, known.required, self.targets.under)

    def settled(self, named: Named, holders: int) -> Named:
        """Say in `named` whether its records' keys are theirs alone, given how many have `keys_sign`."""
        targets = frozenset(filter(None, [named.required])).union(*named.by_word.values())
        shared = Counter(key for each in targets for key in set(each.keys))
        if holders > len(targets):
            return named
        self.targets.know_as_complete(shared)
        return replace(named, is_unique=max(shared.values(), default=1) == 1)

    def note(self, named: Named, trees: Sequence[RecordTree]) -> None:
        """Resolve the pointers of some candidates that may mean a named record."""
        pointers = [(tree, each) for tree in trees for each in named.pointers_in(tree)]
        found = self.targets.resolve([(tree.file, each) for tree, each in pointers])
        named.resolved.update((place_of(tree), []) for tree in trees)
        for (tree, pointer), target in zip(pointers, found, strict=True):
            if target:
                named.resolved[place_of(tree)].append((pointer, target))


def keys_sign(named: Named) -> Signs:
    """Return the signs of all the records that have a key of a named one."""
    return frozenset(map(id_feature, named.by_key))
