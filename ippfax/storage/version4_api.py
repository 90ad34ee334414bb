"""Version 4 of the spool: the API's tokens, the keys that make a repeated send one fax, and the order of arrival."""

# A key names its job without a reference, since it must still stop a repeat when retention has taken that job.
STATEMENTS = """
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
