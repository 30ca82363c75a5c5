"""Names a writer so that others can tell when its process has ended."""

import os
import socket
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cohesive_es.stores.elastic.transport.clients import Json

_at_work: set[str] = set()
"""The ids of this process's writers. One that could not give its lease back is no longer among them."""


@contextmanager
def working() -> Iterator[Json]:
    _at_work.add(me := uuid.uuid4().hex)
    try:
        yield {"id": me, "machine": _machine(), "pid": os.getpid()}
    finally:
        _at_work.remove(me)


def described(writer: Json) -> str:
    return f"process {writer['pid']} on {writer['machine'].split()[0]}"


def _machine() -> str:
    """Name the space in which this process's id is unique.

    A host name will not do, since machines may share one.
    """
    namespace = ""
    with suppress(OSError):
        namespace = str(Path("/proc/self/ns/pid").readlink())  # The first has the same id on every Linux.
    return f"{socket.gethostname()} {_boot_id()} {namespace}"


def _boot_id() -> str:
    """Return the id of this boot, or the network address on a system that has none."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return f"{uuid.getnode():x}"


def has_died(writer: Json) -> bool:
    """Say whether a writer's process has ended.

    This is false where that cannot be told, as on another machine.
    """
    if os.name != "posix" or writer["machine"] != _machine():
        return False
    if writer["pid"] == os.getpid():
        return writer["id"] not in _at_work
    try:
        os.kill(writer["pid"], 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False
