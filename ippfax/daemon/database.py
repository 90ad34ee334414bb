"""The SQLite database: its numbered migrations, and a connection for each thread."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ippfax.common import records
from ippfax.pdfis.errors import Error, Unsupported

# Never edit a migration that has been released: add one. `user_version` counts those that have run.
MIGRATIONS = (
    """
    CREATE TABLE faxes (
        id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE, state TEXT NOT NULL,
        mailbox TEXT NOT NULL, received TEXT NOT NULL, owner TEXT NOT NULL, transmission TEXT,
        sender TEXT, sender_uri TEXT, recipient TEXT, subject TEXT, identity TEXT, address TEXT,
        pages INTEGER NOT NULL, size INTEGER NOT NULL, sha256 TEXT NOT NULL, unread INTEGER NOT NULL DEFAULT 1,
        details TEXT NOT NULL
    );
    CREATE UNIQUE INDEX faxes_once ON faxes (transmission, owner) WHERE transmission IS NOT NULL;
    CREATE INDEX faxes_by_owner ON faxes (owner, id);
    CREATE INDEX faxes_by_mailbox ON faxes (mailbox, id);
    CREATE INDEX faxes_by_time ON faxes (received, mailbox);
    CREATE INDEX faxes_unread ON faxes (mailbox, id) WHERE unread;
    CREATE VIRTUAL TABLE words USING fts5 (sender, subject, text, tokenize = 'unicode61 remove_diacritics 2');
    CREATE TABLE deleted (name TEXT PRIMARY KEY, transmission TEXT, owner TEXT, time TEXT NOT NULL, fax TEXT NOT NULL);
    CREATE INDEX deleted_once ON deleted (transmission, owner);
    CREATE TABLE deliveries (
        fax INTEGER NOT NULL REFERENCES faxes ON DELETE CASCADE, sink TEXT NOT NULL,
        state TEXT NOT NULL DEFAULT 'pending', round INTEGER NOT NULL DEFAULT 1,
        attempts INTEGER NOT NULL DEFAULT 0, error TEXT, PRIMARY KEY (fax, sink)
    );
    CREATE INDEX deliveries_open ON deliveries (sink, attempts / 5, fax) WHERE state IN ('pending', 'sending');
    CREATE TABLE sinks (name TEXT PRIMARY KEY);
    CREATE TABLE users (name TEXT PRIMARY KEY, password TEXT NOT NULL, admin INTEGER NOT NULL, mailboxes TEXT NOT NULL);
    CREATE TABLE outgoing (
        id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE, user TEXT NOT NULL, transmission TEXT,
        created TEXT NOT NULL, finished TEXT, stage TEXT NOT NULL, pages INTEGER NOT NULL DEFAULT 0,
        sha256 TEXT NOT NULL DEFAULT '', ticket TEXT NOT NULL, UNIQUE (user, transmission)
    );
    CREATE TABLE destinations (
        id INTEGER PRIMARY KEY AUTOINCREMENT, job INTEGER NOT NULL REFERENCES outgoing ON DELETE CASCADE,
        uri TEXT NOT NULL, status INTEGER NOT NULL, attempts INTEGER NOT NULL DEFAULT 0,
        unsure INTEGER NOT NULL DEFAULT 0, due REAL NOT NULL, transmission TEXT NOT NULL, error TEXT, receipt TEXT
    );
    CREATE INDEX destinations_by_job ON destinations (job);
    CREATE INDEX destinations_open ON destinations (due) WHERE status < 7;
    """,
)


class StorageError(Error):
    """The disk is full or failing. The same request may succeed later."""

    ipp_status = 0x0505  # server-error-temporary-error


class Database:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._local = threading.local()
        self._connections: list[sqlite3.Connection] = []
        self._writing = threading.Lock()
        if not path.exists():  # Closing any descriptor of a database drops this process's locks on it.
            records.open_private(path).close()
        self._migrate()

    def _connection(self) -> sqlite3.Connection:
        if not (connection := getattr(self._local, "connection", None)):
            connection = sqlite3.connect(self.path, timeout=30, isolation_level=None, check_same_thread=False)
            connection.row_factory = sqlite3.Row
            # FULL syncs the log at each commit: an acknowledged fax must survive a power cut.
            for setting in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "cache_size = -512"):
                connection.execute(f"PRAGMA {setting}")
            self._local.connection = connection
            self._connections.append(connection)
        return connection

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise
        except sqlite3.DatabaseError as error:
            raise StorageError(f"the database {self.path.name} cannot be used: {error}") from None

    def _migrate(self) -> None:
        if self.rows("PRAGMA user_version")[0][0] == len(MIGRATIONS):
            return
        with self.transaction() as db:
            version = db.execute("PRAGMA user_version").fetchone()[0]
            if version > len(MIGRATIONS):
                raise Unsupported(f"{self.path} was written by a newer ippfax: upgrade to open it")
            for migration in MIGRATIONS[version:]:
                for statement in migration.split(";"):
                    db.execute(statement)
            db.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")

    def rows(self, query: str, values: Sequence[Any] = ()) -> list[sqlite3.Row]:
        with self._errors():
            return self._connection().execute(query, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Waits for the disk, so the daemon calls it from a thread."""
        with self._writing, self._errors(), self._connection() as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection

    def change(self, query: str, values: Sequence[Any] = ()) -> int:
        with self.transaction() as db:
            return db.execute(query, values).rowcount

    def close(self) -> None:
        while self._connections:
            self._connections.pop().close()
