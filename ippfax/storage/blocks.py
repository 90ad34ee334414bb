"""The senders that are blocked."""

import sqlite3
from dataclasses import replace

from ippfax.model import times
from ippfax.model.block import Block, BlockKind, Sender
from ippfax.storage.database import Database


class BlockRepository:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[Block]:
        """Oldest first."""
        return [_block(row) for row in self._database.rows("SELECT * FROM blocks ORDER BY id")]

    def add(self, block: Block) -> Block:
        statement = """INSERT INTO blocks (kind, value, mailbox, time, user, reason)
                       VALUES (:kind, :value, :mailbox, :time, :user, :reason)"""
        with self._database.transaction() as transaction:
            return replace(block, id=transaction.execute(statement, block.as_json()).lastrowid or 0)

    def remove(self, block: Block) -> None:
        self._database.change("DELETE FROM blocks WHERE id = :id", {"id": block.id})

    def count_catch(self, block: Block) -> None:
        statement = "UPDATE blocks SET caught = caught + 1, last_caught = :now WHERE id = :id"
        self._database.change(statement, {"id": block.id, "now": times.now()})


def _block(row: sqlite3.Row) -> Block:
    columns = dict(row)
    sender = Sender(BlockKind(columns.pop("kind")), columns.pop("value"))
    return Block(sender=sender, **columns)
