"""The SQLite database, with a connection for each thread."""

import sqlite3
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ippfax.common import files, records
from ippfax.model.errors import DiskError
from ippfax.pdfis.errors import Unsupported
from ippfax.storage.migrations import MIGRATIONS

Parameters = Mapping[str, object]
NO_LIMIT = -1  # As the value of LIMIT.

_LOCK_TIMEOUT = 30  # How long to wait for another process, such as `ippfax inbox`, to finish writing.
_PRAGMAS = (
    "journal_mode = WAL",  # Readers do not wait for the writer.
    "synchronous = FULL",  # The log is synced at each commit: an acknowledged fax must survive a power cut.
    "foreign_keys = ON",
    "secure_delete = ON",  # What is purged is overwritten. Only some builds of SQLite do that by themselves.
    "cache_size = -512",  # In KiB, for each connection.
)


def is_possible_id(number: int) -> bool:
    """Users type ids, and sqlite3 raises an error for a number that does not fit in 64 bits."""
    return abs(number) < 2**63


class Database:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._local = threading.local()
        self._connections: list[sqlite3.Connection] = []
        self._write_lock = threading.Lock()
        # It is made here so that it is private from the start. One that exists is not opened, because closing any
        # descriptor of a database drops all this process's locks on it.
        if not path.exists():
            records.open_private(path).close()
        elif path.stat().st_mode & 0o077:  # A copy that was made by hand. SQLite gives its log the same mode.
            path.chmod(files.PRIVATE_FILE_MODE)
        self._migrate()

    def rows(self, query: str, parameters: Parameters | None = None) -> list[sqlite3.Row]:
        """Inside a transaction of this thread, it sees that transaction's changes."""
        with self._disk_errors():
            return self._connection().execute(query, parameters or {}).fetchall()

    def row(self, query: str, parameters: Parameters | None = None) -> sqlite3.Row | None:
        return next(iter(self.rows(query, parameters)), None)

    @property
    def is_in_transaction(self) -> bool:
        """Whether this thread is."""
        with self._disk_errors():
            return self._connection().in_transaction

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """It waits for the disk, so the daemon calls it from a thread. One inside another is part of that."""
        if self.is_in_transaction:
            yield self._connection()
            return
        with self._write_lock, self._disk_errors(), self._connection() as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection

    def change(self, statement: str, parameters: Parameters) -> int:
        """Run one statement as a transaction, and give the number of rows that it changed."""
        with self.transaction() as connection:
            return connection.execute(statement, parameters).rowcount

    def close(self) -> None:
        while self._connections:
            self._connections.pop().close()

    def _connection(self) -> sqlite3.Connection:
        connection: sqlite3.Connection | None = getattr(self._local, "connection", None)
        if connection is None:
            # Only `close` uses a connection from another thread.
            connection = sqlite3.connect(self.path, _LOCK_TIMEOUT, isolation_level=None, check_same_thread=False)
            connection.row_factory = sqlite3.Row
            for pragma in _PRAGMAS:
                connection.execute(f"PRAGMA {pragma}")
            self._local.connection = connection
            self._connections.append(connection)
        return connection

    @contextmanager
    def _disk_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise  # These are our own bugs, which waiting will not cure.
        except sqlite3.DatabaseError as error:
            raise DiskError(f"the database {self.path.name} cannot be used: {error}") from None

    def _version(self) -> int:
        return int(self.rows("PRAGMA user_version")[0][0])

    def _migrate(self) -> None:
        if self._version() == len(MIGRATIONS):
            return
        with self.transaction() as connection:
            version = self._version()  # Another process may have migrated it while we waited for the lock.
            if version > len(MIGRATIONS):
                raise Unsupported(f"{self.path} was written by a newer ippfax: upgrade to open it")
            for migration in MIGRATIONS[version:]:
                # `executescript` would commit first, and a crash could then leave half a migration.
                for statement in migration.split(";"):
                    connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
