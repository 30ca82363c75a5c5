"""Reads a query against one index, whose labels decide what a colon means."""

from contextlib import suppress

from cohesive_es.engine.budget import OutOfTime
from cohesive_es.errors import QueryError
from cohesive_es.query.parser import labels_in, parse
from cohesive_es.query.terms import Term
from cohesive_es.search.keywords import Keywords
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_indexer.words.versions import analyzer_of


def read_query(text: str, snapshot: Snapshot) -> Term:
    """Parse a query for one index. `name:` is a constraint only where the index has that label.

    `urn:isbn:1` and `index.html:12` may look like fields. They stay text where only that reading occurs.
    """
    analyzer = analyzer_of(snapshot.format)
    labels = labels_in(text, analyzer)
    known = snapshot.held(labels) if labels else set()
    query = parse(text, known, analyzer)
    with suppress(QueryError, OutOfTime):
        literal = parse(text, known, analyzer, compound_fields=False) if known else query
        if literal != query and _occurs(literal, query, snapshot) and not _occurs(query, literal, snapshot):
            return literal
    return query


def _occurs(reading: Term, other: Term, snapshot: Snapshot) -> bool:
    """Say whether every keyword by which one reading differs from the other has an instance."""
    own = Term(tuple(keyword for keyword in reading.occurrences if keyword not in other.occurrences))
    keywords = Keywords(own, snapshot)
    return all(map(keywords.occurs, keywords.distinct))
