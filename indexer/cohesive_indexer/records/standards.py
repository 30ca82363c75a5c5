"""What only a standard can tell about its records. The general rules come first, so this stays small."""

from typing import NamedTuple


class Standard(NamedTuple):
    mark: str
    """The label of a node that shows a record to follow this standard."""
    titles: tuple[str, ...]
    """Dotted paths from that node's parent, the best first. The key of a pair counts as a label."""


MARC = Standard("leader", ("245.a", "fields.245.subfields.a", "200.a", "150.a", "151.a", "110.a", "100.a"))
"""A work's title in MARC 21 and UNIMARC, or else the heading of an authority record."""
FHIR = Standard(
    "resourceType",
    tuple(
        f"{concept}.{wording}"
        for concept in ("code", "medicationCodeableConcept", "vaccineCode", "description", "type", "category")
        for wording in ("text", "coding.display")
    ),
)
STANDARDS = (MARC, FHIR)

RECORD_LABELS = frozenset(["testcase", "test-case"])
"""The tests of JUnit's and NUnit's reports are records however much output their suites hold beside them."""
OPERATIONS = frozenset(["get", "put", "post", "delete", "patch", "head", "options", "trace"])
"""The keys under which a path of an API has its operations."""
