"""Where a query's keywords stand in a record."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from functools import lru_cache, partial
from itertools import accumulate, repeat
from typing import NamedTuple

from cohesive_base.caching import cached_property
from cohesive_es.engine.budget import Budget
from cohesive_es.find.compile.labels import Labels
from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.match.texts import TextMatcher
from cohesive_es.find.match.words import Spot
from cohesive_es.query.conditions import Braces, Item, Range
from cohesive_es.query.matching import SearchableText
from cohesive_es.query.terms import Keyword
from cohesive_es.records.tree import OUTER, FieldValue, LabelPaths, RecordTree
from cohesive_indexer.fields.field import Field
from cohesive_indexer.fields.nodes import BETWEEN_TEXTS
from cohesive_indexer.records.pairs import is_value
from cohesive_indexer.trees.labels import unescape
from cohesive_indexer.values import types
from cohesive_indexer.values.keys import keys_of

IN_LABEL = -1

_CHARS_AT_ONCE = 250_000
_ByLabel = Mapping[str, Sequence[Spot]]


class Found(NamedTuple):
    node: int
    start: int
    """Where it begins in the node's text, or `IN_LABEL`."""
    end: int
    is_exact: bool
    is_echo: bool = False
    """Whether it lies within an inline child, which has the same match."""


_found = partial(tuple.__new__, Found)
"""Makes a `Found` of a tuple, in half the time that the class takes."""


class Matches(NamedTuple):
    """What one record holds of a query. Keywords go by their `Plan.number`."""

    tree: RecordTree
    found: Sequence[Sequence[Found]]
    outside: Set[int]
    """The keywords in the titles of the records around it."""
    in_outer_values: Mapping[int, Sequence[FieldValue]]
    """The values of outer records by which it holds a keyword."""
    given_score: float = 1.0
    """The score that its source gave it, if that is final."""
    missing: tuple[Item, ...] = ()
    """The wanted items that neither it nor those titles hold. `Checker` fills in this and the next two."""
    parts: Mapping[Braces, Sequence[int]] = {}
    """The nodes that met each pair of braces."""
    unmatched: Set[int] = frozenset()
    """The nodes in the parts that braces name and that did not meet them."""

    def visible_values(self) -> Sequence[FieldValue]:
        """The values that sorting and facets see."""
        values = self.tree.values
        return [each for each in values if each.node not in self.unmatched] if self.unmatched else values


