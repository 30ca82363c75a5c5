"""Decides which of an application's fields a layer may see."""

import re
from collections.abc import Collection, Iterable, Iterator

from cohesive_es.errors import OptionError
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.names import several
from cohesive_indexer.fields.excluded_names import steps_of


class Visibility:
    """`fields` are whole paths, and `exclude` any endings of paths. Both may have the wildcard `*`.

    An excluded name is as forgiving as that of `Index.add`, so that a slip in its case hides the field too.
    """

    def __init__(self, fields: str | Iterable[str] | None, exclude: str | Iterable[str] | None) -> None:
        self.fields, self.exclude = _checked("fields", fields), _checked("exclude", exclude)
        if fields is not None and not self.fields:
            raise OptionError("fields", "must name at least one field; leave it out to see them all")

    def shows(self, path: str) -> bool:
        is_chosen = not self.fields or any(_begins(path, name) for name in self.fields)
        return is_chosen and not self.excludes(path)

    def excludes(self, path: str) -> bool:
        return any(_holds(path, name) for name in self.exclude)

    def shows_all_under(self, path: str) -> bool:
        """Say whether every key under a path is seen, whatever keys there may be."""
        return not self.exclude and self.shows(path)

    def may_show_under(self, path: str) -> bool:
        is_on_the_way = any("*" in name or name.startswith(f"{path}.") for name in self.fields)
        return self.shows(path) or (is_on_the_way and not self.excludes(path))

    def source_filter(self, paths: Iterable[str]) -> Json | bool:
        """Return the `_source` of a request. `paths` are those that the mapping spells."""
        hidden = [
            path for path in paths if self.excludes(path) and not self.excludes(path.rpartition(".")[0])
        ]
        excludes = sorted({*hidden, *self.exclude, *(f"*.{name}" for name in self.exclude)})
        return {"includes": list(self.fields), "excludes": excludes} if self.fields or excludes else True

    def unmet(self, paths: Collection[str]) -> Iterator[tuple[str, str]]:
        """Yield each option and name that means none of these paths."""
        for option, names, means in (("fields", self.fields, _begins), ("exclude", self.exclude, _holds)):
            yield from ((option, name) for name in names if not any(means(path, name) for path in paths))


def _checked(option: str, given: object) -> tuple[str, ...]:
    names = [] if given is None else several(given)
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise OptionError(option, f"takes names of fields, such as 'supplier.cost', not {given!r}")
    return tuple(dict.fromkeys(name.strip() for name in names))


def _pattern(name: str) -> str:
    return re.escape(name).replace(r"\*", ".*")


def _begins(path: str, name: str) -> bool:
    return re.fullmatch(rf"(?s){_pattern(name)}(\..*)?", path) is not None


def _holds(path: str, name: str) -> bool:
    if "*" in name:
        return re.fullmatch(rf"(?s)(.*\.)?{_pattern(name)}(\..*)?", path) is not None
    steps, sought = steps_of(path), steps_of(name)
    return any(steps[at : at + len(sought)] == sought for at in range(len(steps)))
