"""Compiles one word of a query for the server, whose analyzers then decide where it stands."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import NamedTuple

from cohesive_es.find.compile.forms import WordForms
from cohesive_es.find.rank.scoring import LOOSE
from cohesive_es.layer.clauses import NOTHING, Clause, among_words, in_any_case, in_listed_cases, in_nested
from cohesive_es.layer.conditions import spelt_as
from cohesive_es.layer.mapping import FLATTENED, KEYWORDS, Leaf
from cohesive_es.query.conditions import Unfinished
from cohesive_es.query.terms import Keyword
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_indexer.records import loose
from cohesive_indexer.records.names import MINOR_WORDS
from cohesive_indexer.words.analyzer import words

OTHER_FIELDS = 0.3
"""A word scores by its best field, and by this share of what it scores in the others."""

_ENDINGS = ("e", "s", "es", "ed", "ing", "y")
_PIECES = re.compile(r"[^\s!-/:-@\[-`{-~]+")


class Spelling(NamedTuple):
    """One text that stands for a keyword."""

    text: str
    weight: float = 1.0
    is_prefix: bool = False
    is_any: bool = False
    """Whether it lists several words, of which one is enough."""


@dataclass(frozen=True)
class WordCompiler:
    boosts: Mapping[str, float] = field(default_factory=dict)
    """By path."""
    scanned: Set[str] = frozenset()
    """The keyword fields that are searched word by word. Any other matches by its whole value."""
    near: Mapping[Keyword, Sequence[str]] = field(default_factory=dict)
    """The near spellings that stand for words which occur nowhere."""
    forms: Mapping[Keyword, Sequence[str]] = field(default_factory=dict)
    """The other forms of words, if those count."""

    def clause(
        self,
        forms: WordForms,
        leaves: Sequence[Leaf],
        entered: Sequence[str] = (),
        *,
        may_be_dropped: bool = False,
    ) -> Clause:
        """With `may_be_dropped`, a stop word that a field's analyzer drops counts as found.

        An analyzer may drop other words too, as one for telephone numbers does, and those must not count.
        """
        by_nested: defaultdict[tuple[str, ...], list[Leaf]] = defaultdict(list)
        for leaf in leaves:
            by_nested[leaf.nested].append(leaf)
        keyword, options = forms.keyword, []
        for nested, some in by_nested.items():
            queries = [
                query
                for at, spelling in enumerate(self._spellings(forms))
                for query in (
                    *self._in_texts(spelling, some, may_be_dropped and not at),
                    *self._in_whole_values(spelling, some),
                )
            ]
            options.append(in_nested(_best_of(queries), nested, entered))
        needs_order = len(keyword.parts) > 1 and (
            bool(keyword.prefix) or not all(each.has_positions for leaf in leaves for each in leaf.analyzed)
        )
        return Clause(_best_of(options), is_exact=not needs_order)

    def _spellings(self, forms: WordForms) -> Iterator[Spelling]:
        keyword = forms.keyword
        if not keyword.prefix or isinstance(keyword, Unfinished):
            yield Spelling(typed(keyword))
        if keyword.prefix:
            yield Spelling(typed(keyword), is_prefix=True)
        yield from (Spelling(each, LOOSE) for each in (*forms.synonyms, *self.near.get(keyword, ())))
        if keyword in self.forms:
            yield Spelling(" ".join(self.forms[keyword]), LOOSE, is_any=True)

    def _in_texts(self, spelling: Spelling, leaves: Sequence[Leaf], may_be_dropped: bool) -> Iterator[Json]:
        is_phrase = not (spelling.is_prefix or spelling.is_any) and len(words(spelling.text)) > 1
        is_minor = spelling.text.lower() in MINOR_WORDS
        fields = defaultdict(list)  # By the type of the query, and by whether a dropped word counts.
        for leaf in leaves:
            for name, has_positions, has_stop_words in leaf.analyzed:
                kind = "phrase" if is_phrase and has_positions else "best_fields"
                if spelling.is_prefix:
                    kind = "bool_prefix"
                counts = may_be_dropped and name == leaf.path and (is_minor or has_stop_words)
                fields[kind, counts].append(self._boosted(name, leaf, spelling.weight))
        for (kind, counts), names in fields.items():
            operator = "or" if spelling.is_any else "and"
            options = {"type": kind, "operator": operator, "tie_breaker": OTHER_FIELDS, "lenient": True}
            dropped = {"zero_terms_query": "all"} if counts else {}
            yield {"multi_match": {"query": spelling.text, "fields": names, **options, **dropped}}

    def _boosted(self, name: str, leaf: Leaf, weight: float) -> str:
        return name if (factor := weight * self.boosts.get(leaf.path, 1)) == 1 else f"{name}^{factor:f}"

    def _in_whole_values(self, spelling: Spelling, leaves: Sequence[Leaf]) -> Iterator[Json]:
        for leaf in leaves:
            if not leaf.analyzed and (query := self._in_whole_value(spelling, leaf)) != NOTHING:
                factor = spelling.weight * self.boosts.get(leaf.path, 1)
                yield {"constant_score": {"filter": query, "boost": factor}}

    def _in_whole_value(self, spelling: Spelling, leaf: Leaf) -> Json:
        text, _, is_prefix, is_any = spelling
        if is_any or not (leaf.whole and leaf.whole.is_indexed):
            return NOTHING
        if leaf.whole.type not in (*KEYWORDS, *FLATTENED):
            may_spell_it = leaf.kind in ("text", "boolean") or any(map(str.isdigit, text))
            return spelt_as(leaf, text) if may_spell_it and not is_prefix else NOTHING
        name = leaf.whole.name
        if leaf.path in self.scanned and (
            found := among_words(name, _PIECES.findall(text), is_prefix=is_prefix)
        ):
            return found
        if leaf.whole.type == "keyword" and not is_prefix and (found := in_listed_cases(name, text)):
            return found
        return in_any_case(name, text, "prefix" if is_prefix else "term")


def other_forms(forms: WordForms) -> list[str]:
    """Return the usual English forms that have a word's stem. Some are no words, and so match nothing."""
    if forms.is_strict or not ((word := forms.keyword.words[0]).isascii() and word.isalpha()):
        return []
    stem = loose.stem(word, loose.ENGLISH)
    bases = {stem, stem[:-1], stem + stem[-1], word, word[:-1]}
    tried = {base + ending for base in bases for ending in _ENDINGS} | {stem, word[:-1]}
    return sorted(each for each in tried - {word} if each and loose.stem(each, loose.ENGLISH) == stem)


def typed(keyword: Keyword) -> str:
    """Return a keyword as it was typed, without its quotes or the star of a prefix."""
    text = keyword.text.removeprefix('"').removesuffix('"')
    return text.removesuffix("*") if keyword.prefix else text if keyword.phrase else text.rstrip(",;?!.")


def _best_of(queries: Sequence[Json]) -> Json:
    some = [each for each in queries if each != NOTHING]
    if len(some) <= 1:
        return some[0] if some else NOTHING
    return {"dis_max": {"queries": some, "tie_breaker": OTHER_FIELDS}}
