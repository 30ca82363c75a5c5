"""One file to read, and the options to read it with."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path

from cohesive_indexer.reading import compression

XML_SUFFIXES = (".xml", ".nxml", ".xhtml", ".tei", ".rdf", ".rss", ".atom", ".dita", ".xlf", ".xliff", ".tmx")
JSON_LINES_SUFFIXES = (".jsonl", ".ndjson")
JSON_SUFFIXES = (".json", ".jsonc", ".geojson", ".jsonld", *JSON_LINES_SUFFIXES)
LIKELY_XML_SUFFIXES = frozenset(
    """
    .osm .osc .kml .gpx .tcx .gml .graphml .gexf .svg .dae .x3d .drawio .bpmn .dmn .xmi .musicxml .mei
    .xsd .xsl .xslt .wsdl .wadl .rng .sch .odd .xbrl .owl .xmp .opml .opf .ncx .fb2 .dbk .docbook .ditamap
    .mets .mods .marcxml .ead .sbml .mzml .ttml .xspf .sdlxliff .tbx .fodt .fods .fodp
    .pom .csproj .vbproj .fsproj .vcxproj .props .targets .nuspec .config .manifest .resx .resw .xaml .fxml
    .wxs .trx .iml .jmx .ui .qrc .plist .entitlements .stringsdict .storyboard .xib
    """.split()  # noqa: SIM905
)
LIKELY_JSON_SUFFIXES = frozenset(
    """
    .topojson .geojsonl .geojsons .jsonlines .ldjson .har .ipynb .webmanifest .avsc .gltf .sarif .arb
    .xcstrings .tfstate
    """.split()  # noqa: SIM905
)
"""Other kinds of file have these extensions too, so the content decides."""
DTD_SUFFIXES = (".dtd", ".ent", ".mod")
ARCHIVE_SUFFIXES = (".zip", ".tar", ".tgz", ".tbz2", ".txz")

Fetch = Callable[[str], bytes | None]
"""Gives the content of the file at a path relative to a document's folder, or None if there is none."""


@dataclass(frozen=True)
class ReadOptions:
    dtd: Path | None = None
    """Where entities are declared, in place of the DTD that a document names."""
    encoding: str | None = None
    """Overrides a declared encoding, but not a byte-order mark."""
    recover: bool = False
    """Mend or skip what is malformed, and report it."""
    allow_local_entities: bool = False
    """Let entities pull in other local files."""


@dataclass(frozen=True)
class ByteSource:
    name: str
    """The resolved path, `<archive's path>/<member>`, or `stdin`."""
    stamp: str
    """Changes with the file, its DTD and the options. Empty if unknown."""
    archive: str | None
    open: Callable[[], AbstractContextManager[compression.Stream]] = field(repr=False, compare=False)
    """Gives the uncompressed content."""
    fetch: Fetch | None = field(default=None, repr=False, compare=False)


def suffix(name: str) -> str:
    """Return the extension that tells a file's kind: `.xml` for `DBLP.XML.gz`."""
    path = Path(name.lower())
    return Path(path.stem).suffix if path.suffix in compression.SUFFIXES else path.suffix


def printable(path: str | Path) -> str:
    r"""A path as valid Unicode: a byte that is not UTF-8 is spelt `\xe9`."""
    raw = os.fsencode(path)
    if os.sep == "/":  # Keeps a name that is spelt so already apart from the one it would stand for.
        raw = raw.replace(b"\\x", b"\\x5cx")
    return raw.decode(errors="backslashreplace")


def fetch_file(path: Path) -> bytes | None:
    """Return the content of a regular file, or of its compressed copy. A device or a pipe is never opened."""
    for candidate in (Path(f"{path}{ending}") for ending in ("", *compression.SUFFIXES)):
        if os.path.isfile(candidate):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
            with candidate.open("rb") as stream:
                return compression.whole(stream)
    return None
