"""The office's shared address book."""

from ippfax.storage.database import Database


class AddressRepository:
    def __init__(self, database: Database) -> None:
        self._database = database
