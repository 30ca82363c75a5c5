"""Writing to Elasticsearch: send the documents, commit in the manifest, delete what that has retired."""

import time
from collections.abc import Callable, Collection, Generator, Iterable
from dataclasses import replace

from cohesive_base.errors import InputError
from cohesive_es.stores.elastic.bulk import Bulk
from cohesive_es.stores.elastic.catalog import ElasticCatalog
from cohesive_es.stores.elastic.connection import Connection, pauses
from cohesive_es.stores.elastic.documents import delete_action, entry_action, node_actions
from cohesive_es.stores.elastic.lease import Lease, abandon
from cohesive_es.stores.elastic.manifest import Manifest
from cohesive_es.stores.elastic.searching import Searcher, page, shard_failure
from cohesive_indexer.trees.batch import Batch, Contents

ABANDONED_SECONDS = 600
"""A dead writer's last requests may land late, so its range stays hidden and is swept for so long."""


class ElasticWriter(ElasticCatalog):
    batch_weight = 250_000

    def __init__(self, connection: Connection, lease: Lease, preference: str | None) -> None:
        # Nothing changes under the writer, so a search that a shard has failed can simply be sent again.
        super().__init__(Searcher(connection, preference, patient=True), lease.manifest.visible())
        self._connection, self._lease = connection, lease
        self._bulk = Bulk(connection, lease.check)
        self._has_uncommitted = False

    @property
    def format(self) -> int:
        return self._lease.manifest.format

    @property
    def _next_serial(self) -> int:
        return self._lease.manifest.limit

    def close(self) -> None:
        """After a failure the sweeping is left to the next writer, so that Ctrl-C ends this one at once."""
        try:
            self._bulk.close()
        finally:
            self._lease.release(abandon if self._has_uncommitted else lambda manifest: manifest)

    def load(self, items: Iterable[Batch | InputError]) -> Generator[Contents | InputError, None, None]:
        for batch in items:
            first = self._next_serial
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
        self._commit(self._next_serial, self.serials(names))

    def _enter(self, contents: Contents, first: int) -> None:
        """Commit the files of a complete batch. Of two with one name, the later stays."""
        serials = range(first, first + len(contents.files))
        self._bulk.add(map(entry_action, contents.files, serials, contents.nodes))
        latest = {file.name: serial for file, serial in zip(contents.files, serials, strict=True)}
        self._commit(serials.stop, [*self.serials(latest), *set(serials).difference(latest.values())])

    def _commit(self, limit: int, retired: list[int]) -> None:
        self._show(lambda old: replace(old, limit=limit, retired=retired))
        if retired:
            self.sweep()

    def _show(self, change: Callable[[Manifest], Manifest]) -> None:
        """Change what is visible, once all that was sent can be found."""
        if self._has_uncommitted:
            self._flush()
        commit = self._lease.manifest.commit + 1
        self._lease.update(lambda old: replace(change(old), commit=commit), refresh=True)
        self._has_uncommitted = False
        self.visible = self._lease.manifest.visible()

    def sweep(self) -> None:
        """Delete the documents that the manifest hides, and then stop naming them in it."""
        manifest = self._lease.manifest
        if not (manifest.retired or manifest.abandoned):
            return
        self._flush()  # Searches must see this manifest before they can miss a document; see `consistency`.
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
        for _ in pauses():
            answer = self._connection.call("POST", f"{self._connection.path}/_refresh")
            if not answer["_shards"]["failed"]:
                return
        raise shard_failure(answer, self._connection)
