"""Finds a document's DTD and collects its entities. Nothing else in a DTD bears on the tree."""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from cohesive_base.errors import InputError
from cohesive_indexer.reading import decoding, limits
from cohesive_indexer.reading.compression import explained
from cohesive_indexer.reading.sources import Fetch, ReadOptions, fetch_file, suffix

_QUOTED = r"""(?:"[^"]*+"|'[^']*+')"""
_EXTERNAL = rf"(?:SYSTEM|PUBLIC\s*{_QUOTED})\s*(?P<address>{_QUOTED})"
_DOCTYPE = re.compile(rf"<!DOCTYPE\s+[^\s\[>]+\s*(?:{_EXTERNAL})?", re.IGNORECASE)
_DECLARATION = re.compile(
    rf"""
      <!--.*?(?:-->|\Z) | <\?.*?(?:\?>|\Z)
    | <!\[ \s* (?P<condition>[^\s\[<]+) \s* \[
    | <!ENTITY \s+ (?P<parameter>%\s+)? (?P<name>[^\s<]+) \s+ (?: (?P<value>{_QUOTED}) | {_EXTERNAL} )
    | <![A-Z] (?: [^>"']++ | {_QUOTED} )*+
    | %(?P<reference>[\w.:-]+);
    """,
    re.VERBOSE | re.DOTALL,
)
_SECTION_EDGE = re.compile(r"<!\[|\]\]>")
_IN_VALUE = re.compile(r"%(?P<name>[\w.:-]+);|&\#(?:x0*(?P<hex>[0-9a-fA-F]{1,6})|0*(?P<decimal>[0-9]{1,7}));")
_REMOTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:")
_TEXT_DECLARATION = re.compile(r"\A\ufeff?(?:<\?xml\s[^>]*>)?")

TOO_DEEP = f"entities refer to themselves, or nest deeper than {limits.MAX_ENTITY_DEPTH} levels; mend the DTD"


@dataclass(frozen=True)
class External:
    """An entity whose text is in another file."""

    address: str
    folder: str
    """This is the folder of the file that declares the entity: absolute, or relative to the document's
    folder.
    """


def named_in(head: bytes) -> list[str]:
    """Return the paths at which the DTD would be sought for a document that begins with `head`."""
    match = _DOCTYPE.search(head.decode(decoding.evident(head) or decoding.UTF8, "replace"))
    return _paths(External(match["address"][1:-1], "")) if match and match["address"] else []


def _paths(entity: External) -> list[str]:
    """List where to seek an entity: at its address, unless that is on the web, and then beside the
    declaring file.
    """
    address = re.sub(r"^file:(//)?", "", unquote(entity.address).replace("\\", "/"))
    names = (
        [posixpath.basename(address)] if _REMOTE.match(address) else [address, posixpath.basename(address)]
    )
    return list(dict.fromkeys(posixpath.normpath(posixpath.join(entity.folder, name)) for name in names))


