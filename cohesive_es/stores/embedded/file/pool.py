"""Lends the connections to one index's file, and keeps them from crossing a fork.

SQLite remembers per process which locks it holds on a file. A child inherits that memory but not the locks,
so even its own new connections would go unprotected. Therefore a fork first closes every connection.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal
from weakref import WeakSet

from cohesive_base.formats import CHECKED_PAGES
from cohesive_es.errors import CohesiveError, NoIndex, NotFoundError
from cohesive_es.stores.embedded.file import schema
from cohesive_es.stores.embedded.file.database import (
    Database,
    Mode,
    explained,
    explained_by_the_system,
    inherited,
)
from cohesive_es.stores.embedded.formats import format1

SUFFIX = ".cohesive"
FORK_PATIENCE = 5.0
"""How many seconds a fork waits for the searches and transactions of other threads."""

Purpose = Literal["read", "write", "create"]
_Inode = tuple[int, int]


class _Process:
    """What all the pools of a process share."""

    def __init__(self) -> None:
        self.lock = threading.Condition()
        self.pools: WeakSet[Pool] = WeakSet()
        self.loans: set[_Loan] = set()
        self.forks = 0
        """How many are waiting. Meanwhile, only a thread that has a loan gets another."""
        self.inherited: set[_Inode] = set()
        """The files on which a connection was open when this process was forked."""

    def before_fork(self) -> None:
        self.lock.acquire()
        self.forks += 1
        me = threading.get_ident()
        self.lock.wait_for(lambda: all(loan.thread == me for loan in self.loans), FORK_PATIENCE)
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
                self.inherited.add(loan.inode or loan.pool.inode())
        self.lock, self.loans, self.forks = threading.Condition(), set(), 0


class _Loan:
    def __init__(self, pool: "Pool") -> None:
        self.pool, self.thread = pool, threading.get_ident()
        self.database: Database | None = None
        self.inode: _Inode | None = None


_process = _Process()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_process.before_fork, after_in_parent=_process.in_parent, after_in_child=_process.in_child
    )


class Pool:
    def __init__(self, name: str, home: Path) -> None:
        self.name = name
        self.path = home.expanduser().absolute() / f"{name}{SUFFIX}"
        self._idle: list[tuple[Database, _Inode]] = []
        with _process.lock:
            _process.pools.add(self)

    @contextmanager
    def lend(self, purpose: Purpose) -> Iterator[Database]:
        """A connection for this thread alone. Whatever it has not committed is rolled back."""
        with explained(self.path), self._loan() as loan:
            database = self._idle_database(loan) or self._connect(loan, purpose)
            with _blaming_damage(database):
                yield database
            database.connection.rollback()
            if not database.is_frozen and loan.inode:
                with _process.lock:
                    self._idle.append((database, loan.inode))
                    loan.database = None

    @contextmanager
    def unchecked(self) -> Iterator[Database]:
        """A connection to the file, whatever is in it."""
        with explained(self.path), self._loan() as loan:
            yield self._open(loan, "write")

    def close(self) -> None:
        with _process.lock:
            while self._idle:
                self._idle.pop()[0].close()

    def inode(self) -> _Inode:
        status = self.status()
        return status.st_dev, status.st_ino

    def status(self) -> os.stat_result:
        with explained_by_the_system(self.path):
            try:
                return self.path.stat()
            except FileNotFoundError:
                raise self._not_found() from None

    def may_write(self, purpose: Purpose) -> bool:
        """Readers write too: they make the log beside the file. A writer learns of its folder from SQLite."""
        may_make_log = purpose != "read" or os.access(self.path.parent, os.W_OK)
        return may_make_log and os.access(self.path, os.R_OK | os.W_OK)

    def neighbours(self) -> list[str]:
        return sorted(path.stem for path in self.path.parent.glob(f"*{SUFFIX}"))

    @contextmanager
    def _loan(self) -> Iterator[_Loan]:
        """Closes the connection that is left in it."""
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
        """One that is open on the file that now has the index's name."""
        while True:
            with _process.lock:
                if not self._idle:
                    return None
                loan.database, loan.inode = self._idle.pop()
            with suppress(NotFoundError):
                if loan.inode == self.inode():
                    return loan.database
            loan.database.close()

    def _connect(self, loan: _Loan, purpose: Purpose) -> Database:
        database = self._open(loan, purpose)
        if schema.is_blank(database):
            if purpose != "create":
                raise self._not_found()
            schema.create(database)
        schema.check_ours(database)
        database.execute("PRAGMA cache_size = -24000")  # In kB, taken only as it fills.
        database.execute("PRAGMA journal_size_limit = 0")
        return database

    def _open(self, loan: _Loan, purpose: Purpose) -> Database:
        mode: Mode = "open"
        try:
            loan.inode = self.inode()
        except NotFoundError:
            if purpose != "create":
                raise
            with explained_by_the_system(self.path):
                self.path.parent.mkdir(parents=True, exist_ok=True)
            mode = "create"
        if loan.inode in _process.inherited:
            raise inherited(self.path)
        # A log made by another user would lock the owner out.
        if loan.inode and not self.may_write(purpose) and not Path(f"{self.path}-wal").exists():
            mode = "frozen"
        loan.database = Database(self.path, mode)
        loan.inode = loan.inode or self.inode()
        return loan.database

    def _not_found(self) -> NoIndex:
        others = [name for name in self.neighbours() if name != self.name]
        choice = f", or choose one with --index: {', '.join(others[:10])}" if others else ""
        return NoIndex(
            f"there is no index '{self.name}' in {self.path.parent}; "
            f"make it with `cohesive-es index FILE`{choice}"
        )


@contextmanager
def _blaming_damage(database: Database) -> Iterator[None]:
    """A damaged row of format 1 can make any code fail. An error in a sound index is passed on as it is."""
    try:
        yield
    except (LookupError, TypeError, ValueError) as error:
        if not isinstance(error, CohesiveError):
            database.connection.rollback()
            database.begin(write=False)
            if not CHECKED_PAGES.is_in(database.format):
                format1.check_sound(database)
        raise
