"""The manifest: one small document that says which of the index's documents count.

Each version of a file gets a serial number that is never used again. Its documents are visible while that
number is below `limit` and no other field hides it. So one write of the manifest shows new files and hides
their earlier versions, however many documents those have.
"""

from __future__ import annotations

import math
import secrets
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cohesive_base.formats import ANALYZER_OF_FORMAT, SETTINGS, SHARED_WRITERS
from cohesive_es.errors import NotFoundError
from cohesive_es.stores.elastic.formats import mapping
from cohesive_es.stores.elastic.transport.clients import FailedRequest, Json
from cohesive_es.stores.elastic.transport.connection import Connection, Unavailable
from cohesive_es.stores.elastic.transport.searching import any_of, either, every, neither
from cohesive_es.stores.formats import Unreadable, check_versions
from cohesive_es.stores.protocols.settings import Settings

MANIFEST_ID = "manifest"
BUCKETS = 64

_COMMIT_ID_FIELD = "stamp"
"""The commit's id stands beside the manifest, in this field, which the mapping of every format has."""
_RELEASED = ("identity", "commit", "limit", "retired", "abandoned", "writer")
"""Release 0.1.0 refuses a manifest with any field but these, which keeps it out of later formats."""


class Staged(NamedTuple):
    """A change that is durable, and waits for a refresh."""

    name: str
    serial: int | None
    """This is None for a removal."""


@dataclass(frozen=True)
class Manifest:
    identity: str = ""
    """The identity differs if the index is dropped and made again."""
    commit: int = 0
    """This counts the changes to what is visible."""
    limit: int = 0
    retired: list[int] = field(default_factory=list)
    """Serial numbers whose documents are yet to be deleted."""
    abandoned: list[Json] = field(default_factory=list)
    """The ranges (`gte`, `lt`) that writers were filling when they failed, and `since` when."""
    writer: Json | None = None
    """This describes the writer that has the index to itself, if any does."""
    format: int = 1
    """This is the format of the visible documents. An upgrade changes it as it shows the new ones."""
    # From format 2 on, for writers that work side by side:
    claims: dict[str, Json] = field(default_factory=dict)
    """By each writer's id, this has the range (`gte`, `lt`) that it fills, and what it has `retired`."""
    staged: list[Staged] = field(default_factory=list)
    """There is at most one staged change for each name."""
    deleted: list[int] = field(default_factory=list)
    """Serial numbers whose documents are deleted, but can be found until the next refresh."""
    touched: list[int] = field(default_factory=lambda: [0] * BUCKETS)
    """For each bucket of file names: the last commit that changed one of them."""
    unsettled: int = 0
    """The first commit, if any, whose refresh may not have reached every copy; see `consistency`."""
    settings: Settings = field(default_factory=Settings)
    """These are kept from format 3 on. A change to them is a commit, so that searches notice it."""
    commit_id: str = ""
    """This random number tells two commits of one count apart, as after a backup is restored."""

    @property
    def state(self) -> tuple[str, int, str]:
        """Manifests with the same state show the same files."""
        return self.identity, self.commit, self.commit_id

    def to_json(self) -> Json:
        """Return the manifest's document.

        It has only its format's fields, since an older release refuses others.
        """
        fields = {
            name: value
            for name, value in vars(self).items()
            if name not in ("settings", "commit_id")
            and (SHARED_WRITERS.is_in(self.format) or name in _RELEASED)
        }
        fields |= {"settings": self.settings.to_json()} if SETTINGS.is_in(self.format) else {}
        return {"manifest": fields, _COMMIT_ID_FIELD: self.commit_id}

    def garbage(self) -> Json:
        """Return a filter for what any writer may delete, once searches can see this manifest."""
        return _among(self.retired, self.abandoned)

    def visible(self) -> Json:
        """Return a filter for the documents that count."""
        serials, spans = self._hidden()
        committed = {"range": {"serial": {"lt": self.limit}}}
        return every(committed, neither(_among(serials, spans))) if serials or spans else committed

    def stands_for(self, other: Manifest) -> bool:
        """Say whether `visible` is right for an index that has the other manifest.

        Between two commits a manifest stops hiding what has been deleted, which a backup may bring back.
        """
        if self.state != other.state:
            return False
        hidden = self._hidden_ranges()
        for start, stop in other._hidden_ranges():
            at = bisect_right(hidden, (start, math.inf))
            if not at or hidden[at - 1][1] < stop:
                return False
        return True

    def _hidden_ranges(self) -> list[tuple[int, float]]:
        """Return the start and stop of each longest run of serial numbers that `visible` leaves out."""
        serials, spans = self._hidden()
        ranges = [(serial, serial + 1) for serial in serials] + [(span["gte"], span["lt"]) for span in spans]
        runs: list[tuple[int, float]] = []
        for start, stop in sorted([*ranges, (self.limit, math.inf)]):
            if runs and start <= runs[-1][1]:
                runs[-1] = runs[-1][0], max(stop, runs[-1][1])
            else:
                runs.append((start, stop))
        return runs

    def _hidden(self) -> tuple[list[int], list[Json]]:
        serials = [
            *self.retired,
            *self.deleted,
            *(serial for claim in self.claims.values() for serial in claim["retired"]),
            *(each.serial for each in self.staged if each.serial is not None),
        ]
        return serials, [*self.abandoned, *self.claims.values()]


