"""What is kept beside a fax's pages: their text, and which way up they are shown."""

from ippfax.storage.database import Database


class PageRepository:
    def __init__(self, database: Database) -> None:
        self._database = database
