"""A layer's answer, and that answer in the shape of the application's own search response."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.match.matcher import IN_LABEL, Matches
from cohesive_es.find.options import Choices
from cohesive_es.find.present.card import card, parts_of
from cohesive_es.find.present.sources import parts_with_sources
from cohesive_es.find.rank.rounds import Scored
from cohesive_es.layer.documents import hit_of, with_titles
from cohesive_es.records.links import Resolved
from cohesive_es.records.tree import RecordTree
from cohesive_es.results.excerpts import excerpt
from cohesive_es.results.markup import marked
from cohesive_es.results.records import Part, Record, Records
from cohesive_es.stores.elastic.transport.clients import Json
from cohesive_indexer.trees.labels import unescape

FRAGMENT = 200
"""A longer text is cut to what surrounds its matches."""
MOST_FRAGMENTS = 5


class Marked(NamedTuple):
    """A value of a document that has matches."""

    dewey: str
    field: str
    text: str
    places: Sequence[Sequence[tuple[int, int]]]
    """Where each keyword stands in the text."""


@dataclass(frozen=True, repr=False)
class LayerRecord(Record):
    """An application mostly reads `source` and `parts`, so the card is made when it is first asked for."""

    marked: tuple[Marked, ...] = field(default_factory=tuple, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in super().to_dict().items() if name != "marked"}

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def _made_late(self, name: str) -> Any:
        known = vars(self)
        if name not in self.__dataclass_fields__ or "_matches" not in known:
            raise AttributeError(name)
        if name == "marked":
            known[name] = tuple(_marked(known["_matches"]))
        else:
            known.update(vars(known["_card"]()) | known)
        return known[name]

    if not TYPE_CHECKING:
        __getattr__ = _made_late


class Page:
    """Makes the records of one answer. When the first card is asked for, all of them get their titles."""

    def __init__(self) -> None:
        self._trees: list[RecordTree] = []
        self._titled: dict[int, RecordTree] = {}

    def record_of(self, scored: Scored, plan: Plan, choices: Choices, resolved: Resolved) -> LayerRecord:
        matches, make_card = scored.matches, partial(self._card, len(self._trees), scored, plan, choices)
        self._trees.append(matches.tree)
        hit, record = hit_of(matches.tree), object.__new__(LayerRecord)
        source = hit.get("_source", {})
        vars(record).update(
            vars(make_card()) if choices.explain else {},
            file=hit["_id"],
            index=hit["_index"],
            score=round(scored.score, 4),
            source=source,
            parts=parts_with_sources(parts_of(matches, plan), source),
            **({} if plan.sort else {"sorted_by": {}}),
            _card=make_card,
            _matches=matches,
        )
        return record

    def _card(self, place: int, scored: Scored, plan: Plan, choices: Choices) -> Record:
        if place not in self._titled:
            first = len(self._titled)
            self._titled |= dict(enumerate(with_titles(self._trees[first:]), first))
        matches = scored.matches._replace(tree=self._titled[place])
        return card(scored._replace(matches=matches), plan, choices, [])


def _marked(matches: Matches) -> Iterator[Marked]:
    tree, places = matches.tree, defaultdict[int, dict[int, list[tuple[int, int]]]](dict)
    for keyword, found in enumerate(matches.found):
        for each in found:
            if each.start != IN_LABEL and each.start < each.end:
                places[each.node].setdefault(keyword, []).append((each.start, each.end))
    for node in sorted(places):
        dewey, pointer = tree.place(node) or ("", "")
        labels = set(tree.paths(node)[0])
        steps = (unescape(step) for step in (pointer or "").split("/")[1:] if step in labels)
        yield Marked(dewey, ".".join(steps), tree.texts[node], list(places[node].values()))


@dataclass(frozen=True, repr=False)
class LayerRecords(Records):
    def to_elasticsearch(self, *, pre_tag: str = "<em>", post_tag: str = "</em>") -> dict[str, Any]:
        """As the server would answer, with `inner_hits` for the parts. The text in highlights is escaped."""
        answer = Records.to_elasticsearch(replace(self, records=()))
        records = (each for each in self if isinstance(each, LayerRecord))
        answer["hits"]["hits"] = [_as_hit(each, (pre_tag, post_tag)) for each in records]
        answer["hits"]["max_score"] = max((each.score for each in self), default=None)
        return answer


def _as_hit(record: LayerRecord, tags: tuple[str, str]) -> Json:
    named = {"_index": record.index, "_id": record.file, "_score": record.score}
    hit: Json = {**named, "_source": record.source, **_highlight(record.marked, tags)}
    if record.sorted_by:
        hit["sort"] = list(record.sorted_by.values())
    inner: defaultdict[str, dict[str, Json]] = defaultdict(dict)
    for part in record.parts:
        path, place = _place_of(part, record.source)
        inside = [each for each in record.marked if f"{each.dewey}.".startswith(f"{part.dewey}.")]
        inner[path][part.dewey] = {
            **named,
            "_nested": place,
            "_source": part.source,
            **_highlight(inside, tags),
        }
    for path, hits in inner.items():
        listed = {
            "total": {"value": len(hits), "relation": "eq"},
            "max_score": record.score,
            "hits": [*hits.values()],
        }
        hit.setdefault("inner_hits", {})[path] = {"hits": listed}
    return hit


def _highlight(values: Sequence[Marked], tags: tuple[str, str]) -> Json:
    found: defaultdict[str, list[str]] = defaultdict(list)
    for _, name, text, places in values:
        if len(found[name]) < MOST_FRAGMENTS:
            found[name].append(marked(*excerpt(text, places, FRAGMENT), escape, *tags))
    return {"highlight": dict(found)} if found else {}


def _place_of(part: Part, value: Any) -> tuple[str, Json]:
    """Return a part's path, and the field and offset of each array on the way to it."""
    levels: list[tuple[list[str], int]] = []
    keys: list[str] = []
    for step in map(unescape, (part.pointer or "").split("/")[1:]):
        if isinstance(value, list):
            levels += [(keys, int(step))] if keys else []
            keys, value = [], value[int(step)]
        else:
            keys, value = [*keys, step], value[step]
    levels += [(keys, 0)] if keys or not levels else []
    place: Json = {}
    for keys, offset in reversed(levels):
        place = {"field": ".".join(keys), "offset": offset} | ({"_nested": place} if place else {})
    return ".".join(key for keys, _ in levels for key in keys) or part.name, place
