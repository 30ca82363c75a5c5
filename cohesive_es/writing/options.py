"""Checks the options that say how a write makes records."""

from collections.abc import Iterable

from cohesive_es.errors import OptionError
from cohesive_es.stores.names import several
from cohesive_indexer.records import loose
from cohesive_indexer.records.marking import RecordOptions


def record_options(record: str | Iterable[str] | None, language: str | None) -> RecordOptions:
    labels = () if record is None else tuple(several(record))
    if not all(isinstance(label, str) and label.strip() and "/" not in label.strip("/") for label in labels):
        raise OptionError("record", "must be a tag or key, such as article, and not a path")
    name = loose.ENGLISH if language is None else str(language).lower()
    if name != loose.ENGLISH and name not in loose.languages():
        raise OptionError("language", f"must be one of {', '.join(loose.languages())}, not {language!r}")
    return RecordOptions(tuple(label.strip("/") for label in labels), name)
