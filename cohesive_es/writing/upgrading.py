"""Builds an index again from its own stored nodes: for a later format, another stemmer or new settings."""

from collections.abc import Iterator
from functools import partial
from itertools import chain, islice

from cohesive_base.formats import NAMED_STEMMER, RECORDS, SETTINGS, SOURCE
from cohesive_es.errors import InputError, StoreError
from cohesive_es.results.reports import Report
from cohesive_es.stores.names import BY_ID
from cohesive_es.stores.protocols.catalog import Entry
from cohesive_es.stores.protocols.records import RecordQuery
from cohesive_es.stores.protocols.store import OldNode, Snapshot, Upgrade
from cohesive_es.stores.stamps import FileChoices, Stamp
from cohesive_es.writing.job import Loading, NewFile, Progress
from cohesive_es.writing.options import WriteOptions
from cohesive_indexer.records.context import Context
from cohesive_indexer.records.loose import ENGLISH
from cohesive_indexer.records.naming import EVERY_RECORD, stemmer_feature
from cohesive_indexer.trees.batch import FileInfo
from cohesive_indexer.trees.builder import CONTAINER_NODES, Builder
from cohesive_indexer.trees.labels import unescape
from cohesive_indexer.trees.replay import copy, replay


def has_other_stems(snapshot: Snapshot) -> bool:
    """Say whether any record is known to have been stemmed by another release of Snowball than is
    installed.
    """
    if not NAMED_STEMMER.is_in(snapshot.format):
        return False
    counts = snapshot.best_records(RecordQuery([{EVERY_RECORD: 1}]), range(0), [[stemmer_feature()]]).counts
    return counts is not None and counts.holding[0] < counts.records


class UpgradeJob(Loading):
    def __init__(self, upgrade: Upgrade, progress: Progress | None, options: WriteOptions) -> None:
        """The options take the place of each file's own choices."""
        super().__init__(upgrade, progress)
        self._upgrade, self._options = upgrade, options
        self._nodes_total = upgrade.nodes

    def run(self) -> Report:
        self._load(self._file(entry, nodes) for entry, nodes in self._upgrade.old_files())
        if self._indexed and not SOURCE.is_in(self._upgrade.old_format):
            self._warnings.append(
                "For line numbers and --format source, run `index` or `import` on its files again."
            )
        return self._finish()

    def _file(self, entry: Entry, nodes: Iterator[OldNode]) -> NewFile:
        """Prepare a stored file.

        One from a format without `SOURCE` loses its stamp, so that indexing it again completes it.
        """
        format = self._upgrade.old_format
        content, choices, _ = Stamp.parse(entry.stamp if SOURCE.is_in(format) else "")
        if not content and RECORDS.is_in(format) and not SETTINGS.is_in(format):
            is_one_record = entry.origin.startswith(BY_ID) and entry.nodes <= CONTAINER_NODES
            seen = list(islice(nodes, None if is_one_record else 1))
            choices, nodes = _evident_choices(seen), chain(seen, nodes)
        file = FileInfo(entry.name, content, entry.origin)
        return NewFile(file, self._options.over(choices), partial(self._read, entry, nodes))

    def _read(self, entry: Entry, nodes: Iterator[OldNode], builder: Builder) -> Iterator[None]:
        """Replay a file's nodes.

        An error is raised as `StoreError`, so that it ends the whole upgrade and not just the file.
        """
        read = copy if SOURCE.is_in(self._upgrade.old_format) else replay
        try:
            found = yield from read((old.node for old in nodes), builder)
            if found != entry.nodes:
                raise InputError(f"{found:,} of its {entry.nodes:,} nodes were found")
        except InputError as error:
            raise StoreError(
                f"{entry.name} cannot be upgraded ({error.cause}), so the index stays as it was; "
                "remove that file or index it again, then run this again"
            ) from None


def _evident_choices(nodes: list[OldNode]) -> FileChoices:
    """Infer the choices of a file without a stamp, from its root and from nodes that can be records only
    by choice.
    """
    language = Context.unpacked(nodes[0].context or "").language if nodes else ENGLISH
    inner = {node.names[-1] for node, context in nodes if context is not None and len(node.names) > 1}
    return FileChoices(tuple(sorted(map(unescape, inner))), language="" if language == ENGLISH else language)
