"""Version 4 of the spool: the trash, the archive, notes, assignments and blocked senders."""

# `faxes_listed` has all that a list is narrowed by, so that no list reads a fax which it does not show.
STATEMENTS = """
    ALTER TABLE faxes ADD COLUMN assignee TEXT REFERENCES users ON DELETE SET NULL;
    ALTER TABLE faxes ADD COLUMN archived INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE faxes ADD COLUMN moved_from TEXT;
    ALTER TABLE faxes ADD COLUMN deleted TEXT;
    ALTER TABLE faxes ADD COLUMN deleted_by TEXT;
    ALTER TABLE faxes ADD COLUMN blocked TEXT;
    DROP INDEX faxes_unread;
    CREATE INDEX faxes_unread ON faxes (mailbox, id) WHERE unread AND deleted IS NULL;
    CREATE INDEX faxes_listed ON faxes (id, mailbox, deleted, archived, unread, assignee, received);
    CREATE INDEX faxes_assigned ON faxes (assignee, id, mailbox, deleted, archived) WHERE assignee IS NOT NULL;
    CREATE INDEX faxes_in_trash ON faxes (deleted) WHERE deleted IS NOT NULL;
    CREATE INDEX faxes_blocked ON faxes (mailbox) WHERE blocked IS NOT NULL AND unread;
    CREATE TABLE notes (
        id INTEGER PRIMARY KEY, fax INTEGER NOT NULL REFERENCES faxes ON DELETE CASCADE,
        time TEXT NOT NULL, user TEXT NOT NULL, text TEXT NOT NULL
    );
    CREATE INDEX notes_by_fax ON notes (fax);
    CREATE TABLE blocks (
        id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, value TEXT NOT NULL, mailbox TEXT,
        time TEXT NOT NULL, user TEXT NOT NULL, reason TEXT NOT NULL,
        caught INTEGER NOT NULL DEFAULT 0, last_caught TEXT
    );
    CREATE TABLE upkeep (name TEXT PRIMARY KEY, value REAL NOT NULL);
"""
