"""Writing to Elasticsearch: send the documents, commit in the manifest, delete what that has retired."""

import time
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable
from dataclasses import replace

from cohesive_base.errors import InputError
from cohesive_es.stores.elastic.formats.documents import delete_action, entry_action, node_actions
from cohesive_es.stores.elastic.formats.manifest import Manifest
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.elastic.transport.searching import Searcher, page, refresh_index
from cohesive_es.stores.elastic.write.bulk import Bulk
from cohesive_es.stores.elastic.write.lease import Lease
from cohesive_es.stores.protocols.settings import Settings, SettingsChange
from cohesive_indexer.trees.batch import Batch, Contents

ABANDONED_SECONDS = 600
"""A dead writer's last requests may land late, so its range stays hidden and is swept for so long."""


class ElasticWriter(ABC):
    """What all writers do alike. They differ in how they commit."""

    def __init__(self, connection: Connection, lease: Lease, preference: str | None) -> None:
        self.searcher = Searcher(connection, preference, patient=True)
        self._connection, self._lease = connection, lease
        self._bulk = Bulk(connection, lease.check)
        self._has_uncommitted = False
        self.tuning = connection.tuning

    @property
    def format(self) -> int:
        return self._lease.manifest.format

    @property
    def settings(self) -> Settings:
        return self._lease.manifest.settings

    def configure(self, change: SettingsChange) -> None:
        self._lease.update(
            lambda old: replace(old, settings=change(old.settings), commit=old.commit + 1), refresh=True
        )

    @property
    @abstractmethod
    def _next_serial(self) -> int: ...

    @abstractmethod
    def _commit(self, used: int, latest: dict[str, int], spoilt: list[int]) -> None:
        """Show the `latest` versions of files.

        They and the `spoilt` ones take the next `used` serial numbers.
        """

    def begin(self) -> None:
        self.sweep()

    def finish(self) -> None:  # noqa: B027 (only some have anything left to do)
        """Do what is left of a write that went well. This is called before `close`."""

    def close(self) -> None:
        """End the write.

        After a failure, sweeping is left to the next writer, so that Ctrl-C ends this one at once.
        """
        try:
            self._bulk.close()
        finally:
            self._lease.release(self._last_change, has_uncommitted=self._has_uncommitted)

    def _last_change(self, manifest: Manifest) -> Manifest:
        return manifest

    def load(self, items: Iterable[Batch | InputError]) -> Generator[Contents | InputError, None, None]:
        for batch in items:
            first = self._next_serial
            if isinstance(batch, InputError):
                if self._has_uncommitted:
                    self._commit(1, {}, [first])
                yield batch
                continue
            self._has_uncommitted = True
            contents = batch.contents()
            self._bulk.add(_actions(batch, contents, first))
            del batch  # Or it would stay in memory while the next is read.
            if contents.complete:  # Of two files with one name, the later stays.
                serials = range(first, first + len(contents.files))
                latest = {file.name: serial for file, serial in zip(contents.files, serials, strict=True)}
                self._commit(len(serials), latest, sorted(set(serials).difference(latest.values())))
            yield contents

    def sweep(self) -> None:
        """Delete the manifest's garbage, and then stop naming it there."""
        manifest = self._lease.manifest
        if not (manifest.retired or manifest.abandoned):
            return
        began = time.time()
        self._flush()  # Searches must see this manifest before they can miss a document; see `consistency`.
        self._delete(manifest.garbage())
        self._flush()
        serials = set(manifest.retired)
        spans = [span for span in manifest.abandoned if began - span["since"] >= ABANDONED_SECONDS]
        self._lease.update(
            lambda now: replace(
                now,
                retired=[serial for serial in now.retired if serial not in serials],
                abandoned=[span for span in now.abandoned if span not in spans],
            )
        )

    def _delete(self, query: Json) -> int:
        """Delete the documents that match a query, and return how many there were."""
        documents = 0
        for hits in self.searcher.scan(page(query)):
            self._bulk.add(delete_action(hit["sort"][0]) for hit in hits)
            documents += len(hits)
        return documents

    def _flush(self) -> None:
        self._bulk.drain()
        refresh_index(self._connection)


def _actions(batch: Batch, contents: Contents, first: int) -> Iterable[str]:
    yield from node_actions(batch, first)
    if contents.complete:
        serials = range(first, first + len(contents.files))
        yield from map(entry_action, contents.files, serials, contents.nodes)
