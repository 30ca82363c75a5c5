"""The manifest: one small document that says which of the index's documents count.

Each version of a file gets a serial number that is never used again. Its documents are visible once
`limit` has passed that number, and until it is `retired`. So one write of the manifest shows new files
and hides their earlier versions, however many documents those have.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass, field

from cohesive_es.errors import NotFoundError
from cohesive_es.stores.elastic import mapping
from cohesive_es.stores.elastic.clients import Failure, Json
from cohesive_es.stores.elastic.connection import Connection, Unavailable
from cohesive_es.stores.elastic.searching import any_of, either, every, neither
from cohesive_es.stores.protocol import ANALYZER_OF_FORMAT, Unreadable, check_versions

MANIFEST_ID = "manifest"


@dataclass(frozen=True)
class Manifest:
    identity: str = ""
    """Differs if the index is dropped and made again."""
    commit: int = 0
    """Counts the changes to what is visible."""
    limit: int = 0
    retired: list[int] = field(default_factory=list)
    """Serial numbers whose documents are yet to be deleted. At most a batch's worth."""
    abandoned: list[Json] = field(default_factory=list)
    """The ranges (`gte`, `lt`) that writers were filling when they failed, and `since` when."""
    writer: Json | None = None
    """Who holds the lease."""
    format: int = 1
    """Of the visible documents. An upgrade changes it with the same write that shows the new ones."""

    def to_json(self) -> Json:
        """Release 0.1.0 refuses a manifest that names a format: rightly, for any but its own."""
        return {name: value for name, value in asdict(self).items() if (name, value) != ("format", 1)}

    def garbage(self) -> Json:
        ranges = ({"range": {"serial": {"gte": span["gte"], "lt": span["lt"]}}} for span in self.abandoned)
        return either(any_of("serial", self.retired), *ranges)

    def visible(self) -> Json:
        committed = {"range": {"serial": {"lt": self.limit}}}
        return every(committed, neither(self.garbage())) if self.retired or self.abandoned else committed


@dataclass(frozen=True)
class Stored:
    """A manifest, and the parameters that make a write conditional on its being unchanged."""

    manifest: Manifest
    condition: Json

    @classmethod
    def of(cls, manifest: Manifest, response: Json) -> Stored:
        return cls(manifest, {"if_seq_no": response["_seq_no"], "if_primary_term": response["_primary_term"]})


def read(connection: Connection) -> Stored:
    """The manifest is an index's first document, so only an empty index may lack it."""
    if stored := find(connection):
        return stored
    if not connection.call("GET", f"{connection.path}/_count")["count"]:
        return Stored(Manifest(format=mapping.check_usable(connection)), {"op_type": "create"})
    if stored := find(connection):  # The first writer has come just now.
        return stored
    raise damaged(connection)


def find(connection: Connection) -> Stored | None:
    try:
        found = connection.call("GET", f"{connection.path}/_doc/{MANIFEST_ID}", expect=[400, 403, 404])
    except Failure as failure:
        error = connection.error(failure)
        if "routing_missing" in failure.kinds:
            raise Unreadable(
                f"an index template has given '{connection.index}' _routing.required, with which "
                "cohesive-es cannot work; drop it and index your files again"
            ) from None
        if "cluster_block" in failure.kinds:
            raise Unavailable(str(error)) from None
        if failure.status != 404 or isinstance(error, NotFoundError):
            raise error from None
        return None
    return Stored.of(parse(found, connection), found)


def parse(document: Json, connection: Connection) -> Manifest:
    try:
        fields = document["_source"]["manifest"]
        format = fields.get("format", 1)
        check_versions(f"the index '{connection.index}'", format, ANALYZER_OF_FORMAT.get(format))
        return Manifest(**fields)
    except (AttributeError, KeyError, TypeError):
        raise damaged(connection) from None


def damaged(connection: Connection) -> Unreadable:
    return Unreadable(f"the index '{connection.index}' is damaged; drop it and index your files again")


def swap(connection: Connection, old: Stored, new: Manifest, *, refresh: bool = False) -> Stored | None:
    """Compare and swap. None if someone else was first."""
    params = old.condition | ({"refresh": "true"} if refresh else {})
    path = f"{connection.path}/_doc/{MANIFEST_ID}"
    try:
        return Stored.of(
            new, connection.call("PUT", path, {"manifest": new.to_json()}, params=params, expect=[409])
        )
    except Failure:
        current = find(connection)  # The conflict may be with our own first try, whose answer was lost.
        return current if current and current.manifest == new else None
