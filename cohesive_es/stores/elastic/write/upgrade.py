"""Upgrading in place: all files are written again under new serial numbers, and one commit shows them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, starmap

from cohesive_base.formats import FORMAT_VERSION, is_newest
from cohesive_es.errors import StoreError
from cohesive_es.stores.elastic.formats import mapping
from cohesive_es.stores.elastic.formats.creation import misfits
from cohesive_es.stores.elastic.formats.keys import serial_of
from cohesive_es.stores.elastic.formats.manifest import Manifest, damaged
from cohesive_es.stores.elastic.read.figures import totals
from cohesive_es.stores.elastic.read.nodes import NODE_FIELDS, node_of, sources
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.elastic.write.lease import Lease
from cohesive_es.stores.elastic.write.sole_writer import SoleWriter
from cohesive_es.stores.protocols.catalog import Entry
from cohesive_es.stores.protocols.nodes import StoredNode


class ElasticUpgrade(SoleWriter):
    """Until `switch`, all that it writes lies past the manifest's limit, as a large file's first parts do."""

    def __init__(self, connection: Connection, lease: Lease, preference: str | None) -> None:
        super().__init__(connection, lease, preference)
        self._old_limit = self._new_limit = lease.manifest.limit
        self.is_needed = not is_newest(lease.manifest.format)
        self._dropped: list[int] = []

    @property
    def format(self) -> int:
        return FORMAT_VERSION

    @property
    def _next_serial(self) -> int:
        return self._new_limit

    @property
    def nodes(self) -> int:
        return totals(self.searcher, self._catalog.visible)[1]

    def add_fields(self) -> None:
        """Fields that no document has yet change nothing for the old format, nor for an older release."""
        if found := misfits(self._connection):
            raise StoreError(
                f"the index '{self._connection.index}' has {found}, so an upgrade could lose some of it; "
                "index your files again under another name"
            )
        old, new = mapping.FIELDS[self._lease.manifest.format], mapping.FIELDS[FORMAT_VERSION]
        added = {name: field for name, field in new.items() if field != old.get(name)}
        self._connection.call("PUT", f"{self._connection.path}/_mapping", {"properties": added})

    def old_files(self) -> Iterator[tuple[Entry, Iterator[StoredNode]]]:
        """One scan of the index: by their keys, a file's entry stands just before its nodes."""
        documents = sources(
            self.searcher, self._catalog.visible, ["file", "stamp", "origin", "nodes", *NODE_FIELDS]
        )
        for _, of_file in groupby(documents, lambda document: serial_of(document[0])):
            _, found = next(of_file)
            if "nodes" not in found:
                raise damaged(self._connection)
            entry = Entry(found["file"], found["stamp"], found["origin"], found["nodes"])
            yield entry, starmap(node_of, of_file)  # noqa: B031 (the rest of the group)

    def _commit(self, used: int, latest: dict[str, int], spoilt: list[int]) -> None:
        self._new_limit += used
        self._dropped += spoilt

    def switch(self) -> None:
        """Show the new documents and hide the old ones. `sweep` deletes those."""
        # No request for the old documents can still be on its way, so one sweep does for them.
        old_documents = {"gte": 0, "lt": self._old_limit, "since": 0}

        def upgraded(old: Manifest) -> Manifest:
            abandoned = [*old.abandoned, old_documents]
            return replace(
                old, format=FORMAT_VERSION, limit=self._new_limit, retired=self._dropped, abandoned=abandoned
            )

        self._show(upgraded)
