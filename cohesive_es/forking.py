"""Keeps half-done imports from crossing a fork.

Calls import what they need when they first run, so that a command starts quickly. A module that another
thread is importing at a fork would stay locked for good in the child.
"""

import os
from importlib import import_module

_IMPORTED_LATE = (
    "cohesive_es.browsing.sources",
    "cohesive_es.engine.reference",
    "cohesive_es.finding.find",
    "cohesive_es.search.run",
    "cohesive_es.stores.embedded.write.upgrade",
    "cohesive_es.stores.embedded.write.writer",
    "cohesive_es.stores.temporary",
    "cohesive_es.writing.configuring",
    "cohesive_es.writing.job",
    "cohesive_es.writing.options",
    "cohesive_es.writing.upgrading",
    "cohesive_indexer.reading.repair",
    "cohesive_indexer.reading.xml",
    "html",
    "platformdirs",
    "Stemmer",
)
"""By the calls of an embedded index. A cluster's client cannot cross a fork in any case."""


def import_before_forks() -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=_import_all)


def _import_all() -> None:
    """This waits for an import that another thread has begun, and leaves none to begin."""
    for name in _IMPORTED_LATE:
        import_module(name)
