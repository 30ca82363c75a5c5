"""A folder for an index that leaves nothing behind."""

import os
import shutil
import tempfile
import weakref
from pathlib import Path


class TemporaryFolder:
    """A temporary folder that, unlike the standard library's, stays when a forked child closes it or
    exits.
    """

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="cohesive-es-"))
        self._finalizer = weakref.finalize(self, _remove, self.path, os.getpid())

    def remove(self) -> None:
        self._finalizer()


def _remove(path: Path, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(path, ignore_errors=True)
