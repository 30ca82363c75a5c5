"""What to tell the user when an answer is empty or incomplete, or a query may not mean what was meant."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from cohesive_es.engine.budget import OutOfTime, OutOfWork
from cohesive_es.errors import StoreError
from cohesive_es.query.terms import Keyword, Term
from cohesive_es.results.hits import Results
from cohesive_es.search.filters import label_words
from cohesive_es.search.keywords import Keywords
from cohesive_es.search.options import Options
from cohesive_es.search.plan import Shortfall
from cohesive_es.search.trials import Trials
from cohesive_es.stores.formats import Unreadable
from cohesive_es.stores.protocols.postings import TooManyInstances
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_es.stores.vocabulary import suggest
from cohesive_indexer.words.analyzer import CONTAINER_WORD
from cohesive_indexer.words.pseudo import family_of
from cohesive_indexer.words.versions import analyzer_of

_INCOMPLETE = "Incomplete: further results may exist."
SHORTFALLS: dict[Shortfall, str] = {
    "time": f"{_INCOMPLETE} The time ran out. Add parentheses or a rarer keyword, or raise --timeout.",
    "work": f"{_INCOMPLETE} Their exact sizes take too much work. Add parentheses around the words that "
    "belong together, or give a longer --timeout.",
    "memory": f"{_INCOMPLETE} The keywords are too frequent to connect across a whole file. "
    "Leave out --containers, and add parentheses or a rarer keyword.",
}

_FILTERS = {
    "label": "No result has the label {}. Without --label there are results; it tests a result's own label.",
    "under": "No result lies under {}. Without --under there are results. A path begins at the root.",
    "pattern": "No result has the pattern {}. Without --pattern there are results. --patterns lists the ids.",
}
_TRY_CONTAINERS = "--containers also tries larger parts, up to whole files."
_TRY_FIND = "`cohesive-es find` does not need every word, and also matches plurals and near spellings."

_MOST_SUGGESTED = 5
_MOST_LEFT_OUT = 16

_QUOTED = re.compile(r'["“„«][^"“”„«»]*["“”»]')
_OPERATOR = re.compile(
    r"(?<![^\s(])(?:-[^\s\d.()-][^\s()]*|(?:NOT|OR|AND)(?![^\s(]))|[<>]=?|(?<=\d)\.\.(?=\d)"
)


def operator_notes(text: str) -> tuple[str, ...]:
    """Say so if a query has what other search tools take for operators."""
    found = list(dict.fromkeys(_OPERATOR.findall(_QUOTED.sub(" ", text))))[:_MOST_SUGGESTED]
    if not found:
        return ()
    return (
        f"The query was read as plain words: search has no operators such as {_either(found)}. "
        "`cohesive-es find` understands -word, NOT, OR, year:>2015 and year:2015..2020.",
    )


def advise(empty: Results, query: Term, keywords: Keywords, snapshot: Snapshot, options: Options) -> Results:
    """Say why an answer is empty, as far as that can be found out."""
    advice = _Advice(query, keywords, snapshot, options)
    with _if_possible():
        advice.find_cause()
    return replace(
        empty,
        missing=tuple(map(str, advice.missing)),
        suggestions=advice.suggestions,
        containers_may_help=advice.containers_may_help,
        notes=(*advice.notes, *([] if advice.blames_filter else [_TRY_FIND])),
    )


@contextmanager
def _if_possible() -> Iterator[None]:
    """Ignore a failure to work out advice, since the answer stands without it. Damage is still raised."""
    try:
        yield
    except Unreadable:
        raise
    except (StoreError, OutOfTime, OutOfWork, TooManyInstances):
        pass


class _Advice:
    def __init__(self, query: Term, keywords: Keywords, snapshot: Snapshot, options: Options) -> None:
        self._query, self._keywords, self._snapshot, self._options = query, keywords, snapshot, options
        self.notes: list[str] = []
        self.missing: list[Keyword] = []
        self.suggestions: dict[str, tuple[str, ...]] = {}
        self.containers_may_help = False
        self.blames_filter = False

    def find_cause(self) -> None:
        keywords, options = self._keywords, self._options
        label = label_words(options.label or "", analyzer_of(self._snapshot.format))
        words = [(word,) for keyword in keywords.distinct for word in keyword.words]
        lookups = list({*keywords.lookups(keywords.distinct), *words, (CONTAINER_WORD,), label})
        nodes = dict(zip(lookups, self._snapshot.counts(lookups), strict=True))
        at_most = {k: min(map(nodes.__getitem__, keywords.lookups([k]))) for k in keywords.distinct}
        for keyword in keywords.distinct:
            with _if_possible():
                if not at_most[keyword] or not (keywords.is_plain(keyword) or keywords.occurs(keyword)):
                    self._name_missing(keyword, [word for word in keyword.words if not nodes[word,]])
        if options.label is not None and not nodes[label]:
            self.notes.append(f"No node has the label {options.label}.")
            self.blames_filter = not self.missing
        if self.notes:
            return
        trials = Trials(self._snapshot, options)
        if nodes[CONTAINER_WORD,] and not options.containers:
            self.containers_may_help = trials.filters_admit_a_container()
        if self._blame_filters(trials):
            self.notes += [_TRY_CONTAINERS] * self.containers_may_help
        else:
            is_alone = self.containers_may_help and len(self._query.occurrences) == 1
            cause = "Only containers hold this keyword." if is_alone else "Nothing connects these keywords."
            self.notes.append(f"{cause} {_TRY_CONTAINERS}" if self.containers_may_help else cause)
            self._blame_query(trials, sorted(at_most, key=at_most.__getitem__))

    def _name_missing(self, keyword: Keyword, unknown: Sequence[str]) -> None:
        self.missing.append(keyword)
        note = f"{keyword} occurs nowhere."
        if unknown and len(self.suggestions) < _MOST_SUGGESTED and family_of(unknown[0]) != "unspaced":
            with _if_possible():
                if near := suggest(unknown[0], self._snapshot):
                    self.suggestions[str(keyword)] = tuple(near)
                    note += f" Did you mean {' or '.join(near)}?"
        elif not unknown and not keyword.prefix and not keyword.glued:
            if len(keyword.words) > 1 and not keyword.labels:
                note += (
                    " Each of its words does; put spaces between them, with no quotes, to find them apart."
                )
            elif self._keywords.most_in_named_label(keyword):
                note += " The words of that label itself do not count."
            elif self._keywords.is_plain(keyword.bare):
                note += f" {keyword.text} does, under other labels."
        self.notes.append(note)

    def _blame_filters(self, trials: Trials) -> bool:
        """Name the filters that empty the answer, and return whether any does."""
        given = {name: value for name in _FILTERS if (value := getattr(self._options, name)) is not None}
        self.blames_filter = bool(given) and trials.has_results(self._query, without=given)
        if self.blames_filter:
            guilty = [name for name in given if len(given) == 1 or trials.has_results(self._query, [name])]
            self.notes += [_FILTERS[name].format(given[name]) for name in guilty] or [
                f"There are results only without {' and '.join(f'--{name}' for name in given)}."
            ]
        return self.blames_filter

    def _blame_query(self, trials: Trials, rarest_first: Sequence[Keyword]) -> None:
        query = self._query
        # A pattern belongs to one query, so no other has it.
        if len(query.terms) > 1 and trials.has_results(Term(query.occurrences), without=["pattern"]):
            self.notes.append("Without the parentheses there are results.")
        helpful = []
        with _if_possible():
            for keyword in rarest_first[:_MOST_LEFT_OUT]:
                if (rest := query.without(keyword)) and trials.has_results(rest, without=["pattern"]):
                    repeated = query.occurrences.count(keyword) > 1
                    helpful.append(f"the last {keyword}" if repeated else str(keyword))
        if helpful:
            self.notes.append(f"Without {_either(helpful)} there are results.")


def _either(items: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
