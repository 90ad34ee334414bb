"""The state of each fax at each of its sinks."""

import sqlite3
from collections.abc import Callable, Iterable
from dataclasses import asdict

from ippfax.model.delivery import OPEN_DELIVERY_STATES, Delivery, DeliveryState
from ippfax.storage.database import Database

# SQLite uses a partial index only for a query that repeats its condition, so this cannot be a bound parameter.
_IS_OPEN = "state IN ({})".format(", ".join(f"'{state}'" for state in OPEN_DELIVERY_STATES))
# After so many tries a fax lets those behind it pass. The index `deliveries_open` has the same number.
_TRIES_IN_A_TURN = 5

_INSERT = """INSERT OR REPLACE INTO deliveries (fax, sink, state, round, attempts, error)
             VALUES (:fax_id, :sink, :state, :round, :attempts, :error)"""


class DeliveryRepository:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of_fax(self, fax_id: int) -> tuple[Delivery, ...]:
        rows = self._database.rows("SELECT * FROM deliveries WHERE fax = :fax_id ORDER BY sink", {"fax_id": fax_id})
        return tuple(map(_delivery, rows))

    def next_open(self, sink: str, limit: int) -> list[Delivery]:
        """The oldest, except that one which keeps failing lets the others pass."""
        query = f"""SELECT * FROM deliveries WHERE sink = :sink AND {_IS_OPEN}
                    ORDER BY attempts / {_TRIES_IN_A_TURN}, fax LIMIT :limit"""
        return [_delivery(row) for row in self._database.rows(query, {"sink": sink, "limit": limit})]

    def count_open_by_sink(self) -> dict[str, int]:
        rows = self._database.rows(f"SELECT sink, count(*) AS count FROM deliveries WHERE {_IS_OPEN} GROUP BY sink")
        return {row["sink"]: row["count"] for row in rows}

    def add_within(self, transaction: sqlite3.Connection, deliveries: Iterable[Delivery]) -> None:
        """For the repository of faxes, since a fax and its deliveries are stored together or not at all."""
        transaction.executemany(_INSERT, map(asdict, deliveries))

    def record(self, deliveries: Iterable[Delivery]) -> None:
        """Save the progress of tries. That of a deleted fax, or of an earlier round, is dropped."""
        statement = """UPDATE deliveries SET state = :state, attempts = :attempts, error = :error
                       WHERE fax = :fax_id AND sink = :sink AND round = :round"""
        with self._database.transaction() as transaction:
            transaction.executemany(statement, map(asdict, deliveries))

    def add_or_change(self, new: Delivery, change: Callable[[Delivery], Delivery]) -> None:
        """Add a delivery or, if its fax has one for that sink already, change that."""
        with self._database.transaction() as transaction:
            row = self._database.row("SELECT * FROM deliveries WHERE fax = :fax_id AND sink = :sink", asdict(new))
            if row is None:
                transaction.execute(_INSERT, asdict(new))
            else:
                transaction.execute(_INSERT, asdict(change(_delivery(row))))

    def sinks(self) -> list[str]:
        """The sinks that the daemon had when it last started. Commands know of no others."""
        return [row["name"] for row in self._database.rows("SELECT name FROM sinks ORDER BY rowid")]

    def set_sinks(self, names: list[str]) -> None:
        if names == self.sinks():
            return  # So that a daemon can start on a full disk.
        with self._database.transaction() as transaction:
            transaction.execute("DELETE FROM sinks")
            transaction.executemany("INSERT INTO sinks (name) VALUES (:name)", [{"name": name} for name in names])


def _delivery(row: sqlite3.Row) -> Delivery:
    return Delivery(
        fax_id=row["fax"],
        sink=row["sink"],
        state=DeliveryState(row["state"]),
        round=row["round"],
        attempts=row["attempts"],
        error=row["error"],
    )