class Dtd:
    """The general entities of a DOCTYPE: those of its internal subset, then those of the DTD it names."""

    def __init__(
        self, doctype: str, options: ReadOptions, fetch: Fetch | None, spend: Callable[[int], None]
    ) -> None:
        """`spend` is told the size of each expansion, and raises when they come to too much."""
        self.entities: dict[str, str | External] = {}
        self.missing: str | None = None
        """The first part of the DTD that was not found, or may not be read."""
        self._parameters: dict[str, str | External] = {}
        self._options, self._fetch, self._spend = options, fetch, spend
        self._loaded: dict[str, str | None] = {}
        self._trusted = [""]  # The folders from which modules may be read: the document's and the DTD's.

        header = _DOCTYPE.match(doctype)
        self._declare(doctype[header.end() :] if header else "", "", 0)
        if options.dtd:
            main = self._first([options.dtd.absolute().as_posix()], str(options.dtd))
        elif header and header["address"]:
            entity = External(header["address"][1:-1], "")
            paths = [path for path in _paths(entity) if suffix(path) == ".dtd" or self._may_read(path)]
            main = self._first(paths, entity.address)
        else:
            main = None
        if main:
            self._trusted.append(main[1])
            self._declare(*main, 0)

    def text(self, name: str) -> str | None:
        """Return the replacement text of an entity, or None if it is not declared."""
        entity = self.entities.get(name)
        if not isinstance(entity, External):
            return entity
        return self._content(f"&{name};", entity)

    def _content(self, reference: str, entity: External) -> str:
        if not self._options.allow_local_entities:
            raise InputError(
                f"the entity {reference} would pull in the file {entity.address!r}; "
                "if you trust the document, allow local files with --allow-local-entities"
            )
        if loaded := self._module(entity):
            return loaded[0]
        raise InputError(
            f"the entity {reference} needs {entity.address!r}; put that file beside the document"
        )

    def _declare(self, text: str, folder: str, depth: int) -> None:
        if depth > limits.MAX_ENTITY_DEPTH:
            raise InputError(TOO_DEEP)
        position = 0
        while match := _DECLARATION.search(text, position):
            position = match.end()
            if match["name"]:
                table = self._parameters if match["parameter"] else self.entities
                if match["name"] not in table:  # The first declaration binds.
                    value, address = match["value"], match["address"]
                    table[match["name"]] = (
                        self._value(value[1:-1]) if value else External(address[1:-1], folder)
                    )
            elif match["condition"] and self._value(match["condition"]).strip() == "IGNORE":
                position = _section_end(text, position)
            elif match["reference"]:
                entity = self._parameters.get(match["reference"], "")
                part = self._module(entity) if isinstance(entity, External) else (entity, folder)
                self._spend(1000 + len(part[0] if part else ""))  # Even an empty part takes time.
                if part:
                    self._declare(*part, depth + 1)

    def _value(self, literal: str) -> str:
        """Return a literal with its character references and parameter entities replaced."""

        def replace(match: re.Match[str]) -> str:
            if not match["name"]:
                code = int(match["hex"], 16) if match["hex"] else int(match["decimal"])
                return chr(code) if code < 0xD800 or 0xE000 <= code <= 0x10FFFF else match[0]
            entity = self._parameters.get(match["name"], match[0])
            text = self._content(match[0], entity) if isinstance(entity, External) else entity
            self._spend(len(text))
            return text

        return _IN_VALUE.sub(replace, literal)

    def _may_read(self, path: str) -> bool:
        if self._options.allow_local_entities:
            return True
        inside = (Path(path).relative_to(top) for top in self._trusted if Path(path).is_relative_to(top))
        return any(not rest.is_absolute() and ".." not in rest.parts for rest in inside)

    def _module(self, entity: External) -> tuple[str, str] | None:
        return self._first(list(filter(self._may_read, _paths(entity))), entity.address)

    def _first(self, paths: list[str], address: str) -> tuple[str, str] | None:
        """Return the text and the folder of the first of these files that exists."""
        for path in paths:
            if path not in self._loaded:
                self._loaded[path] = self._load(path)
            if (text := self._loaded[path]) is not None:
                return text, posixpath.dirname(path)
        self.missing = self.missing or address
        return None

    def _load(self, path: str) -> str | None:
        with explained():
            if Path(path).is_absolute() and (self._fetch or self._options.dtd):
                content = fetch_file(Path(path))
            else:
                content = self._fetch(path) if self._fetch else None
        if content is None:
            return None
        self._spend(-2 * len(content))  # Its first use is input, not expansion.
        return _text(content)


def _text(content: bytes) -> str:
    """Decode a DTD. Old ones are often in Latin-1 without saying so."""
    try:
        text = content.decode(decoding.evident(content) or decoding.declared(content) or decoding.UTF8)
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    return _TEXT_DECLARATION.sub("", text, count=1)


def _section_end(text: str, position: int) -> int:
    depth = 1
    for edge in _SECTION_EDGE.finditer(text, position):
        depth += 1 if edge[0] == "<![" else -1
        if depth == 0:
            return edge.end()
    return len(text)
