"""The names that the package offers. They are the whole public interface."""

from cohesive_es.errors import (
    CohesiveError,
    InputError,
    NotFoundError,
    QueryError,
    StoreError,
    UsageError,
)
from cohesive_es.find.options import FindOptions
from cohesive_es.index import Index
from cohesive_es.layer.front import Layer
from cohesive_es.results.configuration import Configuration
from cohesive_es.results.facets import Facet
from cohesive_es.results.hits import Hit, Match, Node, Pattern, Patterns, Results
from cohesive_es.results.outline import Outline, OutlinePath
from cohesive_es.results.records import Part, Record, Records, Reference
from cohesive_es.results.reports import Explanation, File, PartialFailure, Report, Stats
from cohesive_es.search.options import SearchOptions
from cohesive_es.standalone import Query
from cohesive_es.writing.source_index import SourceIndex

__all__ = [
    "CohesiveError",
    "Configuration",
    "Explanation",
    "Facet",
    "File",
    "FindOptions",
    "Hit",
    "Index",
    "InputError",
    "Layer",
    "Match",
    "Node",
    "NotFoundError",
    "Outline",
    "OutlinePath",
    "Part",
    "PartialFailure",
    "Pattern",
    "Patterns",
    "Query",
    "QueryError",
    "Record",
    "Records",
    "Reference",
    "Report",
    "Results",
    "SearchOptions",
    "SourceIndex",
    "Stats",
    "StoreError",
    "UsageError",
]
