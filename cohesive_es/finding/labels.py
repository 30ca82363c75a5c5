"""The labels that a query names, matched as forgivingly as its words."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache

from cohesive_indexer.records.naming import label_ending_feature, label_feature, label_key, label_keys
from cohesive_indexer.trees.labels import local_name

_MAX_STEPS = 6


def label_test(pattern: str) -> Callable[[str], bool]:
    """Whether all of a label matches. It remembers, since the same few labels come again and again."""
    matches = re.compile(pattern).fullmatch
    return lru_cache(maxsize=1 << 10)(lambda label: matches(label) is not None)


def features_of(names: Iterable[str]) -> list[str]:
    """Those whose counts tell `Labels` what each name means."""
    spellings = {each for name in names for each in (name, local_name(name), *_steps(name))}
    return sorted({feature(each) for each in spellings for feature in (label_feature, label_ending_feature)})


def _steps(name: str) -> list[str]:
    return name.split(".", _MAX_STEPS - 1)


class Labels:
    """A name means the labels that are spelt like it. If there are none, it means those that end so.

    `host.name` also means a `name` just under a `host`, and `dc:creator` any `creator`.
    """

    def __init__(self, counts: Mapping[str, int]) -> None:
        self._counts = counts

    def is_known(self, name: str) -> bool:
        return bool(self.features(name))

    def features(self, name: str) -> list[str]:
        """A record that has such a label has one of these."""
        steps = _steps(name)
        nested = [steps[-1]] if len(steps) > 1 and all(map(self._feature, steps)) else []
        return list(dict.fromkeys(filter(None, map(self._feature, [name, local_name(name), *nested]))))

    def _feature(self, name: str) -> str | None:
        return next(filter(self._counts.get, (label_feature(name), label_ending_feature(name))), None)

    def ends(self, name: str, paths: Iterable[Sequence[str]]) -> bool:
        """Whether a name means the last of the stored labels of any of some paths."""
        steps = _steps(name)
        return any(
            self._means(name, path[-1])
            or self._means(local_name(name), path[-1])
            or (1 < len(steps) <= len(path) and all(map(self._means, steps, path[-len(steps) :])))
            for path in paths
        )

    def covers(self, name: str, paths: Iterable[Sequence[str]]) -> bool:
        """Whether it means any of their labels."""
        return self.ends(name, (path[:length] for path in paths for length in range(len(path), 0, -1)))

    def _means(self, name: str, stored: str) -> bool:
        whole, endings = label_keys(stored)
        return label_key(name) in (whole if self._counts.get(label_feature(name)) else endings)
