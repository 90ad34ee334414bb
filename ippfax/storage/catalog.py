"""Reads a database of any version without changing or migrating it, whether or not a daemon has it open.

Every query here names only what version 1 had.
"""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ippfax.common import files
from ippfax.model.delivery import DeliveryState
from ippfax.model.errors import DiskError
from ippfax.model.fax import FaxState
from ippfax.pdfis.errors import Invalid, Unsupported
from ippfax.storage.database import Parameters
from ippfax.storage.migrations import MIGRATIONS

T = TypeVar("T")

_LOCK_TIMEOUT = 30
_MAX_READS = 5
_MAX_FAULTS = 3  # One bad page can have thousands of consequences.

# A job has no digest until it has a document.
_DOCUMENTS = """SELECT id AS fax_id, NULL AS job_id, name, sha256,
                       CASE WHEN json_valid(details) THEN json_extract(details, '$.received_sha256') END AS received
                FROM faxes WHERE state != :streamed
                UNION ALL
                SELECT NULL, id, name, sha256, NULL FROM outgoing WHERE sha256 != ''"""
_IS_LISTED = "SELECT 1 FROM faxes WHERE name = :name UNION ALL SELECT 1 FROM outgoing WHERE name = :name"


@dataclass(frozen=True, kw_only=True)
class ListedFile:
    """A file that the spool must have, for a fax or for an outgoing job."""

    name: str
    sha256: str
    fax_id: int | None
    job_id: int | None
    is_original: bool

    @property
    def label(self) -> str:
        if self.job_id is not None:
            return f"outgoing job {self.job_id}"
        if self.is_original:
            return f"fax {self.fax_id} as it was sent"
        return f"fax {self.fax_id}"


@dataclass(frozen=True, kw_only=True)
class Undelivered:
    """A delivery that has not ended well."""

    fax_id: int
    sink: str
    state: str
    error: str | None


