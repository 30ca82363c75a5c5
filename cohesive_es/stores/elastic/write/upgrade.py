"""Upgrading in place: all files are written again under new serial numbers, and one commit shows them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from cohesive_base.formats import FORMAT_VERSION, SHARED_WRITERS
from cohesive_es.errors import StoreError
from cohesive_es.stores.elastic.formats import mapping
from cohesive_es.stores.elastic.formats.creation import misfits
from cohesive_es.stores.elastic.formats.keys import serial_of
from cohesive_es.stores.elastic.formats.manifest import Manifest, damaged
from cohesive_es.stores.elastic.read.figures import totals
from cohesive_es.stores.elastic.read.nodes import NODE_FIELDS, node_of, sources
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_es.stores.elastic.transport.connection import Connection
from cohesive_es.stores.elastic.write.lease import Lease
from cohesive_es.stores.elastic.write.sole_writer import SoleWriter
from cohesive_es.stores.protocols.catalog import Entry
from cohesive_es.stores.protocols.settings import Settings, SettingsChange
from cohesive_es.stores.protocols.store import OldNode

_FIELDS = ("file", "stamp", "origin", "nodes", "length", "context", *NODE_FIELDS)


class ElasticUpgrade(SoleWriter):
    """Writes every file again.

    Until `switch`, the copies lie past the manifest's limit, and so are hidden.
    """

    def __init__(self, connection: Connection, lease: Lease, preference: str | None) -> None:
        super().__init__(connection, lease, preference)
        self.old_format, self._settings = lease.manifest.format, lease.manifest.settings
        self._used = 0
        self._dropped: list[int] = []

    @property
    def format(self) -> int:
        return FORMAT_VERSION

    @property
    def settings(self) -> Settings:
        return self._settings

    def configure(self, change: SettingsChange) -> None:
        self._settings = change(self._settings)

    @property
    def _next_serial(self) -> int:
        return self._lease.manifest.limit + self._used

    @property
    def nodes(self) -> int:
        return totals(self.searcher, self._catalog.visible)[1]

    def prepare(self) -> None:
        """Get the index ready.

        Afterwards the manifest shows all that other writers have written, and they write no more.
        """
        self._add_fields()
        self._lease.outwait_claims()
        self._settings = self._lease.manifest.settings
        if SHARED_WRITERS.is_in(self.old_format):
            self._flush()  # Their last commits may be unsettled.
        if staged := self._lease.manifest.staged:
            replaced = self._catalog.serials([each.name for each in staged])
            self._show(lambda old: replace(old, staged=[], retired=[*old.retired, *replaced]))

    def _add_fields(self) -> None:
        """Add the newest format's fields to the mapping.

        While no document has them, older releases are not affected.
        """
        if found := misfits(self._connection):
            raise StoreError(
                f"the index '{self._connection.index}' has {found}, so an upgrade could lose some of it; "
                "index your files again under another name"
            )
        old, new = mapping.FIELDS[self.old_format], mapping.FIELDS[FORMAT_VERSION]
        if added := {name: field for name, field in new.items() if field != old.get(name)}:
            self._connection.call("PUT", f"{self._connection.path}/_mapping", {"properties": added})

    def old_files(self) -> Iterator[tuple[Entry, Iterator[OldNode]]]:
        """Yield the files from one scan of the index, in which each file's entry sorts just before its
        nodes.
        """
        documents = sources(self.searcher, self._catalog.visible, _FIELDS)
        for _, of_file in groupby(documents, lambda document: serial_of(document[0])):
            _, found = next(of_file)
            if "nodes" not in found:
                raise damaged(self._connection)
            entry = Entry(found["file"], found["stamp"], found["origin"], found["nodes"])
            yield entry, map(_old_node, of_file)  # noqa: B031 (the rest of the group)

    def _commit(self, used: int, latest: dict[str, int], spoilt: list[int]) -> None:
        self._used += used
        self._dropped += spoilt

    def switch(self) -> None:
        """Show the new documents and hide the old ones. `sweep` deletes those."""

        def upgraded(old: Manifest) -> Manifest:
            # No request for the old documents can still be on its way, so one sweep does for them.
            old_documents = {"gte": 0, "lt": old.limit, "since": 0}
            return replace(
                old,
                format=FORMAT_VERSION,
                settings=self._settings,
                limit=old.limit + self._used,
                retired=self._dropped,
                deleted=[],
                abandoned=[*old.abandoned, old_documents],
            )

        self._show(upgraded)


def _old_node(document: tuple[str, Json]) -> OldNode:
    key, source = document
    return OldNode(node_of(key, source), source.get("context", "") if "length" in source else None)
