"""The alerts that have been raised."""

from ippfax.storage.database import Database


class AlertRepository:
    def __init__(self, database: Database) -> None:
        self._database = database
