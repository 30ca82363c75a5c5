"""Finds a query's keywords in any text, whatever their labels."""

from collections.abc import Sequence

from cohesive_es.find.compile.forms import WordForms
from cohesive_es.find.match.words import Spot, WordFinder
from cohesive_es.query.matching import SearchableText

_MOST_REMEMBERED = 1 << 14


class TextMatcher:
    """A keyword's number is its place among the forms."""

    def __init__(self, forms: Sequence[WordForms]) -> None:
        self._forms = forms
        self._strict = [(number, each.keyword) for number, each in enumerate(forms) if each.is_strict]
        self._finders: dict[str, WordFinder] = {}
        self._in_short: dict[tuple[str, str], list[Spot]] = {}

    def spots(self, text: SearchableText, language: str) -> list[Spot]:
        """Return the matches in a text. Of a keyword's that begin alike, only the best is given."""
        other = self._finder(language).spots(text)
        if not self._strict:
            return other
        exact = [(n, *place, True) for n, keyword in self._strict for place in text.places(keyword)]
        taken = {place[:2] for place in exact}
        return [*exact, *(place for place in other if place[:2] not in taken)]

    def may_match(self, short: str, language: str) -> bool:
        """Say whether a short text may hold a keyword. This is far quicker than finding where."""
        return bool(self._strict) or self._finder(language).may_match(short)

    def in_short(self, text: str, language: str) -> list[Spot]:
        """Return the matches in a label or a title. Those are the same for many records, and remembered."""
        if not self.may_match(text, language):
            return []
        if (spots := self._in_short.get((text, language))) is None:
            if len(self._in_short) >= _MOST_REMEMBERED:
                self._in_short.clear()
            spots = self._in_short[text, language] = self.spots(SearchableText(text), language)
        return spots

    def keywords_in(self, language: str, *texts: str) -> frozenset[int]:
        """Return the numbers of the keywords in some short texts."""
        if not self._strict and (finder := self._finder(language)).has_only_single_words:
            return finder.keywords_in(texts)
        return frozenset([spot[0] for text in texts for spot in self.in_short(text, language)])

    def _finder(self, language: str) -> WordFinder:
        if language not in self._finders:
            self._finders[language] = WordFinder(self._forms, language)
        return self._finders[language]
