"""The commit of a writer that works beside others.

To replace a file it must know the visible version, so it looks that up. It goes through only if no other
commit has touched the bucket of that name since. Otherwise it looks again. So a name keeps one version.
"""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from cohesive_es.stores.elastic.formats.manifest import BUCKETS, Manifest
from cohesive_es.stores.elastic.write import claims
from cohesive_es.stores.elastic.write.ledger import Refused


@dataclass
class Commit:
    writer: str
    used: int
    """The commit takes this many serial numbers of the writer's claim."""
    changes: Mapping[str, int | None]
    """Each name's new version, or None to remove it."""
    spoilt: list[int]
    before: Manifest
    """The commit also shows what this earlier manifest has staged, and takes on its retired versions."""
    earlier: dict[str, int] = field(default_factory=dict)
    """This has the visible version of each name that has one."""
    _as_of: dict[int, int] = field(default_factory=dict)
    """For each bucket of names, this is the commit at which `earlier` was looked up."""

    def __post_init__(self) -> None:
        names = (*self.changes, *(each.name for each in self.before.staged))
        self._bucket = {name: zlib.crc32(name.encode()) % BUCKETS for name in names}
        self._as_of = dict.fromkeys(self._bucket.values(), -1)

    def look_up(self, manifest: Manifest, versions: Callable[[list[str]], dict[str, int]]) -> None:
        """Bring `earlier` up to this manifest. `versions` finds what it shows."""
        if not (stale := self._stale(manifest)):
            return
        names = [name for name, bucket in self._bucket.items() if bucket in stale]
        kept = {name: serial for name, serial in self.earlier.items() if self._bucket[name] not in stale}
        self.earlier = kept | versions(names)
        self._as_of |= stale

    def meets_unsettled(self, manifest: Manifest) -> bool:
        """Say whether a look-up could miss a version that this manifest shows."""
        return 0 < manifest.unsettled <= max(self._stale(manifest).values(), default=0)

    def _stale(self, manifest: Manifest) -> dict[int, int]:
        touched = manifest.touched
        return {
            bucket: touched[bucket] for bucket, commit in self._as_of.items() if commit != touched[bucket]
        }

    def apply(self, now: Manifest, *, is_refreshed: bool) -> Manifest:
        """Return the manifest with this commit, which retires the old versions.

        It is unsettled unless all `is_refreshed`.
        """
        if self._stale(now):
            raise Refused
        due = set(self.before.staged).intersection(now.staged)
        names = {*self.changes, *(each.name for each in due)}
        buckets = {self._bucket[name] for name in names}
        adopted = set(self.before.retired).intersection(now.retired)
        retired = {
            *now.claims[self.writer]["retired"],
            *(self.earlier[name] for name in names if name in self.earlier),
            *(serial for name, serial in due if name in self.changes and serial is not None),
            *self.spoilt,
            *adopted,
        }
        now = replace(
            claims.amended(now, self.writer, retired=sorted(retired), urgent=False),
            commit=now.commit + 1,
            unsettled=now.unsettled or (0 if is_refreshed else now.commit + 1),
            touched=[
                now.commit + 1 if bucket in buckets else last for bucket, last in enumerate(now.touched)
            ],
            staged=[each for each in now.staged if each not in due],
            retired=sorted(set(now.retired) - adopted),
            deleted=sorted(set(now.deleted).difference(self.before.deleted)),
        )
        return claims.moved_on(now, self.writer, self.used)
