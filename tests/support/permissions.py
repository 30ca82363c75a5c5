"""Takes away the right to write an index for real, so that the system refuses, even to root."""

import ctypes
import os
import sys
from contextlib import contextmanager

import pytest

_CAPABILITIES_VERSION, _OVERRIDE_PERMISSIONS = 0x20080522, 1 << 1


@contextmanager
def write_access(folder, *, to_files, to_folder):
    """Allow or forbid writing a folder, and the files in it. To root this applies in this thread alone."""
    modes = {folder: 0o755 if to_folder else 0o555}
    modes |= dict.fromkeys(folder.iterdir(), 0o644 if to_files else 0o444)
    before = {path: path.stat().st_mode for path in modes}
    with _bound_by_permissions():
        _change(modes)
        try:
            yield
        finally:
            _change(before)


def _change(modes):
    for path, mode in modes.items():
        if path.exists():
            path.chmod(mode)


@contextmanager
def _bound_by_permissions():
    """To root, `os.access` goes on calling everything writable, much as it does on Windows."""
    if sys.platform != "linux":
        if sys.platform == "win32" or os.geteuid() == 0:
            pytest.skip("permission bits do not bind this user")
        yield
        return
    libc = ctypes.CDLL(None)
    header, sets = (ctypes.c_uint32 * 2)(_CAPABILITIES_VERSION, 0), (ctypes.c_uint32 * 6)()
    assert libc.capget(header, sets) == 0
    effective = sets[0]
    sets[0] &= ~_OVERRIDE_PERMISSIONS
    assert libc.capset(header, sets) == 0
    try:
        yield
    finally:
        sets[0] = effective
        assert libc.capset(header, sets) == 0


class ReadOnly:
    """An embedded `Index` that may not write during its calls. Between them, its owner may."""

    def __init__(self, index, home, *, to_files=False, to_folder=False):
        self._index, self._home, self._access = index, home, {"to_files": to_files, "to_folder": to_folder}

    def __getattr__(self, name):
        return write_access(self._home, **self._access)(getattr(self._index, name))
