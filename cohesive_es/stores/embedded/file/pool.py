"""Lends the connections to one index's file, and keeps them from crossing a fork.

SQLite remembers per process which locks it holds on a file. A child inherits that memory but not the locks,
so even its own new connections would go unprotected. Therefore a fork first closes every connection.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Literal
from weakref import WeakSet

from cohesive_base.forking import guard_imports
from cohesive_base.formats import CHECKED_PAGES
from cohesive_es.errors import CohesiveError, NoIndex, NotFoundError
from cohesive_es.stores.embedded.file import schema
from cohesive_es.stores.embedded.file.database import (
    Database,
    FileVersion,
    explained,
    explained_by_the_system,
    forked_midway,
)
from cohesive_es.stores.embedded.file.opening import log_size, retrying_for_the_log, usable_mode
from cohesive_es.stores.embedded.formats import format1
from cohesive_es.stores.embedded.tuning import EmbeddedTuning
from cohesive_es.stores.protocols.store import SnapshotLost

SUFFIX = ".cohesive"

Purpose = Literal["read", "write", "create"]


class _Process:
    """What all the pools of a process share."""

    def __init__(self) -> None:
        self.lock = threading.Condition()
        self.pools: WeakSet[Pool] = WeakSet()
        self.loans: set[_Loan] = set()
        self.forks = 0
        """How many forks are waiting. Meanwhile, only a thread that has a loan gets another."""
        self.inherited: set[tuple[int, int]] = set()
        """The inodes of the files on which a connection was open when this process was forked."""

    def before_fork(self) -> None:
        self.lock.acquire()
        self.forks += 1
        me = threading.get_ident()
        patience = max((loan.pool.tuning.fork_patience for loan in self.loans), default=0)
        self.lock.wait_for(lambda: all(loan.thread == me for loan in self.loans), patience)
        for pool in self.pools:
            pool.close()

    def in_parent(self) -> None:
        self.forks -= 1
        self.lock.notify_all()
        self.lock.release()

    def in_child(self) -> None:
        for loan in self.loans:
            if loan.database:
                loan.database.abandon()
            with suppress(NotFoundError):
                version = loan.database and loan.database.version
                self.inherited.add((version or loan.pool.version()).inode)
        self.lock, self.loans, self.forks = threading.Condition(), set(), 0


class _Loan:
    """One thread's use of a pool, from before it has a connection until it has given that back."""

    def __init__(self, pool: "Pool") -> None:
        self.pool, self.thread = pool, threading.get_ident()
        self.database: Database | None = None


_process = _Process()
if hasattr(os, "register_at_fork"):
    guard_imports()  # Registered first, it waits last, when no search is left to begin an import.
    os.register_at_fork(
        before=_process.before_fork, after_in_parent=_process.in_parent, after_in_child=_process.in_child
    )


