"""The labels that a query names, matched as forgivingly as its words."""

from collections.abc import Callable, Iterable, Sequence

from cohesive_es.query.fields import ends_in_field, is_field, last_labels
from cohesive_indexer.records.naming import (
    label_ending_feature,
    label_feature,
    label_features,
    label_key,
    label_keys,
)
from cohesive_indexer.trees.labels import local_name

_MOST_REMEMBERED = 1 << 12


def features_of(names: Iterable[str]) -> list[str]:
    """The features of which `Labels` must be told whether any record has them."""
    spellings = {each for name in names for labels in last_labels(name) for each in labels}
    spellings.update(list(map(local_name, spellings)))
    return sorted({feature(each) for each in spellings for feature in (label_feature, label_ending_feature)})


class Labels:
    """A name means the labels that are spelt like it. If there are none, it means those that end so.

    `host.name` also means a `name` just under a `host`, and `dc:creator` any `creator`.
    """

    def __init__(self, is_held: Callable[[str], bool]) -> None:
        self._is_held = is_held
        self._known_ends: dict[tuple[str, tuple[str, ...]], bool] = {}
        """Records have the same paths, and a `Layer` has the same labels for all its queries."""

    @classmethod
    def among(cls, stored: Iterable[str]) -> "Labels":
        """For data whose labels are all at hand."""
        return cls({feature for label in set(stored) for feature in label_features(label)}.__contains__)

    def is_known(self, name: str) -> bool:
        return is_field(name, lambda label: bool(self._features(label)))

    def features(self, name: str) -> list[str]:
        """A record that has such a label has one of these."""
        return list(dict.fromkeys(each for label in last_labels(name)[-1] for each in self._features(label)))

    def _features(self, label: str) -> list[str]:
        choices = ((label_feature(each), label_ending_feature(each)) for each in (label, local_name(label)))
        return [held for choice in choices if (held := next(filter(self._is_held, choice), None))]

    def may_end(self, name: str, stored: str) -> bool:
        """Whether a name can mean a path that ends in this stored label."""
        return any(self._means(label, stored) for label in last_labels(name)[-1])

    def ends(self, name: str, paths: Iterable[Sequence[str]]) -> bool:
        """Whether a name means the end of any of some paths of stored labels."""
        return any(self._ends(name, tuple(path)) for path in paths)

    def _ends(self, name: str, path: tuple[str, ...]) -> bool:
        if (known := self._known_ends.get((name, path))) is None:
            if len(self._known_ends) >= _MOST_REMEMBERED:
                self._known_ends.clear()
            known = self._known_ends[name, path] = ends_in_field(name, path, self._means)
        return known

    def covers(self, name: str, paths: Iterable[Sequence[str]]) -> bool:
        """Whether it means any of their labels."""
        return self.ends(name, (path[:length] for path in paths for length in range(len(path), 0, -1)))

    def below(self, names: Iterable[str], path: Sequence[str]) -> Sequence[str]:
        """What follows the parts of these names in a path. That is nothing if it leads elsewhere."""
        for name in names:
            ends = (length for length in range(1, len(path) + 1) if self._ends(name, tuple(path[:length])))
            path = path[next(ends, len(path)) :]
        return path

    def _means(self, label: str, stored: str) -> bool:
        whole, endings = label_keys(stored)
        return any(
            label_key(each) in (whole if self._is_held(label_feature(each)) else endings)
            for each in {label, local_name(label)}
        )
