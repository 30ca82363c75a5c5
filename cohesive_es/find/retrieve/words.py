"""Fits a query's words to those that an index has: prefixes, near spellings, and another stemmer's stems."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache

from cohesive_es.find.compile.forms import WordForms, possible_stems
from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.compile.schema import Caveat
from cohesive_es.find.options import Choices
from cohesive_es.query.conditions import leaves
from cohesive_es.query.terms import Keyword
from cohesive_es.stores.protocols.postings import Vocabulary
from cohesive_es.stores.vocabulary import MAX_EXPANSION, completions, edit_distance, near_spellings, suggest
from cohesive_indexer.records import loose
from cohesive_indexer.words.analyzer import LONG_WORD

MAX_COMPLETIONS = 100
"""Unless the answer is counted, a prefix stands for so many words, the most frequent."""
MAX_CORRECTIONS = 5
"""So many of a query's words are looked up among near spellings."""

ThoseHeld = Callable[[Sequence[str]], Collection[str]]
"""Gives those of some features that any record has."""

_MOST_SLIPS = 12
_SHORTEST_PIECE = 3
_LONGEST_CUT = 30
_OTHER_STEMS = (
    "The index was built with another release of PyStemmer, so a search is slower and may miss other forms "
    "of a word. Run `cohesive-es upgrade` to repair it."
)


class IndexWords:
    """Changes the forms in a plan, and keeps what the user should hear about that."""

    def __init__(self, index: Vocabulary) -> None:
        self._index = index
        self._has_word = cache(lambda word: index.counts([(word,)])[0] > 0)
        self.caveats: list[Caveat] = []
        self.spellings: dict[Keyword, list[str]] = {}
        self.suggestions: dict[Keyword, str] = {}

    def completed(self, plan: Plan, choices: Choices) -> Plan:
        prefixes = [keyword for keyword in plan.forms if keyword.prefix]
        return plan.with_forms(
            {each: plan.forms[each].with_completions(self._completions(each, choices)) for each in prefixes}
        )

    def _completions(self, keyword: Keyword, choices: Choices) -> Sequence[str]:
        words: Sequence[str]
        if choices.typing:  # A half-typed query is never refused.
            words = sorted(self._index.vocabulary(keyword.prefix, 0, LONG_WORD, MAX_EXPANSION + 1))
        else:
            words = completions(keyword, self._index)
        if len(words) <= (MAX_EXPANSION if choices.is_counted else MAX_COMPLETIONS):
            return words
        counts = self._index.counts([(word,) for word in words])
        among = f"{len(words):,}" if len(words) <= MAX_EXPANSION else f"the first {MAX_EXPANSION:,}"
        text = f"{keyword.text} was taken for the {MAX_COMPLETIONS} commonest of {among} words."
        self.caveats.append(Caveat(text, may_be_wrong=True))
        return [word for _, word in sorted(zip((-n for n in counts), words, strict=True))[:MAX_COMPLETIONS]]

    def is_held(self, keyword: Keyword) -> bool:
        """Whether the index has a single word, though no record has its stem. It may stand in an HTML tag."""
        single = (each.words[0] for each in leaves(keyword) if len(each.parts) == len(each.words) == 1)
        return any(map(self._has_word, single))

    def has_other_stem(
        self,
        keyword: Keyword,
        languages: Sequence[str],
        those_held: ThoseHeld,
    ) -> bool:
        """Whether the index has one of a keyword's words, and not its stem but one that it might have had."""
        for word in filter(str.isalpha, keyword.words):
            if self._has_word(word):
                stems = {loose.stem(word, language) for language in languages}
                held = those_held([*stems, *possible_stems(word)])
                if held and stems.isdisjoint(held):
                    return True
        return False

    def with_other_stems(self, plan: Plan) -> Plan:
        self.caveats.append(Caveat(_OTHER_STEMS))
        return plan.with_forms(
            {word: replace(forms, has_other_stems=True) for word, forms in plan.forms.items()}
        )

    def corrected(
        self, plan: Plan, absent: Sequence[Keyword], languages: Sequence[str], those_held: ThoseHeld
    ) -> Plan:
        """Lets other spellings stand for words that occur nowhere: near ones, and the word cut in two."""
        forms: dict[Keyword, WordForms] = {}
        unknown = [
            each
            for each in absent
            if each.words and each.words[0].isalpha() and not plan.forms[each].is_strict
        ]
        for keyword in (each for each in unknown[:MAX_CORRECTIONS] if not self.is_held(each)):
            word = keyword.words[0]
            near = suggest(word, self._index, nearest=True)
            if near and edit_distance(word, near[0], slips_allowed(word)) <= slips_allowed(word):
                self.spellings[keyword] = near
                forms[keyword] = replace(plan.forms[keyword].with_spellings(near), corrected=near[0])
            elif near:
                self.suggestions[keyword] = near[0]
            if cuts := _cut_in_two(word, languages, those_held):
                forms[keyword] = forms.get(keyword, plan.forms[keyword]).with_pieces(cuts)
        return plan.with_forms(forms)

    def with_slips(self, plan: Plan, used: Mapping[Keyword, str]) -> Plan:
        self.caveats += (
            Caveat(f"{word} completes the query, so it counts for {typed} too.")
            for typed, word in used.items()
        )
        return plan.with_forms(
            {typed: plan.forms[typed].with_spellings([word]) for typed, word in used.items()}
        )

    def one_slip_from(self, word: str) -> list[str]:
        near = near_spellings(word, self._index, 1) if slips_allowed(word) and word.isalpha() else []
        return [other for _, other in near[:_MOST_SLIPS]]


def slips_allowed(word: str) -> int:
    """How far a word may be corrected: by one slip from five letters on, and by two from nine."""
    return (len(word) >= 5) + (len(word) >= 9)


def _cut_in_two(word: str, languages: Sequence[str], those_held: ThoseHeld) -> list[tuple[str, str]]:
    """The ways to write it as two words that the index has, such as `ice cream`."""
    cuts = [
        (word[:at], word[at:])
        for at in range(_SHORTEST_PIECE, len(word[:_LONGEST_CUT]) - _SHORTEST_PIECE + 1)
    ]
    stems = {piece: {loose.stem(piece, each) for each in languages} for cut in cuts for piece in cut}
    held = those_held(sorted(set().union(*stems.values())))
    return [cut for cut in cuts if not any(stems[piece].isdisjoint(held) for piece in cut)]
