"""The state of each fax at each of its sinks."""

import json
import sqlite3
from collections.abc import Callable, Collection, Iterable
from dataclasses import asdict

from ippfax.model.checkpoint import Checkpoint, CopyState, Recipient, RecipientState
from ippfax.model.delivery import OPEN_DELIVERY_STATES, Delivery, DeliveryState
from ippfax.storage.database import Database, Parameters

# SQLite uses a partial index only for a query that repeats its condition, so these cannot be bound parameters.
_IS_AT_SINK = f"state IN ('{DeliveryState.WAITING}', '{DeliveryState.PRINTING}')"
_IS_OPEN = "state IN ({})".format(", ".join(f"'{state}'" for state in OPEN_DELIVERY_STATES))

_INSERT = """INSERT OR REPLACE INTO deliveries
                 (fax, sink, state, round, attempts, retries, worker_failures, checkpoint, error)
             VALUES (:fax_id, :sink, :state, :round, :attempts, :retries, :worker_failures, :checkpoint, :error)"""
_UPDATE = """UPDATE deliveries
             SET state = :state, attempts = :attempts, retries = :retries, worker_failures = :worker_failures,
                 checkpoint = :checkpoint, error = :error
             WHERE fax = :fax_id AND sink = :sink AND round = :round"""


class DeliveryRepository:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of_fax(self, fax_id: int) -> tuple[Delivery, ...]:
        rows = self._database.rows("SELECT * FROM deliveries WHERE fax = :fax_id ORDER BY sink", {"fax_id": fax_id})
        return tuple(map(_delivery, rows))

    def is_current(self, delivery: Delivery) -> bool:
        """It is not, once its fax has been deleted or a person has begun another round."""
        return self._stored_state(delivery) not in (None, DeliveryState.HELD)

    def next_open(self, sink: str, limit: int, *, except_faxes: Collection[int] = ()) -> list[Delivery]:
        """The oldest, except that those which have had to be tried again come after all others."""
        query = f"""SELECT * FROM deliveries
                    WHERE sink = :sink AND {_IS_OPEN} AND fax NOT IN (SELECT value FROM json_each(:except_faxes))
                    ORDER BY retries > 0, fax LIMIT :limit"""
        rows = self._database.rows(query, {"sink": sink, "limit": limit, "except_faxes": json.dumps([*except_faxes])})
        return [_delivery(row) for row in rows]

    def followed(self, sink: str) -> list[Delivery]:
        """Those whose jobs the printer has, oldest first."""
        query = f"SELECT * FROM deliveries WHERE sink = :sink AND {_IS_AT_SINK} ORDER BY fax"
        deliveries = map(_delivery, self._database.rows(query, {"sink": sink}))
        return [delivery for delivery in deliveries if delivery.is_followed]

    def count_open_by_sink(self) -> dict[str, int]:
        rows = self._database.rows(f"SELECT sink, count(*) AS count FROM deliveries WHERE {_IS_OPEN} GROUP BY sink")
        return {row["sink"]: row["count"] for row in rows}

    def add_within(self, transaction: sqlite3.Connection, deliveries: Iterable[Delivery]) -> None:
        """For the repository of faxes, since a fax and its deliveries are stored together or not at all."""
        transaction.executemany(_INSERT, map(_row, deliveries))

    def record(self, deliveries: Iterable[Delivery]) -> list[Delivery]:
        """Save the progress of tries, and give those that were still current. The others are dropped.

        A try may go on for a moment after its fax has gone to the trash. How far it got is saved, and it stays held.
        """
        recorded = []
        with self._database.transaction() as transaction:
            for delivery in deliveries:
                is_held = self._stored_state(delivery) is DeliveryState.HELD
                if transaction.execute(_UPDATE, _row(delivery.held() if is_held else delivery)).rowcount:
                    recorded.append(delivery)
        return recorded

    def change_fax(self, fax_id: int, change: Callable[[dict[str, Delivery]], Iterable[Delivery]]) -> None:
        """`change` is given a fax's deliveries by sink, as they stand, and gives those to add or to replace."""
        with self._database.transaction() as transaction:
            fax = self._database.row("SELECT deleted FROM faxes WHERE id = :id", {"id": fax_id})
            if fax is None:
                return
            changed = change({delivery.sink: delivery for delivery in self.of_fax(fax_id)})
            if fax["deleted"]:  # A reprint may have been planned just before it went to the trash.
                changed = map(Delivery.held, changed)
            transaction.executemany(_INSERT, map(_row, changed))

    def sinks(self) -> list[str]:
        """The sinks that the daemon had when it last started. Commands know of no others."""
        return [row["name"] for row in self._database.rows("SELECT name FROM sinks ORDER BY rowid")]

    def set_sinks(self, names: list[str]) -> None:
        if names == self.sinks():
            return  # So that a daemon can start on a full disk.
        with self._database.transaction() as transaction:
            transaction.execute("DELETE FROM sinks")
            transaction.executemany("INSERT INTO sinks (name) VALUES (:name)", [{"name": name} for name in names])

    def _stored_state(self, delivery: Delivery) -> DeliveryState | None:
        query = "SELECT state FROM deliveries WHERE fax = :fax_id AND sink = :sink AND round = :round"
        row = self._database.row(query, vars(delivery))
        return DeliveryState(row["state"]) if row else None


def _row(delivery: Delivery) -> Parameters:
    checkpoint = {name: value for name, value in asdict(delivery.checkpoint).items() if value}
    return {**vars(delivery), "checkpoint": json.dumps(checkpoint)}


def _delivery(row: sqlite3.Row) -> Delivery:
    return Delivery(
        fax_id=row["fax"],
        sink=row["sink"],
        state=DeliveryState(row["state"]),
        round=row["round"],
        attempts=row["attempts"],
        retries=row["retries"],
        worker_failures=row["worker_failures"],
        checkpoint=_checkpoint(row["checkpoint"]),
        error=row["error"],
    )


def _checkpoint(text: str) -> Checkpoint:
    fields = json.loads(text)
    fields["copy"] = CopyState(fields.get("copy", CopyState.NONE))
    fields["recipients"] = tuple(
        Recipient(address=item["address"], state=RecipientState(item["state"]), reason=item["reason"])
        for item in fields.get("recipients", ())
    )
    return Checkpoint(**fields)