class Catalog:
    """Each method sees the database as it is at that moment. `ignore_log` is for a file that is known to be whole."""

    def __init__(self, path: Path, *, ignore_log: bool = False) -> None:
        self.path = path
        self._ignore_log = ignore_log

    def version(self) -> int:
        """Raises an error for one that this release cannot read."""
        version = int(self._rows("PRAGMA user_version")[0][0])
        if version > len(MIGRATIONS):
            raise Unsupported(f"{self.path} was written by a newer ippfax: upgrade to open it")
        if version < 1:
            raise Invalid(f"the database {self.path} is empty, or is not that of a receiver")
        return version

    def check(self) -> None:
        """Raises an error that says what is wrong, if anything is."""
        self.version()
        faults = [row[0] for row in self._rows(f"PRAGMA integrity_check({_MAX_FAULTS})") if row[0] != "ok"]
        if faults:
            raise Invalid(f"the database {self.path} is damaged: {'; '.join(faults)}")

    def broken_references(self) -> list[tuple[str, str]]:
        """Each table that has rows for a parent which is gone, with that parent's table."""
        return sorted({(row["table"], row["parent"]) for row in self._rows("PRAGMA foreign_key_check")})

    def unreadable_faxes(self) -> list[int]:
        return [row["id"] for row in self._rows("SELECT id FROM faxes WHERE NOT json_valid(details)")]

    def files(self) -> list[ListedFile]:
        return [file for row in self._rows(_DOCUMENTS, {"streamed": FaxState.STREAMED}) for file in _files(row)]

    def lists(self, name: str) -> bool:
        return bool(self._rows(_IS_LISTED, {"name": name}))

    def sinks(self) -> list[str]:
        """Those that the daemon had when it last ran."""
        return [row["name"] for row in self._rows("SELECT name FROM sinks ORDER BY rowid")]

    def undelivered(self) -> list[Undelivered]:
        query = "SELECT fax AS fax_id, sink, state, error FROM deliveries WHERE state != :delivered ORDER BY fax, sink"
        return [Undelivered(**row) for row in map(dict, self._rows(query, {"delivered": DeliveryState.DELIVERED}))]

    def received_after(self, time: str) -> dict[int, str]:
        """When each such fax was received, by its id."""
        rows = self._rows("SELECT id, received FROM faxes WHERE received > :time ORDER BY id", {"time": time})
        return {row["id"]: row["received"] for row in rows}

    def copy_to(self, target: Path) -> None:
        """The database of one moment, with all that its log holds, as one private file."""

        def copy(source: sqlite3.Connection) -> None:
            target.unlink(missing_ok=True)
            files.create(target, private=True).close()
            with closing(sqlite3.connect(target)) as connection:
                source.backup(connection)

        self._read(copy)

    def repeat_deletions(self, copy: Path, names: Iterable[str]) -> None:
        """Delete from a copy the faxes and jobs that have been deleted here since it was made."""
        with self._disk_errors(), closing(sqlite3.connect(copy)) as connection:
            connection.execute("PRAGMA foreign_keys = ON")
            for name in names:
                key = {"name": name}
                connection.execute("DELETE FROM words WHERE rowid = (SELECT id FROM faxes WHERE name = :name)", key)
                connection.execute("DELETE FROM faxes WHERE name = :name", key)
                connection.execute("DELETE FROM outgoing WHERE name = :name", key)
                connection.executemany(
                    """INSERT OR IGNORE INTO deleted (name, transmission, owner, time, fax)
                       VALUES (:name, :transmission, :owner, :time, :fax)""",
                    map(dict, self._rows("SELECT * FROM deleted WHERE name = :name", key)),
                )
            connection.commit()

    def _rows(self, query: str, parameters: Parameters | None = None) -> list[sqlite3.Row]:
        return self._read(lambda connection: connection.execute(query, parameters or {}).fetchall())

    def _read(self, read: Callable[[sqlite3.Connection], T]) -> T:
        """Even a read-only connection makes a log and an index, and leaves them behind, or fails where it cannot.

        So a database without a log, which nobody has open, is read as immutable. That takes no locks, and so the
        result counts only if the file has stayed as it was.
        """
        for _ in range(_MAX_READS):
            if self._has_log():
                return self._read_with_log(read)
            before = self.path.stat().st_mtime_ns
            try:
                result = self._read_with("immutable=1", read)
            except DiskError:
                if self._is_untouched_since(before):
                    raise
            else:
                if self._is_untouched_since(before):
                    return result
        raise DiskError(f"the database {self.path} keeps changing: try again")

    def _read_with_log(self, read: Callable[[sqlite3.Connection], T]) -> T:
        """The first way leaves even the log's index alone, but fails if that is missing or is just being written."""
        with suppress(DiskError):
            return self._read_with("readonly_shm=1", read)
        return self._read_with("readonly_shm=0", read)

    def _read_with(self, options: str, read: Callable[[sqlite3.Connection], T]) -> T:
        uri = f"{self.path.absolute().as_uri()}?mode=ro&{options}"
        with self._disk_errors(), closing(sqlite3.connect(uri, _LOCK_TIMEOUT, uri=True)) as connection:
            connection.row_factory = sqlite3.Row
            return read(connection)

    def _has_log(self) -> bool:
        return not self._ignore_log and self.path.with_name(f"{self.path.name}-wal").exists()

    def _is_untouched_since(self, mtime_ns: int) -> bool:
        return not self._has_log() and self.path.stat().st_mtime_ns == mtime_ns

    @contextmanager
    def _disk_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:  # SQLite's message may quote damaged bytes.
            raise DiskError(f"the database {self.path} cannot be used: {error}") from None


def _files(row: sqlite3.Row) -> Iterator[ListedFile]:
    owner = {"name": row["name"], "fax_id": row["fax_id"], "job_id": row["job_id"]}
    yield ListedFile(**owner, sha256=row["sha256"], is_original=False)
    was_converted = row["received"] not in (None, row["sha256"])
    if was_converted:
        yield ListedFile(**owner, sha256=row["received"], is_original=True)
