"""The flags that point a command at an application's own index."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from cohesive_es.cli.cluster import client_of
from cohesive_es.cli.flags import InputFlags, ScopeFlags, Where, flag
from cohesive_es.errors import UsageError
from cohesive_es.layer.front import Layer

Over = Annotated[
    str | None, flag("--over INDEX", "Read an application's own index or alias at --url.", panel="Where")
]


@contextmanager
def layer_over(name: str, scope: ScopeFlags, reading: InputFlags, where: Where) -> Iterator[Layer]:
    """Of the flags for files and their scope, only `--exclude` and `--id` apply."""
    if scope != ScopeFlags(ids=scope.ids):
        raise UsageError("--over reads one index of the cluster, so it takes no --file, --in or --source")
    if reading != InputFlags(exclude=reading.exclude):
        raise UsageError("--over reads no files; of the flags for reading them, it takes only --exclude")
    if not where.has_cluster:
        raise UsageError("--over needs --url or --cloud-id, to say where that index is")
    with client_of(where) as client:
        yield Layer(client, name, exclude=reading.exclude)
