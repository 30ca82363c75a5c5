"""What each value of a record is called. Indexing, matching and the card all take their names from here.

A name is the labels from the record down, with dots between them. A key stands in place of its value's label,
and a mere wrapper adds nothing. A node may have two names: `tag.cuisine` is also `tag.v`.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import lru_cache
from itertools import compress, count

from cohesive_indexer.reading.events import ARRAY, LITERAL
from cohesive_indexer.records import pairs
from cohesive_indexer.records.titles import is_part_of_a_name
from cohesive_indexer.trees.labels import unescape
from cohesive_indexer.words import mixed

NodeValue = tuple[int, str, str, bool]
"""A node, the name of its field, its text, and whether that is a JSON number, boolean or (if empty) null."""

MAX_NAME = 300
"""A longer name keeps its end."""
_MAX_KIND = 20
_DATE_PARTS = ("year", "month", "day")
_WRAPPER = re.compile(
    r"\$(date|oid|uuid|number\w+)?|\$t|#text|_|@val|S|N|M|L|SS|NS|BOOL|(string|int|integer|double|bool|boolean)Value"
)
"""The labels under which exports and converters put a value."""


class _Role(Enum):
    """What a label may mean for the names around it."""

    KEY = auto()
    VALUE = auto()
    WRAPPER = auto()
    KIND = auto()
    NULL = auto()
    NAME_PART = auto()
    DATE_PART = auto()
    PLIST_ITEM = auto()


@lru_cache(maxsize=1 << 12)
def _role(label: str) -> _Role | None:
    tests = {
        _Role.KEY: pairs.is_key(label),
        _Role.VALUE: pairs.is_value(label),
        _Role.WRAPPER: _WRAPPER.fullmatch(label) is not None,
        _Role.KIND: label in ("@type", "@kind", "@role"),
        _Role.NULL: label in ("@nil", "NULL"),
        _Role.NAME_PART: is_part_of_a_name(label),
        _Role.DATE_PART: label.lower() in _DATE_PARTS,
        _Role.PLIST_ITEM: label in pairs.PLIST_TYPES,
    }
    return next(compress(tests, tests.values()), None)


class FieldNames:
    """Names the values of any number of records, whose nodes are given in document order.

    The root of each record has the parent -1.
    """

    def __init__(
        self,
        parent: Sequence[int],
        labels: Sequence[str],
        texts: Sequence[str],
        forms: Sequence[str],
        is_json: Sequence[object],
    ) -> None:
        self._parent, self._labels, self._texts = parent, labels, texts
        self._forms, self._is_json = forms, is_json
        self.steps: dict[int, str] = {}
        """What a node adds to its parent's name, where that is not its label."""
        self.second_steps: dict[int, str] = {}
        """The same for a node's second name."""
        self.made: dict[int, tuple[str, bool]] = {}
        """The value of a node whose own text is not its value."""
        self._apply_rules()

    def values(self) -> Iterator[NodeValue]:
        """Every value, in document order. An empty string is none."""
        steps, second_steps, made, is_json = self.steps, self.second_steps, self.made, self._is_json
        names: list[str] = []
        rows = zip(count(), self._parent, self._labels, self._texts, self._forms)
        for node, above, label, text, form in rows:
            if above < 0:
                name = ""
            elif node in steps:
                name = joined(names[above], steps[node])
            else:
                name = below(names[above], label, not is_json[node])
            names.append(name)
            is_literal = form[:1] == LITERAL if form else False
            if node in made:
                text, is_literal = made[node]
            elif not (text or is_literal):
                continue
            elif mixed.OPEN in text:
                text = mixed.flatten(text)
            if not is_json[node] and label[:1] != "@":  # Blanks around an element's text are layout.
                text = text.strip()
            yield node, name or self.name_of_root(node), text, is_literal
            if node in second_steps:
                yield node, joined(names[above] if above >= 0 else "", second_steps[node]), text, is_literal

    def name_of_root(self, node: int) -> str:
        while self._parent[node] >= 0:
            node = self._parent[node]
        return self._step(node) or "text"

    def _step(self, node: int) -> str:
        return below("", self._labels[node], not self._is_json[node])

    def _apply_rules(self) -> None:
        parent, labels = self._parent, self._labels
        roles = {label: role for label in set(labels) if (role := _role(label))}
        having: dict[_Role, list[int]] = {role: [] for role in _Role}
        lists = {label: having[role] for label, role in roles.items()}
        for node in compress(count(), map(roles.__contains__, labels)):
            if parent[node] >= 0:
                lists[labels[node]].append(node)
        if any(form[:1] == ARRAY for form in set(self._forms)):
            self._name_inner_arrays()
        self._name_plist_items(having[_Role.PLIST_ITEM])
        self._name_wrapped(having[_Role.VALUE], having[_Role.WRAPPER])
        self._name_by_kind(having[_Role.KIND])
        self._name_by_key(having[_Role.KEY])
        for node in having[_Role.NULL]:
            if self._texts[node] == "true":
                self.made[parent[node]] = "", True
        self._join_names(having[_Role.NAME_PART])
        for holder, parts in self._by_holder(having[_Role.DATE_PART]).items():
            self._join_date(holder, parts)

    def _name_inner_arrays(self) -> None:
        """The items of an array in an array have the name of that."""
        arrays = {node for node, form in enumerate(self._forms) if form[:1] == ARRAY}
        self.steps.update((node, "") for node, above in enumerate(self._parent) if above in arrays)

    def _name_plist_items(self, nodes: list[int]) -> None:
        for node in nodes:
            if (holder := self._labels[self._parent[node]]) == "array":
                self.steps[node] = ""
            if holder in ("array", "dict") and self._labels[node] in ("true", "false"):
                self.made[node] = self._labels[node], True

    def _name_wrapped(self, values: list[int], wrappers: list[int]) -> None:
        """`status.value` and `created.$date` are the values of `status` and `created`."""
        parent, texts = self._parent, self._texts
        for node in values:
            if parent[parent[node]] >= 0 and not texts[parent[node]]:
                self.steps[node], self.second_steps[node] = "", self._step(node)
        with_siblings = self._with_siblings(wrappers)
        for node in wrappers:
            is_text = self._labels[node] in ("#text", "$t", "$", "_")
            if (
                parent[parent[node]] >= 0
                and not texts[parent[node]]
                and (is_text or node not in with_siblings)
            ):
                self.steps[node] = ""

    def _with_siblings(self, nodes: list[int]) -> set[int]:
        """Those of some nodes that have a sibling of another label."""
        holders = {self._parent[node]: self._labels[node] for node in nodes}
        if not holders:
            return set()
        rows = zip(self._parent, self._labels, strict=True)
        mixed_holders = {above for above, label in rows if holders.get(above, label) != label}
        return {node for node in nodes if self._parent[node] in mixed_holders}

    def _name_by_kind(self, attributes: list[int]) -> None:
        """`<name type="common">` is also `name common`."""
        for node in attributes:
            holder, kind = self._parent[node], self._texts[node]
            if holder == node - 1 and self._texts[holder] and 0 < len(kind) <= _MAX_KIND:
                self.second_steps[holder] = f"{self._step(holder)} {kind}"

    def _name_by_key(self, keys: list[int]) -> None:
        parent, labels, texts = self._parent, self._labels, self._texts
        for key in keys:
            if (value := pairs.value_of(key, parent, labels, texts)) is None:
                continue
            name = " ".join(mixed.flatten(texts[key]).split())
            if parent[value] < 0:
                self.second_steps[value] = name
                continue
            self.steps[value], self.second_steps[value] = name, self._step(value)
            if value == parent[key] and not texts[value] and (text := self._subfields(value)):
                self.made[value] = text, False

    def _subfields(self, holder: int) -> str:
        """The texts of a node's child elements, one after another."""
        texts, node = [], holder + 1
        while node < len(self._parent) and self._parent[node] >= holder:
            if self._parent[node] == holder and not self._labels[node].startswith("@"):
                texts.append(mixed.flatten(self._texts[node]).strip())
            node += 1
        return " ".join(filter(None, texts))

    def _by_holder(self, parts: list[int]) -> dict[int, list[int]]:
        """Those with text, by their parent, unless that is a record's root or has text itself."""
        parent, texts = self._parent, self._texts
        grouped = defaultdict(list)
        for part in parts:
            if texts[part] and parent[holder := parent[part]] >= 0 and not texts[holder]:
                grouped[holder].append(part)
        return grouped

    def _join_names(self, nodes: list[int]) -> None:
        """`<author><first>Ada</first><last>King</last></author>` has the value `Ada King`."""
        parent, texts, made = self._parent, self._texts, dict[int, tuple[str, bool]]()
        for part in nodes:
            if (text := texts[part]) and parent[holder := parent[part]] >= 0 and not texts[holder]:
                text = (text if text.isprintable() else mixed.flatten(text)).strip()
                made[holder] = f"{made[holder][0]} {text}" if holder in made else text, False
        self.made.update(made)

    def _join_date(self, holder: int, parts: list[int]) -> None:
        """Only a node that is named as a date is one: a volume's `meta` has a year and a month too."""
        given = {self._labels[part].lower(): self._texts[part].strip().zfill(2) for part in parts}
        if "year" in given and ("day" in given or "date" in self._labels[holder].lower()):
            wanted = _DATE_PARTS if "month" in given else _DATE_PARTS[:1]
            self.made[holder] = "-".join(given[part] for part in wanted if part in given), False


@lru_cache(maxsize=1 << 14)
def below(above: str, label: str, is_xml: bool) -> str:
    return joined(above, unescape(label).removeprefix("@" if is_xml else ""))


def joined(above: str, step: str) -> str:
    return (f"{above}.{step}" if above and step else above or step)[-MAX_NAME:]
