"""How writers that work side by side change the manifest. Nothing here talks to the server.

Each has a *claim*: a range of serial numbers that is its own, and hidden. To commit is to move the claim on.
"""

import time
from collections.abc import Collection, Mapping
from dataclasses import replace

from cohesive_es.stores.elastic.formats.manifest import Manifest, Staged
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.write.liveness import has_died

CLAIMED_SERIALS = 10_000
"""A claim has this many serial numbers, which is enough for the files of a batch."""
SILENT_SECONDS = 600
"""A claim that was last renewed so long ago is taken away. Until then it is in no other writer's way."""


def amended(manifest: Manifest, writer: str, **fields: object) -> Manifest:
    return replace(manifest, claims=manifest.claims | {writer: manifest.claims[writer] | fields})


def joined(manifest: Manifest, writer: Json, *, may_sweep: bool) -> Manifest:
    """Add a claim for this writer, and drop those of dead writers.

    One writer at a time `sweeps` what they left.
    """
    for other, claim in manifest.claims.items():
        if has_died(claim) or time.time() - claim["renewed"] > SILENT_SECONDS:
            manifest = left(manifest, other, has_uncommitted=True)
    is_due = bool(manifest.abandoned) and not any(claim["sweeps"] for claim in manifest.claims.values())
    claim = writer | {"retired": [], "sweeps": may_sweep and is_due, "urgent": False}
    return _claimed(manifest, claim, manifest.limit)


def moved_on(manifest: Manifest, writer: str, used: int) -> Manifest:
    """Uncover the first `used` numbers of a writer's claim, and give the claim a new range."""
    claim = manifest.claims[writer]
    return _claimed(manifest, claim, _limit_without(manifest, claim, used)) if used else manifest


def left(manifest: Manifest, writer: str, *, has_uncommitted: bool) -> Manifest:
    """Remove a writer's claim. Other writers then delete the documents that it has retired."""
    claims = dict(manifest.claims)
    claim = claims.pop(writer)
    manifest = replace(manifest, claims=claims, retired=[*manifest.retired, *claim["retired"]])
    if not has_uncommitted:
        return replace(manifest, limit=_limit_without(manifest, claim, 0))
    span = {"gte": claim["gte"], "lt": claim["lt"], "since": int(time.time())}
    return replace(manifest, abandoned=[*manifest.abandoned, span])


def with_staged(manifest: Manifest, changes: Mapping[str, int | None], spoilt: Collection[int]) -> Manifest:
    """Stage some changes. Each takes the place of any that is staged for the same name."""
    overtaken = [serial for name, serial in manifest.staged if name in changes and serial is not None]
    others = [each for each in manifest.staged if each.name not in changes]
    return replace(
        manifest,
        staged=[*others, *map(Staged._make, changes.items())],
        retired=[*manifest.retired, *overtaken, *spoilt],
    )


def _claimed(manifest: Manifest, claim: Json, first: int) -> Manifest:
    limit = first + CLAIMED_SERIALS
    claims = manifest.claims | {claim["id"]: claim | {"gte": first, "lt": limit}}
    return replace(manifest, claims=claims, limit=limit)


def _limit_without(manifest: Manifest, claim: Json, used: int) -> int:
    """Return the limit once a claim is given up.

    The last claim returns its unused numbers, which keeps keys short.
    """
    return int(claim["gte"]) + used if claim["lt"] == manifest.limit else manifest.limit
