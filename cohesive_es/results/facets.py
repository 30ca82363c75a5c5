"""What `find` says of one field, over all the records of an answer."""

from dataclasses import dataclass, field

from cohesive_es.results.frozen import IF_GIVEN, Serializable


@dataclass(frozen=True)
class FacetValue(Serializable):
    value: str | int | float | bool
    """Given back in `where`, it selects the records that were counted. A date is ISO text."""
    count: int
    """How many records have it."""
    title: str | None = field(default=None, repr=False, metadata=IF_GIVEN)
    """If the value is the id of a record, that record's title."""


@dataclass(frozen=True)
class Bin(Serializable):
    """One bar of a histogram: how many values are at least `start` and less than `end`."""

    start: str | int | float
    end: str | int | float
    count: int


@dataclass(frozen=True)
class Facet(Serializable):
    field: str
    """The field's whole name."""
    type: str
    """`text`, `number`, `date` or `boolean`."""
    values: tuple[FacetValue, ...]
    """The commonest values, and of equally common ones the lowest first."""
    has_more: bool
    """Whether there are other values."""
    missing: int
    """How many records have no value of the field's type."""
    is_exact: bool
    """If False, the answer's notes say why."""
    min: str | int | float | None = None
    """Numbers and dates have the least value, the greatest and a histogram."""
    max: str | int | float | None = None
    sum: int | float | None = None
    """Numbers also have the sum and the mean of all their values."""
    mean: int | float | None = None
    histogram: tuple[Bin, ...] = ()
