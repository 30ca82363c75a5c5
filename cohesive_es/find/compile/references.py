"""The records that a query's words name, so that the records which refer to those hold the words too."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cohesive_base.caching import cached_property
from cohesive_es.query.terms import Keyword
from cohesive_es.records.links import Place, Resolved, Target, links_in, place_of
from cohesive_es.records.tree import RecordTree
from cohesive_indexer.records.references.features import pointer_feature
from cohesive_indexer.records.references.keys import Key, Pointer


@dataclass(frozen=True)
class Named:
    """A source learns this from its data. It is empty where there are no references."""

    by_word: Mapping[Keyword, frozenset[Target]] = field(default_factory=dict)
    """For each keyword, the records whose titles hold it."""
    required: Target | None = None
    """Every record of the answer must refer to this one."""
    under: frozenset[str] = frozenset()
    """The features of the labels under which any record refers."""
    is_unique: bool = False
    """Whether no other record has a key of these, so that a key tells which record is meant."""
    resolved: dict[Place, Resolved] = field(default_factory=dict)
    """Unless `is_unique`, the source notes here what the candidates that it gives refer to."""

    def __bool__(self) -> bool:
        return bool(self.by_word or self.required)

    @cached_property
    def by_key(self) -> dict[Key, Target]:
        targets = frozenset(filter(None, [self.required])).union(*self.by_word.values())
        return {key: each for each in targets for key in each.keys}

    @cached_property
    def features(self) -> dict[Keyword, frozenset[str]]:
        """A record that holds a keyword by a reference has one of these."""
        return {word: referring_to(*targets) for word, targets in self.by_word.items()}

    def references_in(self, tree: RecordTree) -> Resolved:
        """Return a candidate's references to the named records, and perhaps some to others."""
        if not self.is_unique:
            return self.resolved.get(place_of(tree), [])
        return [(each, self.by_key[each.key]) for each in self.pointers_in(tree)]

    def pointers_in(self, tree: RecordTree) -> list[Pointer]:
        """Return a candidate's values that have the key of a named record."""
        return [each for each in links_in(tree, self.under).pointers if each.key in self.by_key]

    def admits(self, tree: RecordTree) -> bool:
        return self.required is None or any(each == self.required for _, each in self.references_in(tree))


def referring_to(*targets: Target) -> frozenset[str]:
    return frozenset(pointer_feature(key) for each in targets for key in each.keys)
