"""An import: which documents of the source to fetch, which to write or remove, and what to warn of."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cohesive_es.errors import InputError, OptionError
from cohesive_es.results.reports import Report
from cohesive_es.stores.elastic.source import SourceDocument, SourceReader, reading, unmapped
from cohesive_es.stores.elastic.source_versions import Shard, ShardVersions, Version, shards_of
from cohesive_es.stores.names import BY_ID, checked_id, several
from cohesive_es.stores.protocols.catalog import Entry
from cohesive_es.stores.stamps import Stamp
from cohesive_es.writing.job import Job
from cohesive_es.writing.source_index import SourceIndex
from cohesive_indexer.trees.batch import Contents, FileInfo


def checked_ids(only: object) -> list[str]:
    """Return the ids in `only`, each once."""
    try:
        return sorted({checked_id(given) for given in several(only)})
    except InputError as error:
        raise OptionError("only", f"takes ids: {error.cause}") from None


def check_readable(source: SourceIndex) -> None:
    """Fail now if the source cannot be read, before an index is made for it."""
    with reading(source._connect(), source._query) as reader:
        reader.try_query()


class _Stamp(NamedTuple):
    """What the index remembers of an imported document, to tell later whether it has changed."""

    content: str
    """A digest of what was indexed. Earlier releases stored only this."""
    shard: str = ""
    """A digest of the shard that had the document, and of the options that it was imported with."""
    version: Version = Version(0, 0)

    @classmethod
    def parse(cls, text: str) -> "_Stamp":
        content, *rest = text.split("\t")
        return cls(content, rest[0], Version(*map(int, rest[1:]))) if rest else cls(content)

    def __str__(self) -> str:
        return "\t".join(map(str, (self.content, self.shard, *self.version))) if self.shard else self.content


@dataclass
class _Survey:
    """What the source's versions say, before any document is fetched."""

    unchanged: set[str] = field(default_factory=set)
    others: dict[str, tuple[Shard, int]] = field(default_factory=dict)
    """The shard and sequence number of each document that may be new or changed."""


