"""What `find` asks of the place where its candidates come from."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from cohesive_es.engine.budget import Budget
from cohesive_es.find.compile.plan import Counting, Plan, Sorting
from cohesive_es.find.compile.schema import Caveat, NamedField
from cohesive_es.find.match.matcher import Matcher
from cohesive_es.query.terms import Keyword
from cohesive_es.records.tree import RecordTree
from cohesive_es.stores.protocols.records import Tallied


class Fetch(NamedTuple):
    """Asks for some of the candidates. An unchanged source always ranks alike, so ranges fit together."""

    ranks: range
    sort: Sequence[Sorting] = ()
    """These fields decide before the source's own score does."""
    facets: Sequence[Counting] | None = None
    """With these, even none, all the candidates are counted."""


class Fetched(NamedTuple):
    trees: Sequence[RecordTree]
    matched: int
    """How many candidates there are; at least so many unless `matched_is_exact`."""
    matched_is_exact: bool
    tallied: Sequence[Tallied] = ()
    scores: Sequence[float] | None = None
    """A source whose own scores are final gives them here."""
    has_more: bool = False
    """A source may give fewer trees than were asked for, if it says here that others may follow."""
    matcher: Matcher | None = None
    """A source that has matched these records with its plan gives its matcher, which remembers them."""


class Statistics(NamedTuple):
    """What BM25 must know of all the records in scope."""

    records: int
    mean_length: float
    holding: Sequence[int]
    """How many records hold each of `Plan.scored`."""


class Remarks(NamedTuple):
    """What a source found out about the query."""

    caveats: Sequence[Caveat] = ()
    spellings: Mapping[Keyword, Sequence[str]] = {}
    """The near spellings that stand for words which occur nowhere, the likeliest first."""
    suggestions: Mapping[Keyword, str] = {}
    """Spellings that are too far from the typed word to stand for it."""
    nowhere: Sequence[Keyword] = ()
    """The words that occur nowhere and have no near spelling."""
    has_label: bool = True
    """False if no record at all has the label that the option `label` names."""


class Source(Protocol):
    """Gives *candidates*: all the records that meet a plan, and perhaps others.

    The first fetch may teach it something about the query's words, and so change `plan` and `is_exact`.
    """

    @property
    def budget(self) -> Budget: ...

    @property
    def plan(self) -> Plan: ...

    @property
    def is_exact(self) -> bool:
        """Whether every candidate meets the plan. Then the source's own counts and order are the answer's."""

    @property
    def is_scored_by_us(self) -> bool:
        """Whether the candidates are to be scored again. If not, they keep the source's order and scores."""

    def fetch(self, wanted: Fetch) -> Fetched: ...

    def statistics(self) -> Statistics:
        """This is asked for after the first fetch, and only if `is_scored_by_us`."""

    def countable(self, names: Sequence[str]) -> list[NamedField]:
        """Those of some fields, named in full, by which records can be counted."""

    def remarks(self) -> Remarks: ...