class Matcher:
    def __init__(self, plan: Plan, budget: Budget) -> None:
        self.plan, self._labels, self._budget = plan, plan.labels, budget
        self._last: tuple[Sequence[RecordTree], list[Matches]] | None = None
        """A source may look at its first records' matches before they are checked."""
        keywords, forms = list(plan.forms), list(plan.forms.values())
        self._keywords, self._has_words = keywords, len(keywords) > len(plan.key_ranges)
        self._placed = [number for number, each in enumerate(keywords) if each.labels or each.inside]
        self._untyped_ranges = [k for k in keywords if isinstance(k, Range) and k not in plan.key_ranges]
        self._spans: defaultdict[Field, defaultdict[int, list[types.Span]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for keyword, ranges in plan.key_ranges.items():
            for (field, view), first, last in ranges:
                self._spans[field][plan.number[keyword]].append((view, first, last))
        self.texts = TextMatcher(forms)
        self._held = lru_cache(maxsize=1 << 12)(self.texts.keywords_in)

    # Labels and paths are the same for many records, so the answers about them are remembered.

    @cached_property
    def _is_placed(self) -> Callable[[int, LabelPaths, bool], bool]:
        return lru_cache(maxsize=1 << 12)(partial(_is_rightly_placed, self._keywords, self._labels))

    @cached_property
    def _may_end(self) -> Callable[[str, str], bool]:
        return lru_cache(maxsize=1 << 12)(self._labels.may_end)

    def matches(self, trees: Sequence[RecordTree]) -> list[Matches]:
        """The matches of each record. The words are sought in the texts of many at once."""
        if self._last is None or self._last[0] is not trees:
            found: list[Matches] = []
            for some in _groups(trees):
                self._budget.spend()
                found += map(self._with_the_rest, some, self._in_texts(some), repeat(self._in_labels(some)))
            self._last = trees, found
        return self._last[1]

    def _with_the_rest(self, tree: RecordTree, found: list[list[Found]], in_labels: _ByLabel) -> Matches:
        """Adds the matches in labels and values to those in texts, and drops those that are misplaced."""
        if in_labels and not in_labels.keys().isdisjoint(tree.names):
            for node, name in enumerate(tree.names):
                for number, _, _, is_exact in in_labels.get(name, ()):
                    found[number].append(Found(node, IN_LABEL, IN_LABEL, is_exact))
        in_outer_values = self._find_values(tree, found) if self._spans or self.plan.outer_fields else {}
        for keyword in self._untyped_ranges:
            found[self.plan.number[keyword]] = list(self._in_range(keyword, tree))
        if self.plan.named.by_word:
            self._find_references(tree, found)
        for number in self._placed:
            found[number] = [
                one
                for one in found[number]
                if self._is_placed(number, tree.paths(one.node), one.start == IN_LABEL)
            ]
        context = tree.context
        return Matches(
            tree, found, self._held(context.language, *context.within, *context.date[1:]), in_outer_values
        )

    def nodes_named(self, name: str, tree: RecordTree) -> list[int]:
        likely = {label for label in set(tree.names) if self._may_end(name, label)}
        nodes = (node for node, label in enumerate(tree.names) if label in likely or node in tree.keys)
        return [node for node in nodes if self._labels.ends(name, tree.paths(node))]

    def _in_texts(self, trees: Sequence[RecordTree]) -> list[list[list[Found]]]:
        """For each record and keyword, the matches in the texts. The records have one language."""
        found: list[list[list[Found]]] = [[[] for _ in self._keywords] for _ in trees]
        if not self._has_words:
            return found
        text = SearchableText.joined([tree.searchable for tree in trees], BETWEEN_TEXTS)
        firsts = [0, *accumulate([tree.starts[-1] for tree in trees])]
        for number, start, end, is_exact in self.texts.spots(text, trees[0].context.language):
            at = bisect_right(firsts, start) - 1
            starts, in_record = trees[at].starts, start - firsts[at]
            node = bisect_right(starts, in_record) - 1
            if in_record + end - start < starts[node + 1]:  # A phrase does not run into the next node.
                in_node, is_echo = in_record - starts[node], text.is_in_a_child(start, end)
                found[at][number].append(_found((node, in_node, in_node + end - start, is_exact, is_echo)))
        return found

    def _in_labels(self, trees: Sequence[RecordTree]) -> _ByLabel:
        names = set[str]().union(*[tree.names for tree in trees]) if self._has_words else ()
        language = trees[0].context.language
        return {name: spots for name in names if (spots := self.texts.in_short(unescape(name), language))}

    def _find_references(self, tree: RecordTree, found: list[list[Found]]) -> None:
        """Add the ids that stand for a title with a keyword. They count as its loose forms do."""
        for pointer, target in self.plan.named.references_in(tree):
            for keyword, targets in self.plan.named.by_word.items():
                if target in targets:
                    found[self.plan.number[keyword]].append(
                        Found(pointer.node, pointer.start, pointer.end, False)
                    )

    def _find_values(self, tree: RecordTree, found: list[list[Found]]) -> dict[int, list[FieldValue]]:
        """Adds the nodes whose values pass a condition, and returns the outer values that hold a keyword."""
        outer = defaultdict(list)
        for value in tree.values:
            for number, spans in self._spans.get(value.field, {}).items():
                if not types.matches(spans, value.keys):
                    continue
                if value.node == OUTER:
                    outer[number].append(value)
                elif not (found[number] and found[number][-1].node == value.node):  # It may have two names.
                    found[number].append(_whole_text(tree, value.node))
            for keyword, fields in self.plan.outer_fields.items() if value.node == OUTER else ():
                number = self.plan.number[keyword]
                if value.field in fields and number in self._held(tree.context.language, value.text):
                    outer[number].append(value)
        return outer

    def _in_range(self, keyword: Keyword, tree: RecordTree) -> Iterator[Found]:
        """Without a schema, each value is read by itself."""
        assert isinstance(keyword, Range)
        named = set(self.nodes_named(keyword.name, tree))
        for node, text in enumerate(tree.texts):
            if text and (node in named or (is_value(tree.names[node]) and tree.parent[node] in named)):
                alone = types.FieldType.of(keyword.name, {view: 1 for view, _ in keys_of(text)})
                if types.matches(alone.between(keyword.least, keyword.most), keys_of(text)):
                    yield _whole_text(tree, node)


def _is_rightly_placed(
    keywords: Sequence[Keyword], labels: Labels, number: int, paths: LabelPaths, is_in_label: bool
) -> bool:
    """Whether a match lies under its keyword's labels. A word in one of those very labels does not."""
    keyword = keywords[number]
    below = [labels.below(keyword.inside, path) for path in paths]
    if is_in_label and not any(below):
        return False
    above = [path[:-1] for path in below] if is_in_label else below
    return all(labels.covers(label, above) for label in keyword.labels)


def _groups(trees: Sequence[RecordTree]) -> Iterator[Sequence[RecordTree]]:
    """Neighbours of one language, few enough that the deadline is looked at often."""
    first = chars = 0
    for at, tree in enumerate(trees):
        if chars > _CHARS_AT_ONCE or tree.context.language != trees[first].context.language:
            yield trees[first:at]
            first, chars = at, 0
        chars += tree.starts[-1]
    if trees:
        yield trees[first:]


def _whole_text(tree: RecordTree, node: int) -> Found:
    text = tree.texts[node]
    end = len(text.rstrip())
    return Found(node, min(len(text) - len(text.lstrip()), end), end, True)
