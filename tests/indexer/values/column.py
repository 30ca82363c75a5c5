"""A field's values in a list, compared as a store would compare their keys."""

import json
from collections import Counter

from cohesive_indexer.values.bounds import Bound
from cohesive_indexer.values.keys import keys_of
from cohesive_indexer.values.summaries import summarize
from cohesive_indexer.values.types import FieldType, matches


class Column:
    """A string is text, and any other value is a JSON literal."""

    def __init__(self, values, name="field", **settings):
        self.values = list(values)
        self._given = [
            (value, False) if isinstance(value, str) else ("" if value is None else json.dumps(value), True)
            for value in self.values
        ]
        self._keys = [dict(keys_of(*given)) for given in self._given]
        self.type = FieldType.of(name, Counter(view for keys in self._keys for view in keys), **settings)

    def selected(self, spans):
        pairs = zip(self.values, self._keys, strict=True)
        return [value for value, keys in pairs if matches(spans, keys.items())]

    def between(self, least=None, most=None):
        ends = (None if end is None else Bound.of(end, inclusive=True) for end in (least, most))
        return self.selected(self.type.between(*ends))

    def where(self, value):
        return self.selected(self.type.exactly(value))

    def equal_to(self, text):
        return self.selected(self.type.equal_to(text))

    def keys_in(self, views):
        """The one key that each value has in these views, or None."""
        found = [[key for view, key in keys.items() if view in views] for keys in self._keys]
        assert all(len(keys) <= 1 for keys in found)
        return [keys[0] if keys else None for keys in found]

    def read(self):
        """What a facet shows for each value."""
        return [key and self.type.value(key) for key in self.keys_in(self.type.facet_views)]

    def sorted(self):
        keys = self.keys_in(self.type.sort_views)
        return [self.values[at] for at in sorted(range(len(keys)), key=keys.__getitem__)]

    def summary(self):
        counts = Counter(filter(None, self.keys_in(self.type.facet_views)))
        return summarize(self.type, sorted(counts.items()))

    def said(self, purpose="order", *, is_guess):
        """The messages of the doubts that are guesses, or of those that are not."""
        return "\n".join(
            doubt.message(next(keys[doubt.view] for keys in self._keys if doubt.view in keys))
            for doubt in self.type.doubts(purpose)
            if doubt.is_guess == is_guess
        )
