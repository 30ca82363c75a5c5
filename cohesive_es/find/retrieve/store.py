"""The candidates of a query on an index of our own."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from cohesive_base.formats import FIELDS, NAMED_STEMMER
from cohesive_es.errors import OptionError
from cohesive_es.find.compile import labels as labelling
from cohesive_es.find.compile.features import FeaturePlan, Signs
from cohesive_es.find.compile.labels import Labels
from cohesive_es.find.compile.plan import Plan, compared_names, compile_plan
from cohesive_es.find.compile.schema import NamedField
from cohesive_es.find.match.matcher import Matcher, Matches
from cohesive_es.find.options import Choices
from cohesive_es.find.retrieve.outer_values import outer_values_holding
from cohesive_es.find.retrieve.references import ReferenceLookup, keys_sign
from cohesive_es.find.retrieve.scope import Scope, read_fields, read_schema, with_views
from cohesive_es.find.retrieve.slips import completing_spellings
from cohesive_es.find.retrieve.source import Fetch, Fetched, Remarks, Statistics
from cohesive_es.find.retrieve.targets import Targets
from cohesive_es.find.retrieve.words import IndexWords
from cohesive_es.query.conditions import Braces, Condition, Equals, HasValue, leaves, walk
from cohesive_es.query.question import Question
from cohesive_es.query.terms import Keyword
from cohesive_es.records.tree import trees_in
from cohesive_es.stores.formats import require
from cohesive_es.stores.protocols.records import RecordQuery, SortKey, Tally
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_indexer.records import loose, naming
from cohesive_indexer.trees.labels import escape

_TRIAL = Fetch(range(40))
_NOT_ENGLISH: Signs = frozenset({naming.NOT_ENGLISH})


class StoreSource:
    """For plain words in English, a fetch is one request of the store. The counts for scores come with it."""

    def __init__(self, question: Question, choices: Choices, scope: Scope) -> None:
        self._scope, self._snapshot, self._label = scope, scope.snapshot, choices.label
        self.budget = self._snapshot.budget
        self._has_fields = FIELDS.is_in(self._snapshot.format)
        self._counts: dict[Signs, int] = {}
        self._records = self._length = 0
        self._languages = [loose.ENGLISH]
        self._references: ReferenceLookup | None = None
        self._words = IndexWords(self._snapshot)
        self._held = self._those_held(labelling.features_of([*question.names, *choices.boost]))
        self.plan = self._words.completed(self._compiled(question, choices), choices)
        self._last_features: FeaturePlan | None = None
        self._query = RecordQuery(())
        self._last_matcher: Matcher | None = None
        self._is_settled = False
        self._may_complete = not (choices.is_counted or choices.needs_every_word)
        """Whether a word that exists may be taken for a slip. A count must be of what was asked."""

    @property
    def is_exact(self) -> bool:
        # An earlier format has features for fewer forms of a word, so it may exclude too little.
        return self._features.is_exact and (self._has_fields or not self.plan.request.excluded)

    @property
    def is_scored_by_us(self) -> bool:
        return bool(self.plan.scored)

    def fetch(self, wanted: Fetch) -> Fetched:
        if self._is_settled:
            return self._resolved(self._ask(self._query, wanted, ()))
        self._learn_references(None)
        fetched = self._first(wanted)
        for learn in (self._learn_languages, self._learn_stems, self._learn_spellings):
            fetched = self._first(wanted) if learn() else fetched
        fetched = self._first(wanted) if self._learn_references(fetched) else fetched
        fetched = self._first(wanted) if self._may_complete and self._learn_slips(fetched) else fetched
        self._is_settled = True
        return fetched._replace(matcher=self._matcher)

    def statistics(self) -> Statistics:
        holding = [self._counts[sign] for sign in map(self._features.sign_of, self.plan.scored)]
        return Statistics(self._records, self._length / max(self._records, 1), holding)

    @property
    def known_targets(self) -> Targets | None:
        """The records that others may refer to, if an answer has shown that there are any."""
        return self._references.targets if self._references and self._references.targets.labels else None

    def targets(self) -> Targets:
        """Return the records that others may refer to."""
        if self._references is None:
            self._count([_NOT_ENGLISH])
        assert self._references is not None
        return self._references.targets

    def countable(self, names: Sequence[str]) -> list[NamedField]:
        return list(map(read_schema(self._scope.whole, names).exactly_named, names))

    def remarks(self) -> Remarks:
        if not self._is_settled:
            return Remarks()
        nowhere = [
            each for each in self.plan.scored if self._is_absent(each) and not self._words.is_held(each)
        ]
        return Remarks(
            caveats=[
                *self._scope.caveats,
                *self.plan.caveats,
                *self._words.caveats,
                *(self._references.titles.caveats if self._references else ()),
            ],
            spellings=self._words.spellings,
            suggestions=self._words.suggestions,
            nowhere=nowhere,
            has_label=self._label is None or self._counts[self._features.roots()] > 0,
        )

    # Compiling

    def _compiled(self, question: Question, choices: Choices) -> Plan:
        """The whole index's schema is quicker to get, but what the user is told must come from the scope."""
        if not self._has_fields:
            plan = compile_plan(question, choices, Labels(self._held.__contains__), None)
            _require_no_fields(plan, choices, self._snapshot.format)
            return plan
        if self._scope.whole is not self._snapshot:
            with suppress(OptionError):
                if not (plan := self._compiled_with(self._scope.whole, question, choices)).caveats:
                    return plan
        return self._compiled_with(self._snapshot, question, choices)

    def _compiled_with(self, snapshot: Snapshot, question: Question, choices: Choices) -> Plan:
        if not (names := [*question.names, *choices.field_names]):
            return compile_plan(question, choices, Labels(self._held.__contains__), None)
        schema = read_fields(snapshot, names)
        outer = {
            step for name in question.names for each in schema.outer(name) for step in each.name.split(".")
        }
        held = self._held.union(*(naming.label_features(escape(step)) for step in outer))
        labels = Labels(held.__contains__)
        compared = compared_names(question.request(labels.is_known), choices)
        return compile_plan(question, choices, labels, with_views(schema, snapshot, compared))

    @property
    def _features(self) -> FeaturePlan:
        """The outer values depend on the forms of the words, so they are read once for each set of those."""
        known, plan = self._last_features, self.plan
        if known is None or known.plan is not plan or known.languages != self._languages:
            is_same = known and known.plan.forms is plan.forms and known.languages == self._languages
            outer = (
                known.outer_values
                if known and is_same
                else outer_values_holding(plan, self._snapshot, self._languages)
            )
            known = self._last_features = FeaturePlan(plan, self._label, self._languages, outer, self._counts)
        return known

    @property
    def _matcher(self) -> Matcher:
        """It remembers the last records' matches, for as long as the plan stays."""
        if self._last_matcher is None or self._last_matcher.plan is not self.plan:
            self._last_matcher = Matcher(self.plan, self.budget)
        return self._last_matcher

    # Asking the store

    def _first(self, wanted: Fetch) -> Fetched:
        features = self._features
        self._count(features.to_choose_from())
        self._query = self._in_scope(features.query())
        counted = [*features.to_score_by(), features.roots()]
        if self.plan.named:
            counted.append(keys_sign(self.plan.named))
        if self._has_fields and (self._references is None or self._references.targets.labels):
            counted += (frozenset({naming.name_feature(key)}) for key in self.plan.names)
        return self._resolved(
            self._ask(self._query, wanted, [*counted, _NOT_ENGLISH, *self._stemmer_signs()])
        )

    def _in_scope(self, query: RecordQuery) -> RecordQuery:
        return query._replace(required=[*query.required, *self._scope.picked])

    def _count(self, signs: Iterable[Signs]) -> None:
        if new := [each for each in signs if each not in self._counts]:
            self._ask(RecordQuery(()), Fetch(range(0)), new)

    def _those_held(self, features: Sequence[str]) -> set[str]:
        self._count(frozenset({each}) for each in features)
        return {each for each in features if self._counts[frozenset({each})]}

    def _ask(self, query: RecordQuery, wanted: Fetch, counted: Iterable[Signs]) -> Fetched:
        new = [each for each in dict.fromkeys(counted) if each not in self._counts]
        order = [
            SortKey(field.columns(field.type.sort_views), descending) for field, descending in wanted.sort
        ]
        tallies = None
        if wanted.facets is not None:
            tallies = [
                Tally(each.field.columns(each.field.type.facet_views), each.keys_needed, each.most + 1)
                for each in wanted.facets
            ]
        ranked = self._snapshot.best_records(query._replace(order=order), wanted.ranks, new or None, tallies)
        if new and ranked.counts:
            self._records, self._length, holding = ranked.counts
            self._counts.update(zip(new, holding, strict=True))
            self._references = self._references or ReferenceLookup(self._snapshot, ranked.marks)
        trees = trees_in(ranked.records, self.budget, opens_json=self._has_fields)
        return Fetched(trees, ranked.matched, ranked.matched_is_exact, ranked.tallied)

    def _resolved(self, fetched: Fetched) -> Fetched:
        """Make sure that the plan can tell which of these candidates refer to its named records."""
        if (references := self._references) and (named := self.plan.named) and not named.is_unique:
            self.plan = replace(self.plan, named=references.settled(named, self._counts[keys_sign(named)]))
            if not self.plan.named.is_unique:
                references.note(self.plan.named, fetched.trees)
        return fetched

    # What the first answer teaches. Each of these says whether the query must be made again.

    def _learn_languages(self) -> bool:
        if not self._counts[_NOT_ENGLISH]:
            return False
        held = self._those_held(list(map(naming.language_feature, loose.languages())))
        others = [each for each in loose.languages() if naming.language_feature(each) in held]
        self._languages = [*self._languages, *others]
        return True

    def _stemmer_signs(self) -> list[Signs]:
        is_named = NAMED_STEMMER.is_in(self._snapshot.format)
        return [frozenset({naming.stemmer_feature()})] if is_named else []

    def _learn_stems(self) -> bool:
        """Where an index does not name its stemmer, a word that it has without its stem shows a change."""
        absent = self._absent_words()
        is_other = [self._counts[signs] < self._records for signs in self._stemmer_signs()]
        if not any(
            is_other
            or [self._words.has_other_stem(each, self._languages, self._those_held) for each in absent]
        ):
            return False
        self.plan = self._words.with_other_stems(self.plan)
        return True

    def _learn_spellings(self) -> bool:
        typed = self.plan
        self.plan = self._words.corrected(typed, self._absent_words(), self._languages, self._those_held)
        return self.plan is not typed

    def _learn_references(self, first: Fetched | None) -> bool:
        """Before a first answer, only the words with labels are looked up."""
        if not (self._references and self._references.targets.labels):
            return False
        self._count(self._features.to_choose_from())
        known, trees = self.plan.named, first.trees if first else None
        named = self._references.named(self._features, self._matcher, trees)
        self.plan = self.plan if named is known else replace(self.plan, named=named)
        return named is not known

    def _learn_slips(self, first: Fetched) -> bool:
        typed = self._features

        def best_for(plan: Plan, words: Sequence[Keyword]) -> Sequence[Matches]:
            query = self._in_scope(replace(typed, plan=plan).trial(words, typed))
            return Matcher(plan, self.budget).matches(self._resolved(self._ask(query, _TRIAL, ())).trees)

        best = partial(self._matcher.matches, first.trees)
        used = completing_spellings(self.plan, best, self._words.one_slip_from, best_for)
        self.plan = self._words.with_slips(self.plan, used)
        return bool(used)

    def _absent_words(self) -> list[Keyword]:
        words = dict.fromkeys(leaf for each in self.plan.scored for leaf in leaves(each))
        return [each for each in words if not isinstance(each, Condition) and self._is_absent(each)]

    def _is_absent(self, keyword: Keyword) -> bool:
        return not self._counts[self._features.sign_of(keyword)]


def _require_no_fields(plan: Plan, choices: Choices, format: int) -> None:
    for option in ("sort", "facets"):
        if getattr(choices, option):
            require(FIELDS, format, f"`{option}`")
    for item in (*plan.request.items, *plan.request.excluded):
        for each in walk(item, excluded=True):
            if isinstance(each, Equals | HasValue | Braces):
                require(FIELDS, format, f"`{each}`")
