"""What people have noted about faxes."""

from ippfax.storage.database import Database


class NoteRepository:
    def __init__(self, database: Database) -> None:
        self._database = database
