"""A query as every later step needs it: its items, the forms of its words, and the tests of its fields."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from cohesive_base.caching import cached_property
from cohesive_es.find.compile.forms import WordForms
from cohesive_es.find.compile.labels import Labels
from cohesive_es.find.compile.references import Named
from cohesive_es.find.compile.schema import Caveat, NamedField, Schema, lies_in
from cohesive_es.find.options import AUTO, Choices
from cohesive_es.query.conditions import (
    Braces,
    Condition,
    Either,
    Equals,
    Item,
    Range,
    Request,
    leaves,
    walk,
)
from cohesive_es.query.question import Question
from cohesive_es.query.terms import Keyword, Term
from cohesive_es.stores.protocols.records import Column, KeyRange
from cohesive_indexer.fields.field import Field
from cohesive_indexer.records.names import MAX_WORDS, MINOR_WORDS, name_key
from cohesive_indexer.values.keys import is_exact_view
from cohesive_indexer.words.analyzer import LONG_WORD

LONG_QUERY = 6
"""A query of so many keywords is long. Minor words do not count."""
MINOR = 0.15
"""What the words that only make a question a sentence count, beside others."""
_WITHOUT_TYPES = (
    "In this index's format, a range finds only plain numbers and ISO dates. "
    "Run `cohesive-es upgrade` for other spellings."
)
_MOST_BESIDE_A_NAME = 2
_LAST_KEY = "\U0010ffff"


class Sorting(NamedTuple):
    field: NamedField
    descending: bool


class Counting(NamedTuple):
    """A facet that is asked for."""

    field: NamedField
    most: int
    """How many of the commonest values to give."""

    @property
    def keys_needed(self) -> int | None:
        """One more key shows whether any are left. None stands for all, which a histogram needs."""
        return None if self.field.type.kind in ("number", "date") else self.most + 1


@dataclass(frozen=True)
class Plan:
    request: Request
    needs_every_word: bool
    record_path: tuple[str, ...] | None
    labels: Labels
    forms: Mapping[Keyword, WordForms]
    """Every word and condition has an entry, also if it is excluded. A condition has no forms."""
    key_ranges: Mapping[Keyword, frozenset[KeyRange]]
    """The values that pass each condition. Without a schema, a range has no entry."""
    outer_fields: Mapping[Keyword, frozenset[Field]]
    """For a word with a label: the fields of outer records that may hold it too."""
    boost: Mapping[str, float]
    sort: Sequence[Sorting]
    facets: Sequence[Counting]
    caveats: Sequence[Caveat]
    named: Named = dataclasses.field(default_factory=Named)
    """The records whose titles count in those that refer to them."""
    decided: frozenset[Item] = frozenset()
    """The items of the request that the source has seen to, by its own rules. They are not checked again."""
    is_sorted_here: bool = False
    """Whether the source cannot sort by one of the fields."""

    @cached_property
    def number(self) -> dict[Keyword, int]:
        """Matches name their keyword by this."""
        return {keyword: number for number, keyword in enumerate(self.forms)}

    @cached_property
    def wanted(self) -> list[Item]:
        """The bare words, and the choices that have one."""
        return [item for item in self.request.items if item not in self.request.required]

    @cached_property
    def scored(self) -> list[Keyword]:
        """The words, and choices with words, that count towards a score. A condition only filters."""
        return [each for item in self.request.items for each in _scored(item)]

    @cached_property
    def weights(self) -> list[float]:
        """The weight of each of `scored`. In capitals, `IT` and `WHO` are names and no minor words."""
        is_minor = [text[:1].lower() + text[1:] in MINOR_WORDS for text in map(str, self.scored)]
        return [MINOR if minor and not all(is_minor) else 1.0 for minor in is_minor]

    @cached_property
    def telling_numbers(self) -> list[int]:
        """The numbers of those of `scored` that are single keywords, and no minor words."""
        telling = (each for each, weight in zip(self.scored, self.weights, strict=True) if weight == 1)
        return [self.number[each] for each in telling if each in self.number]

    @cached_property
    def names(self) -> dict[str, list[int]]:
        """The keys of the titles that the query may be, each with the places in `scored` that make it up.

        Up to two words before or after a name may be labels, as in `capital of france`.
        """
        if any(each not in self.forms for each in self.scored):
            return {}
        telling = [at for at, weight in enumerate(self.weights) if weight == 1]
        spelt = [(word,) if (word := self.forms[each].corrected) else each.parts for each in self.scored]
        spans = (
            telling[start : start + length]
            for length in range(max(len(telling) - _MOST_BESIDE_A_NAME, 1), min(len(telling), MAX_WORDS) + 1)
            for start in range(len(telling) - length + 1)
        )
        keys = {name_key([word for at in span for word in spelt[at]]): span for span in spans}
        return {key: span for key, span in keys.items() if key}

    @cached_property
    def braces(self) -> list[Braces]:
        """Those that a record should meet, the outer ones first."""
        return [each for item in self.request.items for each in walk(item) if isinstance(each, Braces)]

    @property
    def is_long(self) -> bool:
        return self.weights.count(1.0) >= LONG_QUERY

    @cached_property
    def has_terms(self) -> bool:
        return any(isinstance(each, Term | Braces) for item in self.request.required for each in walk(item))

    def is_in_a_part(self, field: NamedField) -> bool:
        """Whether a field lies in a part that braces name, so that only some of its values count."""
        return any(lies_in(each, braces.scope) for braces in self.braces for each in field.views)

    def with_forms(self, forms: Mapping[Keyword, WordForms]) -> "Plan":
        return replace(self, forms={**self.forms, **forms}) if forms else self


def compared_names(request: Request, choices: Choices) -> list[str]:
    """The names in conditions and options. A schema needs the views of the fields that these may mean."""
    keywords = (leaf for item in (*request.items, *request.excluded) for leaf in leaves(item, excluded=True))
    in_query = [each.name for each in keywords if isinstance(each, Condition)]
    return [*in_query, *choices.field_names]


def compile_plan(question: Question, choices: Choices, labels: Labels, schema: Schema | None) -> Plan:
    """There is no schema for an index of a format without `FIELDS`."""
    request = question.request(labels.is_known)
    items = (*request.items, *request.excluded)
    keywords = dict.fromkeys(leaf for item in items for leaf in leaves(item, excluded=True))
    key_ranges: dict[Keyword, frozenset[KeyRange]] = {}
    outer_fields, sort, facets = {}, [], []
    caveats = [Caveat("A quote is open, so it was closed at the end.")] if question.has_open_quote else []
    if schema is not None:
        key_ranges = {
            each: _passing(each, schema, caveats) for each in keywords if isinstance(each, Condition)
        }
        outer_fields = {each: _outer_fields(each, schema) for each in keywords if each not in key_ranges}
        sort = [Sorting(schema.chosen(name, "sort"), descending) for name, descending in choices.sort]
        named = {name: most for name, most in choices.facets.items() if name != AUTO}
        facets = [Counting(schema.chosen(name, "facets"), most) for name, most in named.items()]
        ordered = [each.field for each in sort] + [each.field for each in facets if each.keys_needed is None]
        caveats += (caveat for field in ordered for caveat in field.caveats("order"))
    elif any(isinstance(each, Range) for each in keywords):
        caveats.append(Caveat(_WITHOUT_TYPES))
    forms = {keyword: WordForms.of(keyword).with_synonyms(choices.synonyms) for keyword in keywords}
    return Plan(
        request=request,
        needs_every_word=choices.needs_every_word,
        record_path=choices.record_path,
        labels=labels,
        forms=_with_neighbours_joined(forms, request),
        key_ranges=key_ranges,
        outer_fields={keyword: fields for keyword, fields in outer_fields.items() if fields},
        boost=choices.boost,
        sort=sort,
        facets=facets,
        caveats=list(dict.fromkeys(caveats)),
    )


def _with_neighbours_joined(forms: dict[Keyword, WordForms], request: Request) -> dict[Keyword, WordForms]:
    """In a short query, `toothbrush` stands for each word of `tooth brush`."""
    if len(forms) >= LONG_QUERY:
        return forms
    inner = (each.items for item in request.items for each in walk(item) if isinstance(each, Term | Braces))
    for one, other in (pair for items in (request.items, *inner) for pair in pairwise(items)):
        pair = [each for each in (one, other) if type(each) is Keyword and not forms[each].is_strict]
        pieces = [each.words[0] for each in pair if each.labels == pair[0].labels and each.words[0].isalpha()]
        if len(pieces) == 2 and min(map(len, pieces)) > 1 and MINOR_WORDS.isdisjoint(pieces):
            forms |= {each: forms[each].with_compound("".join(pieces)[:LONG_WORD]) for each in pair}
    return forms


def _outer_fields(word: Keyword, schema: Schema) -> frozenset[Field]:
    if not word.labels or word.inside:
        return frozenset()
    return frozenset.intersection(*(frozenset(schema.outer(label)) for label in word.labels))


def _passing(condition: Condition, schema: Schema, caveats: list[Caveat]) -> frozenset[KeyRange]:
    """The keys of the values that pass. Any reason to doubt them is added to `caveats`."""
    if isinstance(condition, Range):
        bounds, found = (condition.least, condition.most), set[KeyRange]()
        for each in schema.at_any_depth(condition.name, condition.inside):
            found |= each.key_ranges(each.type.between(*bounds))
            caveats += each.caveats(each.type.purpose_of(*bounds))
        return frozenset(found)
    named = schema.named(condition.name, condition.inside)
    if isinstance(condition, Equals):
        return _equal(condition, named, schema, caveats)
    return frozenset(
        KeyRange(Column(each, view), "", _LAST_KEY)
        for each in (*named.views, *schema.under(condition.name, condition.inside))
        for view in filter(is_exact_view, schema.views[each])
    )


def _equal(
    condition: Equals, named: NamedField, schema: Schema, caveats: list[Caveat]
) -> frozenset[KeyRange]:
    if condition.value is None:
        return named.key_ranges(named.type.null())
    if not named.views and (inner := schema.under(condition.name, condition.inside)):
        caveats.append(
            Caveat(f"{condition.name} has no value but fields of its own, such as {inner[0].name}.")
        )
    if any(map(str.isdigit, condition.value)):
        caveats += (each for each in named.caveats("order") if each.may_be_wrong)
    return named.key_ranges(named.type.equal_to(condition.value))


def _scored(item: Item) -> Iterator[Keyword]:
    if isinstance(item, Term | Braces):
        for inner in item.items:
            yield from _scored(inner)
    elif not all(
        isinstance(leaf, Condition) for leaf in (leaves(item) if isinstance(item, Either) else [item])
    ):
        yield item
