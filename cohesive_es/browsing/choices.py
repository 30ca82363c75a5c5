"""Says which choices an index keeps, and which records and titles came of them or of a guess."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from cohesive_base.formats import RECORDS
from cohesive_es.browsing.outlining import outline_of
from cohesive_es.browsing.styles import guessed_styles
from cohesive_es.results.configuration import Configuration
from cohesive_es.results.outline import OutlinePath
from cohesive_es.stores.formats import require
from cohesive_es.stores.protocols.catalog import Entry
from cohesive_es.stores.protocols.nodes import LabelPath
from cohesive_es.stores.protocols.records import RecordQuery, StoredRecord
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_es.stores.stamps import Stamp
from cohesive_indexer.records.context import KEY_IS_TITLE, NO_TITLE, Context
from cohesive_indexer.records.naming import EVERY_RECORD, label_ending_feature, label_feature, root_feature
from cohesive_indexer.trees.labels import local_name, unescape
from cohesive_indexer.words.analyzer import label_word

_SAMPLED_PATHS = 10
_SAMPLED_RECORDS = 20


def configuration_of(snapshot: Snapshot) -> Configuration:
    """Describe an index's choices. This reads the list of files, the outline and a few records."""
    require(RECORDS, snapshot.format, "`configure`")
    stored = snapshot.outline()
    paths = sorted((path for path in outline_of(stored, fold=True) if path.records), key=lambda p: -p.records)
    titles = {path.path: _title_field(snapshot, _unfolded(path, stored)) for path in paths[:_SAMPLED_PATHS]}
    settings, records = snapshot.settings, Counter[str]()
    for path in paths:  # An XML root and a JSON key can have the same path.
        records[path.path] += path.records
    return Configuration(
        record=settings.record,
        title=settings.title,
        language=settings.language,
        dates=dict(settings.dates),
        decimal=dict(settings.decimal),
        files=own_choices(snapshot.listing()),
        records=dict(records),
        titles={path: field for path, field in titles.items() if field},
        guesses=guessed_styles(snapshot),
        notes=tuple(_unmet_choices(snapshot, stored)) if stored else (),
    )


def _unmet_choices(snapshot: Snapshot, stored: Iterable[LabelPath]) -> Iterator[str]:
    """A note for each choice that names nothing in the index, and so may be misspelt."""
    settings = snapshot.settings
    labels = {label_word(unescape(path.names[-1])) for path in stored if path.records}
    for label in settings.record:
        if labels.isdisjoint({label_word(label), label_word(local_name(label))}):
            yield f"No node has the label {label}."
    if fields := list(dict.fromkeys([*settings.title, *settings.dates, *settings.decimal])):
        counted = [_features_of(field) for field in fields]
        counts = snapshot.best_records(RecordQuery([{EVERY_RECORD: 1}]), range(0), counted).counts
        for field, records in zip(fields, counts.holding if counts else (), strict=False):
            if not records:
                yield f"No record has a field named {field}."


def _features_of(field: str) -> set[str]:
    labels = {field, local_name(field.rpartition(".")[2])}
    return {feature(label) for label in labels for feature in (label_feature, label_ending_feature)}


def own_choices(entries: Iterable[Entry]) -> dict[str, dict[str, int]]:
    """Return how many of some files have each choice of their own, by option and value."""
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for choices, files in Counter(Stamp.parse(entry.stamp).choices for entry in entries).items():
        for option, value in choices._asdict().items():
            if value:
                counts[option][value if isinstance(value, str) else ", ".join(value)] += files
    return {option: dict(values) for option, values in counts.items()}


def _unfolded(path: OutlinePath, stored: Iterable[LabelPath]) -> set[tuple[str, ...]]:
    """Return the stored label paths of the records that a line of the outline stands for."""
    steps = path.path.split("/")[1:]
    steps = [""] * (path.depth + 1 - len(steps)) + steps  # The path of JSON leaves out its root.
    return {
        each.names
        for each in stored
        if each.records
        and len(each.names) == len(steps)
        and all(step in ("*", name) for step, name in zip(steps, each.names, strict=True))
    }


def _title_field(snapshot: Snapshot, paths: set[tuple[str, ...]]) -> str:
    """Return the field that gives the most titles in a sample of the records on these paths, if any does."""
    some = sorted(paths)[:_SAMPLED_RECORDS]
    roots = {root_feature(unescape(names[-1])): 1.0 for names in some}
    above = [[label_feature(unescape(name))] for name in some[0][-2:-1] if name and len(some) == 1]
    found = snapshot.best_records(RecordQuery([roots], above), range(_SAMPLED_RECORDS)).records
    fields = Counter(filter(None, (_title_of(record) for record in found if record.root.names in paths)))
    return max(fields, key=fields.__getitem__, default="")


def _title_of(record: StoredRecord) -> str:
    """Return the dotted name of the node that is a record's title. `*` stands for the record's own key."""
    context = Context.unpacked(record.context)
    if context.title in (NO_TITLE, KEY_IS_TITLE):
        return "*" if context.title == KEY_IS_TITLE else ""
    nodes = record.nodes.with_earlier(context.earlier)
    parents, node, steps = nodes.parents(), context.title, []
    while node > 0:
        steps.append(unescape(nodes.names[node]).removeprefix("@"))
        node = parents[node]
    return ".".join(reversed(steps))