def _among(serials: list[int], spans: list[Json]) -> Json:
    ranges = ({"range": {"serial": {"gte": span["gte"], "lt": span["lt"]}}} for span in spans)
    return either(any_of("serial", serials), *ranges)


@dataclass(frozen=True)
class VersionedManifest:
    """A manifest, and the server's version of it: the primary term, then the sequence number."""

    manifest: Manifest
    version: tuple[int, int] | None

    @classmethod
    def of(cls, manifest: Manifest, response: Json) -> VersionedManifest:
        return cls(manifest, (response["_primary_term"], response["_seq_no"]))


def read(connection: Connection) -> VersionedManifest:
    """Fetch the manifest. It is an index's first document, so only an empty index may lack it."""
    if stored := find(connection):
        return stored
    if not connection.call("GET", f"{connection.path}/_count")["count"]:
        return VersionedManifest(Manifest(format=mapping.check_usable(connection)), None)
    if stored := find(connection):  # The first writer has come just now.
        return stored
    raise damaged(connection)


def find(connection: Connection) -> VersionedManifest | None:
    try:
        found = connection.call("GET", f"{connection.path}/_doc/{MANIFEST_ID}", expect=[400, 403, 404])
    except FailedRequest as failure:
        error = connection.error(failure)
        if "routing_missing" in failure.kinds:
            raise Unreadable(
                f"an index template has given '{connection.index}' _routing.required, with which "
                "cohesive-es cannot work; drop it and index your files again"
            ) from None
        if "illegal_argument" in failure.kinds:
            mapping.check_ours(connection)  # The name may have become an alias of several indexes.
        if "cluster_block" in failure.kinds:
            raise Unavailable(str(error)) from None
        if failure.status != 404 or isinstance(error, NotFoundError):
            raise error from None
        return None
    if found.get("_index", connection.index) != connection.index:
        mapping.check_ours(connection)  # The name has become an alias.
    return VersionedManifest.of(parse(found, connection), found)


def parse(document: Json, connection: Connection) -> Manifest:
    try:
        fields = document["_source"]["manifest"]
        format = fields.get("format", 1)
        check_versions(f"the index '{connection.index}'", format, ANALYZER_OF_FORMAT.get(format))
        staged = [Staged(*each) for each in fields.get("staged", ())]
        settings = Settings.from_json(fields.get("settings", {}))
        commit_id = document["_source"].get(_COMMIT_ID_FIELD, "")
        return Manifest(**fields | {"staged": staged, "settings": settings, "commit_id": commit_id})
    except (AttributeError, KeyError, TypeError):
        raise damaged(connection) from None


def damaged(connection: Connection) -> Unreadable:
    return Unreadable(f"the index '{connection.index}' is damaged; drop it and index your files again")


def swap(
    connection: Connection, old: VersionedManifest, new: Manifest, *, refresh: bool = False
) -> VersionedManifest | None:
    """Replace the manifest if it is unchanged.

    Return None if another write was first, perhaps a lost try of this one.
    """
    if new.commit != old.manifest.commit:
        new = replace(new, commit_id=str(secrets.randbits(64)))
    params: Json = {"op_type": "create"}
    if old.version:
        params = {"if_primary_term": old.version[0], "if_seq_no": old.version[1]}
    params |= {"refresh": "true"} if refresh else {}
    path = f"{connection.path}/_doc/{MANIFEST_ID}"
    try:
        return VersionedManifest.of(
            new, connection.call("PUT", path, new.to_json(), params=params, expect=[409])
        )
    except FailedRequest:
        return None
