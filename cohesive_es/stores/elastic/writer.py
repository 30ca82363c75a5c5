"""Writing to Elasticsearch: send the documents, commit in the manifest, delete what that has retired."""

import math
import time
from collections.abc import Callable, Collection, Generator, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from cohesive_base.errors import InputError
from cohesive_es.stores.elastic.bulk import Bulk
from cohesive_es.stores.elastic.catalog import ElasticCatalog
from cohesive_es.stores.elastic.clients import Json
from cohesive_es.stores.elastic.connection import Connection, pauses
from cohesive_es.stores.elastic.documents import delete_action, entry_action, node_actions
from cohesive_es.stores.elastic.lease import Lease, abandon
from cohesive_es.stores.elastic.manifest import Manifest
from cohesive_es.stores.elastic.searching import Searcher, page, shard_failure
from cohesive_es.stores.protocol import SnapshotLost
from cohesive_indexer.trees.batch import Batch, Contents

T = TypeVar("T")

ABANDONED_SECONDS = 600
"""A dead writer's last requests may land late, so its range stays hidden and is swept for so long."""


class ElasticWriter(ElasticCatalog):
    batch_weight = 80_000
    format = 1

    def __init__(self, connection: Connection, lease: Lease) -> None:
        super().__init__(_PatientSearcher(connection), lease.manifest.visible())
        self._connection, self._lease = connection, lease
        self._bulk = Bulk(connection, lease.check)
        self._has_uncommitted = False

    def close(self) -> None:
        """After a failure the sweeping is left to the next writer, so that Ctrl-C ends this one at once."""
        try:
            self._bulk.close()
        finally:
            self._lease.release(abandon if self._has_uncommitted else lambda manifest: manifest)

    def load(self, items: Iterable[Batch | InputError]) -> Generator[Contents | InputError, None, None]:
        for batch in items:
            first = self._lease.manifest.limit
            if isinstance(batch, InputError):
                if self._has_uncommitted:
                    self._commit(first + 1, [first])
                yield batch
                continue
            self._has_uncommitted = True
            self._bulk.add(node_actions(batch, first))
            contents = batch.contents()
            if contents.complete:
                self._enter(contents, first)
            yield contents

    def remove(self, names: Collection[str]) -> None:
        self._commit(self._lease.manifest.limit, self.serials(names))

    def _enter(self, contents: Contents, first: int) -> None:
        """Commit the files of a complete batch. Of two with one name, the later stays."""
        serials = range(first, first + len(contents.files))
        self._bulk.add(map(entry_action, contents.files, serials, contents.nodes))
        latest = {file.name: serial for file, serial in zip(contents.files, serials, strict=True)}
        self._commit(serials.stop, [*self.serials(latest), *set(serials).difference(latest.values())])

    def _commit(self, limit: int, retired: list[int]) -> None:
        if self._has_uncommitted:
            self._flush()
        commit = self._lease.manifest.commit + 1
        self._lease.update(
            lambda old: replace(old, commit=commit, limit=limit, retired=retired), refresh=True
        )
        self._has_uncommitted = False
        self.visible = self._lease.manifest.visible()
        if retired:
            self.sweep()

    def sweep(self) -> None:
        """Delete the documents that the manifest hides, and then stop naming them in it."""
        manifest = self._lease.manifest
        if not (manifest.retired or manifest.abandoned):
            return
        self._flush()  # Searches must see this manifest before they can miss a document; see `store`.
        began = time.time()
        for hits in self.searcher.scan(page(manifest.garbage())):
            self._bulk.add(delete_action(hit["sort"][0]) for hit in hits)
        self._flush()

        def swept(old: Manifest) -> Manifest:
            recent = [span for span in old.abandoned if began - span["since"] < ABANDONED_SECONDS]
            return replace(old, retired=[], abandoned=recent)

        self._lease.update(swept)

    def _flush(self) -> None:
        self._bulk.drain()
        _patiently(self._refresh)

    def _refresh(self) -> None:
        answer = self._connection.call("POST", f"{self._connection.path}/_refresh")
        if answer["_shards"]["failed"]:
            raise shard_failure(answer, self._connection)


class _PatientSearcher(Searcher):
    """Nothing changes under the writer, so a search that a shard has failed can simply be sent again."""

    def search(self, bodies: Sequence[Json], deadline: float = math.inf) -> list[Json]:
        return _patiently(partial(super().search, bodies, deadline))


def _patiently(request: Callable[[], T]) -> T:
    for _ in pauses():
        try:
            return request()
        except SnapshotLost as error:
            failure = error
    raise failure
