"""One call's query as the server gets it. It is compiled again when an answer teaches something."""

from dataclasses import replace

from cohesive_es.find.compile.plan import Plan, Sorting, compile_plan
from cohesive_es.find.compile.schema import Caveat
from cohesive_es.find.options import AUTO, Choices
from cohesive_es.find.retrieve.source import Remarks
from cohesive_es.layer.aggregations import column_of
from cohesive_es.layer.catalog import MappedFields, paths_above
from cohesive_es.layer.cluster import Cluster
from cohesive_es.layer.compiler import Compiler
from cohesive_es.layer.mapping import FLATTENED, KEYWORDS
from cohesive_es.layer.probing import MOST_CLAUSES, Prober
from cohesive_es.layer.words import WordCompiler, other_forms
from cohesive_es.query.conditions import leaves
from cohesive_es.query.question import Question
from cohesive_es.query.terms import Keyword
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_indexer.records.titles import is_name, is_title
from cohesive_indexer.values.views import FOLDED

IN_TITLE = 2.0
"""The boost of a top-level field such as `title` or `name`, unless it is given another."""

_OTHER_FORMS = Caveat("No document has the words as they were typed, so their other forms count too.")
_MOST_NAMED = 5


class Translation:
    def __init__(
        self,
        question: Question,
        choices: Choices,
        cluster: Cluster,
        catalog: MappedFields,
        scope: list[Json],
        deadline: float,
    ) -> None:
        self._choices, self._cluster, self._scope, self._deadline = choices, cluster, scope, deadline
        if catalog.is_open and (names := [*question.names, *choices.field_names, *choices.boost]):
            catalog = catalog.with_keys(cluster.sample(catalog, scope, deadline).kinds).with_names(names)
        self.catalog = catalog
        plan = compile_plan(question, choices, catalog.labels, catalog.schema)
        plan = replace(plan, sort=list(map(_by_bytes, plan.sort))) if plan.sort else plan
        titles = (path for path in catalog.leaves if "." not in path and (is_title(path) or is_name(path)))
        boosts = dict.fromkeys(titles, IN_TITLE) | catalog.boosts(choices.boost)
        self.compiler = Compiler(plan, catalog, WordCompiler(boosts, self._scanned(plan)), cluster.may_scan)
        self._absent: list[Keyword] | None = None
        self._compile()

    def remarks(self, *, has_hits: bool) -> Remarks:
        words = self.compiler.words
        caveats = [*self.plan.caveats, *self._caveats]
        caveats += [_OTHER_FORMS] if words.forms and has_hits and not words.near else []
        nowhere = [word for word in self._absent or () if word not in words.near]
        if nowhere and (
            paths := [path for path, leaf in self.catalog.leaves.items() if not leaf.is_searchable]
        ):
            more = f" and {len(paths) - _MOST_NAMED} more" if len(paths) > _MOST_NAMED else ""
            caveats.append(Caveat(f"The server cannot search {', '.join(paths[:_MOST_NAMED])}{more}."))
        return Remarks(caveats, spellings=words.near, nowhere=nowhere)

    # Each of these says whether it has changed the query. It does so only once.

    def name_fewer_fields(self) -> bool:
        """Seek each word only in the fields that hold it, since the server has refused to try them all."""
        if self.compiler.holding:
            return False
        self.compiler.holding = self._prober().fields_holding()
        self._compile()
        return bool(self.compiler.holding)

    def take_other_forms(self) -> bool:
        """Let `shirts` find `shirt`, where the application's analyzers do not."""
        compiler, plan = self.compiler, self.compiler.plan
        sought = (each for item in plan.scored for each in leaves(item) if each not in plan.key_ranges)
        forms = {word: found for word in sought if (found := other_forms(plan.forms[word]))}
        fields = sum(len(leaf.analyzed) for leaf in self.catalog.leaves.values())
        if compiler.words.forms or not 0 < fields * sum(map(len, forms.values())) <= MOST_CLAUSES // 2:
            return False
        compiler.words, compiler.holding = replace(compiler.words, forms=forms), {}
        self._compile()
        return True

    def take_near_spellings(self) -> bool:
        """Let other words stand for those that occur nowhere in scope."""
        if self._absent is not None:
            return False
        compiler, prober = self.compiler, self._prober()
        self._absent = prober.absent()
        if near := prober.near(self._absent):
            forms = {word: compiler.plan.forms[word].with_spellings(others) for word, others in near.items()}
            compiler.plan, compiler.holding = compiler.plan.with_forms(forms), {}
            compiler.words = replace(compiler.words, near=near)
            self._compile()
        return bool(near)

    def _prober(self) -> Prober:
        return Prober(self.compiler, self._cluster.searcher(), self._scope, self._deadline)

    def _scanned(self, plan: Plan) -> set[str]:
        """Return the keywords that are worth a slow search: a label names them, or they hold phrases."""
        catalog, cluster = self.catalog, self._cluster
        whole = {
            path
            for layout in catalog.layouts
            for path, leaf in layout.leaves.items()
            if not leaf.analyzed and leaf.whole and leaf.whole.type in (*KEYWORDS, *FLATTENED)
        }
        words = [each for each in plan.forms if each not in plan.key_ranges]
        if not (whole and words and cluster.may_scan):
            return set()
        sample = cluster.sample(catalog, self._scope, self._deadline, of_any_scope=True)
        paths = {path for path, seen in sample.paths.items() if seen.has_phrases}
        paths.update(*(placed for word in words if word.labels and len(placed := catalog.placed(word)) == 1))
        return whole & paths.union(*map(paths_above, paths))

    def _compile(self) -> None:
        compiler, plan = self.compiler, self.compiler.plan
        query, decided, self._caveats = compiler.compiled()
        self.query = {"bool": {"must": [query], "filter": self._scope}} if self._scope else query
        can_sort = all(column_of(each.field, compiler) for each in plan.sort)
        can_count = all(column_of(each.field, compiler) for each in plan.facets)
        self.plan = replace(plan, decided=decided, is_sorted_here=not can_sort)
        is_decided = decided.issuperset((*plan.request.items, *plan.request.excluded))
        self.is_exact = is_decided and can_sort and can_count
        """Whether the server's own hits, order and counts are the answer's."""
        fields = [each.column.field for ranges in plan.key_ranges.values() for each in ranges]
        fields += (field for each in (*plan.sort, *plan.facets) for field in each[0].views)
        known = self.catalog.leaves
        self.compared = (
            known if AUTO in self._choices.facets else {each.name: known[each.name] for each in fields}
        )
        """The fields whose values must be read from each hit."""


def _by_bytes(sorting: Sorting) -> Sorting:
    """The server sorts text as it is written, and not as it is folded."""
    kind = sorting.field.type
    kind = replace(kind, counts=tuple(each for each in kind.counts if each[0] != FOLDED))
    return sorting._replace(field=replace(sorting.field, type=kind))
