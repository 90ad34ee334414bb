"""What people have noted about faxes."""

from ippfax.model.fax import Fax
from ippfax.model.note import Note
from ippfax.storage.database import Database


class NoteRepository:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of_fax(self, fax_id: int) -> tuple[Note, ...]:
        """Oldest first."""
        rows = self._database.rows("SELECT time, user, text FROM notes WHERE fax = :fax ORDER BY id", {"fax": fax_id})
        return tuple(Note(**row) for row in rows)

    def add(self, fax: Fax, note: Note) -> None:
        """It is indexed with the subject, so that one search can have words of a note and words of the pages."""
        with self._database.transaction() as transaction:
            transaction.execute(
                "INSERT INTO notes (fax, time, user, text) VALUES (:fax, :time, :user, :text)",
                {"fax": fax.id, **vars(note)},
            )
            words = "\n".join([fax.subject, *(each.text for each in self.of_fax(fax.id))])
            transaction.execute("UPDATE words SET subject = :words WHERE rowid = :id", {"id": fax.id, "words": words})
