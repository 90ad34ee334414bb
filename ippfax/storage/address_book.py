"""The office's shared address book."""

import sqlite3
from dataclasses import replace

from ippfax.model.address import BookEntry
from ippfax.storage.database import Database, is_possible_id


class AddressRepository:
    """An entry's key is what the service makes of its name. No two entries have the same."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def by_key(self) -> dict[str, BookEntry]:
        """Every entry, in the order of the keys."""
        return {row["key"]: _entry(row) for row in self._database.rows("SELECT * FROM addresses ORDER BY key")}

    def count(self) -> int:
        return int(self._database.rows("SELECT count(*) FROM addresses")[0][0])

    def get(self, entry_id: int) -> BookEntry | None:
        if not is_possible_id(entry_id):
            return None
        row = self._database.row("SELECT * FROM addresses WHERE id = :id", {"id": entry_id})
        return _entry(row) if row else None

    def find(self, key: str) -> BookEntry | None:
        row = self._database.row("SELECT * FROM addresses WHERE key = :key", {"key": key})
        return _entry(row) if row else None

    def add(self, key: str, entry: BookEntry) -> BookEntry:
        statement = "INSERT INTO addresses (key, name, address) VALUES (:key, :name, :address)"
        with self._database.transaction() as transaction:
            return replace(entry, id=transaction.execute(statement, vars(entry) | {"key": key}).lastrowid or 0)

    def change(self, key: str, entry: BookEntry) -> None:
        statement = "UPDATE addresses SET key = :key, name = :name, address = :address WHERE id = :id"
        self._database.change(statement, vars(entry) | {"key": key})

    def remove(self, entry_id: int) -> None:
        self._database.change("DELETE FROM addresses WHERE id = :id", {"id": entry_id})


def _entry(row: sqlite3.Row) -> BookEntry:
    return BookEntry(id=row["id"], name=row["name"], address=row["address"])