class ImportJob(Job):
    def import_from(self, source: SourceIndex, only: Sequence[str] | None, *, delete: bool) -> Report:
        """Run the import.

        Versions only choose what to fetch; the fetch, at one point in time, decides what changes.
        """
        self._source, self._origin = source, BY_ID + source.name
        self._restamped: set[str] = set()
        self._is_full_run = only is None
        entries = list(
            self._writer.listing(origin=self._origin) if only is None else self._writer.entries(only)
        )
        earlier = {
            entry.name: _Stamp.parse(self._unchanged_content(entry.stamp, self._choices))
            for entry in entries
            if entry.origin == self._origin
        }
        shards = shards_of(source._connect())
        survey = self._survey(shards or [], earlier, only)
        with reading(source._connect(verbatim=True), source._query) as reader:
            if shards is None or shards != shards_of(source._connect()):
                survey = _Survey()  # There are no versions, or they are those of an index that was replaced.
                wanted = set(reader.ids() if only is None else only)
            elif only is None:
                wanted = set(survey.others).union(earlier.keys() - survey.unchanged if delete else ())
            else:
                wanted = set(only)
            present = survey.unchanged - wanted
            self._unchanged += len(present)
            self._load(self._readers(self._changed(reader, sorted(wanted), survey, earlier, present)))
        if delete:
            self._remove([name for name in earlier if name not in present], self._origin)
            if self._removed and only is None:
                self._warnings.append(_removal_warning(source, self._removed, len(earlier), bool(present)))
            if kept := [e.name for e in entries if e.origin == BY_ID and e.name not in present]:
                self._warnings.append(
                    f"Kept {len(kept):,} of the named documents, such as {min(kept)!r}: they were not "
                    f"found in '{source.name}', but add_documents wrote them. Use remove to delete them."
                )
        if shards is None and earlier and only is None:
            self._warnings.append(
                f"All of '{source.name}' was read, since its versions cannot be compared without its "
                "settings. To read only the changes, grant view_index_metadata on it."
            )
        if self._indexed:
            self._warnings += self._lapsed_exclusions(entries)
        return self._finish()

    def _unmet_exclusions(self, fields: set[str]) -> list[str]:
        """What the server excludes is never seen here, so its mapping must tell whether those names exist."""
        if not self._is_full_run:
            return []
        source, by_server = self._source, set(self._source.exclude or ())
        met_here = set(self._choices.exclude) - fields
        return super()._unmet_exclusions(fields - by_server) + [
            f"The mapping of '{source.name}' has no field {field}, so perhaps nothing of that name was "
            "excluded. Check its spelling and its path."
            for field in unmapped(source._connect(), sorted(by_server - met_here))
        ]

    def _lapsed_exclusions(self, entries: Iterable[Entry]) -> list[str]:
        earlier = {
            Stamp.parse(entry.stamp).choices.exclude for entry in entries if entry.origin == self._origin
        }
        return [
            f"An earlier run excluded {field} and this one did not, so it may be in the index now. "
            "Give the same fields to exclude in every run."
            for field in sorted(set[str]().union(*earlier).difference(self._choices.exclude))
        ]

    def _survey(
        self, shards: Sequence[Shard], earlier: Mapping[str, _Stamp], only: Sequence[str] | None
    ) -> _Survey:
        known: dict[str, dict[str, Version]] = defaultdict(dict)
        for name, stamp in earlier.items():
            known[stamp.shard][name] = stamp.version
        source, survey = self._source, _Survey()
        for shard in shards:
            versions = ShardVersions(source._connect(), source._connect(verbatim=True), source._query, shard)
            if only is None:
                unchanged = versions.unchanged(known[self._shard_digest(shard)])
                survey.unchanged.update(unchanged)
                others = versions.other_than(unchanged.values())
            else:
                others = versions.of(only)
            survey.others |= {name: (shard, number) for name, number in others.items()}
            self._tick()
        return survey

    def _shard_digest(self, shard: Shard) -> str:
        source = self._source
        options = source._fields, source.xml_field, source.exclude
        return _digest([shard.history, shard.number, *options], size=8)

    def _changed(
        self,
        reader: SourceReader,
        wanted: Sequence[str],
        survey: _Survey,
        earlier: Mapping[str, _Stamp],
        present: set[str],
    ) -> Iterator[tuple[FileInfo, Any]]:
        """Yields each document to write. The ids that the source has are added to `present`."""
        for name, documents in reader.documents(wanted, self._source._fields, self._source.exclude or ()):
            try:
                content = _content(documents[0], self._source.xml_field) if len(documents) == 1 else None
            except InputError as error:
                present.add(name)
                self._failures.append(InputError(error.cause, name))
                continue
            if content == "":  # Where the field of XML is absent, so is the document.
                continue
            present.add(name)
            if len(documents) > 1:
                self._failures += _not_unique(name, documents)
                continue
            stamp, old = self._stamp(content, documents[0], survey), earlier.get(name)
            if old and old.content == stamp.content:
                self._unchanged += 1
                self._tick()
                if stamp == old or not stamp.shard:
                    continue
                self._restamped.add(name)  # Only a write stores the new version, which spares later fetches.
            yield FileInfo(name, str(stamp), self._origin), content

    def _stamp(self, content: object, document: SourceDocument, survey: _Survey) -> _Stamp:
        """Make a document's stamp.

        One that was written again since the survey gets no version, as its shard is unknown.
        """
        digest = _digest(content, size=12)
        shard, number = survey.others.get(document.id, (None, None))
        if shard and (shard.index_name, number) == (document.index_name, document.version.number):
            return _Stamp(digest, self._shard_digest(shard), document.version)
        return _Stamp(digest)

    def _count(self, contents: Contents) -> None:
        """Count stored documents, but not those written only for a new version, which are counted as
        unchanged.
        """
        new = [at for at, file in enumerate(contents.files) if file.name not in self._restamped]
        self._indexed += len(new)
        self._nodes += sum(contents.nodes[at] for at in new)


def _removal_warning(source: SourceIndex, removed: int, before: int, found_any: bool) -> str:
    has_query, is_most = source.query is not None, 2 * removed > before
    if found_any:
        cause = "the source no longer has them" + (", or the query leaves them out" if has_query else "")
    else:
        cause = f"the {'query matches' if has_query else 'source has'} no document to import"
    amount = "ALL" if removed == before else "MOST" if is_most else "some"
    suspect = "the query's fields and values" if has_query else "that the source is the one you meant"
    return (
        f"Removed {amount} of the documents imported from '{source.name}' ({removed:,} of {before:,}): "
        f"{cause}. "
        + (f"Check {suspect}; a corrected import brings them back. " if is_most else "")
        + "To keep what a run does not find, pass delete=False (--no-delete)."
    )


def _digest(value: object, *, size: int) -> str:
    """Digest a value.

    Digests are stored, so any change to this makes the next import write every document again.
    """
    return hashlib.blake2b(json.dumps(value).encode(), digest_size=size).hexdigest()


def _content(document: SourceDocument, xml_field: str | None) -> object:
    checked_id(document.id)
    return "".join(_xml_in(document.source, xml_field)) if xml_field else document.source


def _not_unique(name: str, documents: Sequence[SourceDocument]) -> Iterable[InputError]:
    """Yield an error for each document that shares an id.

    Were one kept, a search confined to another would show it.
    """
    for place in sorted(document.place for document in documents):
        yield InputError(
            f"{len(documents)} documents have this _id, so the one in {place} is not imported; "
            "import each index or routing value into an index of its own, chosen by a query",
            name,
        )


def _xml_in(value: Any, field: str) -> Iterator[str]:
    """The strings in a `_source` that was cut down to one field. Each is a tree."""
    if type(value) is str:
        yield value
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _xml_in(inner, field)
    elif value is not None:
        raise InputError(f"its field {field} holds {value!r}, not XML; leave it out with a query")
