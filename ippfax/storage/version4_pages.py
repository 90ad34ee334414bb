"""Version 4 of the spool: what has been read on each page, and its turn."""

# An edition names the languages that a page was read with. `reader` has the present one, while the receiver reads.
# `readings` is the queue. The texts have tables of their own, so that the rows which often change stay small.
STATEMENTS = """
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
