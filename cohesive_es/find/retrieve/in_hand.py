"""One document in hand as the only candidate of a query."""

from collections import defaultdict
from collections.abc import Sequence

from cohesive_es.engine.budget import Budget
from cohesive_es.find.compile.labels import Labels
from cohesive_es.find.compile.plan import compile_plan
from cohesive_es.find.compile.schema import NamedField, Schema
from cohesive_es.find.options import Choices
from cohesive_es.find.retrieve.source import Fetch, Fetched, Remarks, Statistics
from cohesive_es.query.question import Question
from cohesive_es.records.tree import RecordTree
from cohesive_es.stores.protocols.records import ViewCount
from cohesive_indexer.fields.field import Field
from cohesive_indexer.records.naming import label_features
from cohesive_indexer.trees.labels import escape


class _OpenLabels(Labels):
    """One document cannot show that a name is no label. Where it lacks that label, it does not match."""

    def is_known(self, name: str) -> bool:
        return not name[0].isdigit() or super().is_known(name)


class DocumentSource:
    is_exact = False
    is_scored_by_us = False

    def __init__(self, question: Question, choices: Choices, tree: RecordTree) -> None:
        self._tree, self.budget = tree, Budget()
        self._schema = _schema_of(tree) if question.names else Schema()
        names = {
            *tree.names,
            *(escape(step) for each in self._schema.fields for step in each.name.split(".")),
        }
        held = {feature for name in names for feature in label_features(name)}
        self.plan = compile_plan(question, choices, _OpenLabels(held.__contains__), self._schema)

    def fetch(self, wanted: Fetch) -> Fetched:
        return Fetched([self._tree][wanted.ranks.start : wanted.ranks.stop], 1, True)

    def statistics(self) -> Statistics:
        return Statistics(1, len(self._tree), [1] * len(self.plan.scored))

    def countable(self, names: Sequence[str]) -> list[NamedField]:
        return list(map(self._schema.exactly_named, names))

    def remarks(self) -> Remarks:
        return Remarks(self.plan.caveats)


def _schema_of(tree: RecordTree) -> Schema:
    views: defaultdict[Field, dict[str, ViewCount]] = defaultdict(dict)
    for value in tree.values:
        held = views[value.field]
        for view, key in value.keys:
            held[view] = ViewCount(held[view].records + 1 if view in held else 1, key)
    return Schema(dict.fromkeys(views, 1), dict(views))
