"""The database's tables, as the steps that have built them.

SQLite's `user_version` counts the steps that have run. Never edit one that has been released: add another. That is
why these alone spell out states, which every query takes from the enums of `model`.
"""

MIGRATIONS = (
    """
    CREATE TABLE faxes (
        id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE, state TEXT NOT NULL,
        mailbox TEXT NOT NULL, received TEXT NOT NULL, owner TEXT NOT NULL, transmission TEXT,
        sender TEXT, sender_uri TEXT, recipient TEXT, subject TEXT, identity TEXT, address TEXT,
        pages INTEGER NOT NULL, size INTEGER NOT NULL, sha256 TEXT NOT NULL, unread INTEGER NOT NULL DEFAULT 1,
        details TEXT NOT NULL
    );
    CREATE UNIQUE INDEX faxes_once ON faxes (transmission, owner) WHERE transmission IS NOT NULL;
    CREATE INDEX faxes_by_owner ON faxes (owner, id);
    CREATE INDEX faxes_by_mailbox ON faxes (mailbox, id);
    CREATE INDEX faxes_by_time ON faxes (received, mailbox);
    CREATE INDEX faxes_unread ON faxes (mailbox, id) WHERE unread;
    CREATE VIRTUAL TABLE words USING fts5 (sender, subject, text, tokenize = 'unicode61 remove_diacritics 2');
    CREATE TABLE deleted (name TEXT PRIMARY KEY, transmission TEXT, owner TEXT, time TEXT NOT NULL, fax TEXT NOT NULL);
    CREATE INDEX deleted_once ON deleted (transmission, owner);
    CREATE TABLE deliveries (
        fax INTEGER NOT NULL REFERENCES faxes ON DELETE CASCADE, sink TEXT NOT NULL,
        state TEXT NOT NULL DEFAULT 'pending', round INTEGER NOT NULL DEFAULT 1,
        attempts INTEGER NOT NULL DEFAULT 0, error TEXT, PRIMARY KEY (fax, sink)
    );
    CREATE INDEX deliveries_open ON deliveries (sink, attempts / 5, fax) WHERE state IN ('pending', 'sending');
    CREATE TABLE sinks (name TEXT PRIMARY KEY);
    CREATE TABLE users (name TEXT PRIMARY KEY, password TEXT NOT NULL, admin INTEGER NOT NULL, mailboxes TEXT NOT NULL);
    CREATE TABLE outgoing (
        id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE, user TEXT NOT NULL, transmission TEXT,
        created TEXT NOT NULL, finished TEXT, stage TEXT NOT NULL, pages INTEGER NOT NULL DEFAULT 0,
        sha256 TEXT NOT NULL DEFAULT '', ticket TEXT NOT NULL, UNIQUE (user, transmission)
    );
    CREATE TABLE destinations (
        id INTEGER PRIMARY KEY AUTOINCREMENT, job INTEGER NOT NULL REFERENCES outgoing ON DELETE CASCADE,
        uri TEXT NOT NULL, status INTEGER NOT NULL, attempts INTEGER NOT NULL DEFAULT 0,
        unsure INTEGER NOT NULL DEFAULT 0, due REAL NOT NULL, transmission TEXT NOT NULL, error TEXT, receipt TEXT
    );
    CREATE INDEX destinations_by_job ON destinations (job);
    CREATE INDEX destinations_open ON destinations (due) WHERE status < 7;
    """,
    # Version 2: what a sink must remember between tries, and the states in which a printer has the job or is paused.
    # A try that version 1 left unfinished counts as one whole copy, so that the printer is asked before another.
    # An outgoing job keeps what its conversion had to say, as a JSON list.
    """
    ALTER TABLE deliveries ADD COLUMN retries INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE deliveries ADD COLUMN worker_failures INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE deliveries ADD COLUMN checkpoint TEXT NOT NULL DEFAULT '{}';
    UPDATE deliveries SET checkpoint = '{"copies": 1, "copy": "whole", "had_whole_copy": true}' WHERE state = 'sending';
    ALTER TABLE outgoing ADD COLUMN notes TEXT NOT NULL DEFAULT '[]';
    DROP INDEX deliveries_open;
    CREATE INDEX deliveries_open ON deliveries (sink, retries > 0, fax)
        WHERE state IN ('pending', 'sending', 'waiting', 'printing');
    CREATE INDEX deliveries_at_sink ON deliveries (sink, fax) WHERE state IN ('waiting', 'printing');
    """,
    # Version 3: telephone gateways. A destination has its open call as JSON, and may have the status 10, handed over.
    # The pages that calls have cost are kept apart from the jobs, so that deleting a job gives none back.
    """
    ALTER TABLE destinations ADD COLUMN gateway TEXT;
    ALTER TABLE destinations ADD COLUMN call TEXT;
    ALTER TABLE destinations ADD COLUMN pages_sent INTEGER;
    ALTER TABLE destinations ADD COLUMN remote_id TEXT;
    ALTER TABLE destinations ADD COLUMN envelope_id TEXT;
    CREATE INDEX destinations_by_envelope ON destinations (envelope_id) WHERE envelope_id IS NOT NULL;
    ALTER TABLE outgoing ADD COLUMN is_reply_due INTEGER NOT NULL DEFAULT 0;
    CREATE INDEX outgoing_replies ON outgoing (id) WHERE is_reply_due;
    CREATE TABLE charges (call TEXT PRIMARY KEY, user TEXT NOT NULL, time REAL NOT NULL, pages INTEGER NOT NULL);
    CREATE INDEX charges_by_user ON charges (user, time);
    """,
    # Version 4, in parts. The audit trail names its users, faxes and jobs without references, since it outlives them.
    """
    CREATE TABLE audit (
        id INTEGER PRIMARY KEY AUTOINCREMENT, time TEXT NOT NULL, user TEXT NOT NULL, via TEXT NOT NULL,
        action TEXT NOT NULL, fax INTEGER, job INTEGER, detail TEXT NOT NULL
    );
    CREATE INDEX audit_by_fax ON audit (fax, id) WHERE fax IS NOT NULL;
    CREATE INDEX audit_by_user ON audit (user, id);
    CREATE INDEX audit_by_action ON audit (action, id);
    CREATE INDEX audit_by_time ON audit (time);
    CREATE TABLE mailboxes (name TEXT PRIMARY KEY);
    """
    # Dealing with faxes. `faxes_listed` has all that a list is narrowed by, so that no list reads a fax which it does
    # not show.
    """
    ALTER TABLE faxes ADD COLUMN assignee TEXT REFERENCES users ON DELETE SET NULL;
    ALTER TABLE faxes ADD COLUMN archived INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE faxes ADD COLUMN moved_from TEXT;
    ALTER TABLE faxes ADD COLUMN deleted TEXT;
    ALTER TABLE faxes ADD COLUMN deleted_by TEXT;
    ALTER TABLE faxes ADD COLUMN blocked TEXT;
    ALTER TABLE faxes ADD COLUMN restored TEXT;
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
    # Recognised text and turned pages. An edition names the languages that a page was read with. `reader` has the
    # present one, while the receiver reads. `readings` is the queue. The texts have tables of their own, so that the
    # rows which often change stay small.
    """
    CREATE TABLE reader (edition TEXT NOT NULL);
    CREATE TABLE readings (
        fax INTEGER PRIMARY KEY REFERENCES faxes ON DELETE CASCADE, edition TEXT NOT NULL,
        is_due INTEGER NOT NULL, is_backlog INTEGER NOT NULL, pages_done INTEGER NOT NULL DEFAULT 0
    );
    CREATE INDEX readings_due ON readings (is_backlog, pages_done / 5, fax DESC) WHERE is_due;
    CREATE TABLE pages (
        fax INTEGER NOT NULL REFERENCES faxes ON DELETE CASCADE, number INTEGER NOT NULL, edition TEXT, error TEXT,
        read_turn INTEGER, is_sure INTEGER NOT NULL DEFAULT 0, chosen_turn INTEGER, width REAL, height REAL,
        PRIMARY KEY (fax, number)
    ) WITHOUT ROWID;
    CREATE INDEX pages_failed ON pages (fax) WHERE error IS NOT NULL;
    CREATE TABLE page_texts (
        fax INTEGER NOT NULL REFERENCES faxes ON DELETE CASCADE, number INTEGER NOT NULL,
        folded TEXT NOT NULL, text TEXT NOT NULL, places BLOB NOT NULL, PRIMARY KEY (fax, number)
    );
    CREATE TABLE carried_texts (fax INTEGER PRIMARY KEY REFERENCES faxes ON DELETE CASCADE, text TEXT NOT NULL);
    """
    # The address book. The key is the name without its case and its spacing, so that two entries cannot differ in those
    # alone.
    """
    CREATE TABLE addresses (
        id INTEGER PRIMARY KEY AUTOINCREMENT, key TEXT NOT NULL UNIQUE, name TEXT NOT NULL, address TEXT NOT NULL
    );
    """
    # The API. A key names its job without a reference, since it must still stop a repeat when retention has taken that
    # job.
    """
    CREATE TABLE tokens (
        id INTEGER PRIMARY KEY AUTOINCREMENT, user TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
        sha256 TEXT NOT NULL UNIQUE, label TEXT NOT NULL, created TEXT NOT NULL, last_used TEXT
    );
    CREATE INDEX tokens_by_user ON tokens (user);
    CREATE TABLE idempotency_keys (
        user TEXT NOT NULL REFERENCES users ON DELETE CASCADE, key TEXT NOT NULL, fingerprint TEXT NOT NULL,
        transmission TEXT NOT NULL, job INTEGER, created TEXT NOT NULL, PRIMARY KEY (user, key)
    );
    CREATE INDEX idempotency_keys_by_time ON idempotency_keys (created);
    CREATE TABLE appearances (
        number INTEGER PRIMARY KEY AUTOINCREMENT, fax INTEGER NOT NULL UNIQUE REFERENCES faxes ON DELETE CASCADE
    );
    INSERT INTO appearances (fax) SELECT id FROM faxes ORDER BY id;
    """
    # Alerts.
    """
    CREATE TABLE alert_state (name TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE INDEX deliveries_failed ON deliveries (fax) WHERE state IN ('failed', 'unknown', 'canceled');
    CREATE INDEX destinations_failed ON destinations (job) WHERE status = 8 OR (status = 7 AND unsure);
    CREATE INDEX faxes_unsound ON faxes (id) WHERE CASE WHEN state = 'streamed' AND json_valid(details)
        THEN json_extract(details, '$.doubt') IS NOT NULL OR json_extract(details, '$.damage') != '{}'
        ELSE state = 'damaged' END;
    """,
)
