"""Looks up the records that values refer to. It sees only the scope, so any other record stays an id."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from functools import lru_cache
from itertools import compress, islice

from cohesive_base.caching import cached_property
from cohesive_es.records.links import Target, target_of
from cohesive_es.records.tree import RecordTree, trees_in
from cohesive_es.stores.protocols.records import RecordQuery
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_indexer.records.naming import EVERY_RECORD, label_feature
from cohesive_indexer.records.references.features import id_feature, id_mark, pointer_feature, read_mark
from cohesive_indexer.records.references.keys import Key, Pointer, local_key

MOST_HOLDERS = 20
"""An id that more records have is resolved only within a file."""

Sought = tuple[str, Pointer]
"""A pointer, and the file that it stands in."""

_AT_ONCE = 5_000
_IN_ONE_REQUEST = 1_000
_MOST_SCORED = 290
_COUNTED_AT_ONCE = 500
_SPARE = 50


class Targets:
    """The records that have ids. `marks` come from the store, with its first answer."""

    def __init__(self, snapshot: Snapshot, marks: Collection[str]) -> None:
        self._snapshot, self._marks = snapshot, marks
        self._holders: defaultdict[Key, set[Target]] = defaultdict(set)
        self._complete: set[Key] = set()
        """All the records that have these keys are among `_holders`."""
        self._crowded: set[Key] = set()

    @cached_property
    def labels(self) -> Mapping[str, Set[str]]:
        """For each family of ids that records point to, the label features under which they do."""
        return _labels_by_family(frozenset(self._marks))

    @cached_property
    def under(self) -> frozenset[str]:
        """The features of all the labels under which records point to those families."""
        return _all_labels(frozenset(self._marks))

    def may_resolve(self, key: Key) -> bool:
        return id_mark(key.family) in self.labels

    def is_referred_to(self, key: Key, label: str) -> bool:
        """Say whether any record points to a key of this one's family under a label."""
        return label_feature(label) in self.labels.get(id_mark(key.family), ())

    def read(self, query: RecordQuery, most: int) -> tuple[list[Target], bool]:
        """Return what `trees` does, with each record as a target."""
        trees, are_all = self.trees(query, most)
        return self.note(trees), are_all

    def trees(self, query: RecordQuery, most: int) -> tuple[list[RecordTree], bool]:
        """Return the first records of a query, and whether those are all."""
        records = self._snapshot.best_records(query, range(min(most + 1, _IN_ONE_REQUEST))).records
        if len(records) == _IN_ONE_REQUEST:
            records = [*records, *self._snapshot.best_records(query, range(len(records), most + 1)).records]
        return trees_in(records[:most], self._snapshot.budget, opens_json=True), len(records) <= most

    def note(self, trees: Iterable[RecordTree]) -> list[Target]:
        """Return some records as targets, and remember their keys."""
        found = []
        for tree in trees:
            self._snapshot.budget.spend()
            found.append(target := target_of(tree))
            for key in target.keys:
                self._holders[key].add(target)
        return found

    def referred_to(self, targets: Sequence[Target]) -> list[Target]:
        """Return those that any record may refer to. This is much quicker than a query that ranks by them."""
        counts = self._counts([list(map(pointer_feature, each.keys)) for each in targets])
        return list(compress(targets, counts))

    def _counts(self, counted: Sequence[Sequence[str]]) -> list[int]:
        counts: list[int] = []
        for at in range(0, len(counted), _COUNTED_AT_ONCE):
            ranked = self._snapshot.best_records(
                RecordQuery(()), range(0), counted[at : at + _COUNTED_AT_ONCE]
            )
            counts += ranked.counts.holding if ranked.counts else ()
        return counts

    def know_as_complete(self, keys: Iterable[Key]) -> None:
        """Note that no record has these keys but those that were read."""
        self._complete.update(keys)

    def resolve(self, sought: Sequence[Sought]) -> list[Target | None]:
        """Return the record that each pointer means. It takes one request, unless many share an id."""
        unknown = [each for each in sought if self.may_resolve(each[1].key) and not self._is_known(*each)]
        for at in range(0, len(unknown), _AT_ONCE):
            self._look_up(unknown[at : at + _AT_ONCE])
        return [self._meant(*each) for each in sought]

    def _is_known(self, file: str, pointer: Pointer) -> bool:
        if pointer.key in self._complete:
            return True
        is_enough = pointer.key in self._crowded or self._in_file(file, pointer)
        return bool(is_enough) and local_key(file, pointer.id) in self._complete

    def _look_up(self, sought: Sequence[Sought]) -> None:
        keys = {pointer.key for _, pointer in sought}
        local = sorted({local_key(file, pointer.id) for file, pointer in sought})
        near = dict.fromkeys(map(id_feature, islice(local, _MOST_SCORED)), 1.0)
        query = RecordQuery([{EVERY_RECORD: 0.001, **near}], [set(map(id_feature, keys))])
        found, are_all = self.read(query, 2 * len(local) + _SPARE)
        if are_all:
            self._complete |= keys
            return
        if set(local).isdisjoint(found[-1].keys):  # Those in the pointers' own files came first.
            self._complete.update(local[:_MOST_SCORED])
        if left := [each for each in sought if not self._is_known(*each)]:
            self._look_up_crowded(left)

    def _look_up_crowded(self, sought: Sequence[Sought]) -> None:
        keys = sorted({key for file, pointer in sought for key in (pointer.key, local_key(file, pointer.id))})
        counts = self._counts([[id_feature(key)] for key in keys])
        few = {key: count for key, count in zip(keys, counts, strict=True) if count <= MOST_HOLDERS}
        if most := sum(few.values()):
            self.read(RecordQuery((), [set(map(id_feature, few))]), most)
        self._complete.update(few)
        self._crowded.update(set(keys) - few.keys())

    def _in_file(self, file: str, pointer: Pointer) -> list[Target]:
        return [each for each in self._holders.get(pointer.key, ()) if each.place[0] == file]

    def _meant(self, file: str, pointer: Pointer) -> Target | None:
        """Choose the one in the same file, else the one of the right kind. If that leaves several, none."""
        if not self._is_known(file, pointer):
            return None
        found = self._in_file(file, pointer)
        if not found and pointer.key in self._complete:
            found = list(self._holders.get(pointer.key, ()))
        for hint in pointer.hints:
            found = [each for each in found if hint in each.kinds] or found
        return found[0] if len(found) == 1 else None


@lru_cache(maxsize=8)
def _labels_by_family(marks: frozenset[str]) -> Mapping[str, Set[str]]:
    """An index may have thousands of marks, which are the same for every query until it is written to."""
    labels = defaultdict(set)
    for family, label in map(read_mark, marks):
        if label and family in marks:
            labels[family].add(label)
    return dict(labels)


@lru_cache(maxsize=8)
def _all_labels(marks: frozenset[str]) -> frozenset[str]:
    return frozenset().union(*_labels_by_family(marks).values())
