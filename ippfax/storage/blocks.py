"""The senders that are blocked."""

from ippfax.storage.database import Database


class BlockRepository:
    def __init__(self, database: Database) -> None:
        self._database = database