class Pool:
    def __init__(self, name: str, home: Path, tuning: EmbeddedTuning) -> None:
        self.name, self.tuning = name, tuning
        self.path = home.expanduser().absolute() / f"{name}{SUFFIX}"
        self._idle: list[Database] = []
        with _process.lock:
            _process.pools.add(self)

    @contextmanager
    def lend(self, purpose: Purpose) -> Iterator[Database]:
        """Lend this thread a connection. Whatever it has not committed is rolled back at the end.

        One for reading is in a transaction already.
        """
        with explained(self.path), self._loan() as loan:
            database = self._idle_database(loan) or self._connect(loan, purpose)
            if purpose == "read":
                with retrying_for_the_log(self.path):
                    database.begin(write=False)
            with _blaming_damage(database):
                yield database
            database.connection.rollback()
            if database.mode in ("open", "create"):
                if purpose != "read":
                    self._note_own_changes(database)
                with _process.lock:
                    self._idle.append(database)
                    loan.database = None

    @contextmanager
    def unchecked(self) -> Iterator[Database]:
        """Lend a connection to the file, whatever is in it, and even if the disk is full."""
        with explained(self.path), self._loan() as loan:
            yield self._open(loan, "read")

    def close(self) -> None:
        with _process.lock:
            while self._idle:
                self._idle.pop().close()

    def version(self) -> FileVersion:
        with explained_by_the_system(self.path):
            try:
                status = self.path.stat()
            except FileNotFoundError:
                raise self._not_found() from None
        return FileVersion((status.st_dev, status.st_ino), status.st_size, status.st_mtime_ns)

    def log_size(self) -> int:
        return log_size(self.path)

    def neighbours(self) -> list[str]:
        return sorted(path.stem for path in self.path.parent.glob(f"*{SUFFIX}"))

    def kept_changing(self) -> SnapshotLost:
        return SnapshotLost(
            f"{self.path} kept changing during this search, which may not write there and so cannot lock it; "
            "try again, or have the writer keep its index open"
        )

    @contextmanager
    def _loan(self) -> Iterator[_Loan]:
        """Register a loan, so that a fork waits for it. A connection that is left in it is closed."""
        loan = _Loan(self)
        with _process.lock:
            while _process.forks and all(other.thread != loan.thread for other in _process.loans):
                _process.lock.wait()
            _process.loans.add(loan)
        try:
            yield loan
        finally:
            if loan.database:
                loan.database.close()
            with _process.lock:
                _process.loans.discard(loan)
                _process.lock.notify_all()

    def _idle_database(self, loan: _Loan) -> Database | None:
        """Take an idle connection. Close any whose file has changed, since it may have been replaced."""
        while True:
            with _process.lock:
                if not self._idle:
                    return None
                loan.database = self._idle.pop()
            with suppress(NotFoundError):
                if loan.database.version == self.version():
                    return loan.database
            loan.database.close()

    def _note_own_changes(self, database: Database) -> None:
        """Note that this writer changed the file by emptying the log, so that it need not connect again."""
        with suppress(NotFoundError):
            now = self.version()
            if database.version and database.version.inode == now.inode:
                database.version = now

    def _connect(self, loan: _Loan, purpose: Purpose) -> Database:
        database = self._open(loan, purpose)
        try:
            with retrying_for_the_log(self.path) if purpose == "read" else nullcontext():
                if schema.is_blank(database):
                    if purpose != "create":
                        raise self._not_found()
                    schema.create(database)
                schema.check_ours(database)
                database.execute("PRAGMA cache_size = -24000")  # In kB, taken only as it fills.
        except Exception:
            if database.mode == "frozen" and database.version != self.version():
                raise self.kept_changing() from None
            raise
        database.execute("PRAGMA journal_size_limit = 0")
        return database

    def _open(self, loan: _Loan, purpose: Purpose) -> Database:
        try:
            version = self.version()
        except NotFoundError:
            if purpose != "create":
                raise
            with explained_by_the_system(self.path):
                self.path.parent.mkdir(parents=True, exist_ok=True)
            database = loan.database = Database(self.path, "create", self.tuning.writer_patience)
            database.version = self.version()
            return database
        if version.inode in _process.inherited:
            raise forked_midway(self.path)
        database = loan.database = Database(self.path, "open", self.tuning.writer_patience)
        # Trying to write an empty file would fix its settings before `schema.create` has chosen them.
        if version.size and (mode := usable_mode(database, to_write=purpose != "read")) != "open":
            database.close()
            database = loan.database = Database(self.path, mode, self.tuning.writer_patience)
        database.version = version
        return database

    def _not_found(self) -> NoIndex:
        others = [name for name in self.neighbours() if name != self.name]
        choice = f", or choose one with --index: {', '.join(others[:10])}" if others else ""
        return NoIndex(
            f"there is no index '{self.name}' in {self.path.parent}; "
            f"make it with `cohesive-es index FILE`{choice}"
        )


@contextmanager
def _blaming_damage(database: Database) -> Iterator[None]:
    """After an unexpected error in format 1, look for damage, which can make any code fail."""
    try:
        yield
    except (LookupError, TypeError, ValueError) as error:
        if not isinstance(error, CohesiveError):
            database.connection.rollback()
            database.begin(write=False)
            if not CHECKED_PAGES.is_in(database.format):
                format1.check_sound(database)
        raise
