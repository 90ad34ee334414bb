"""Version 4 of the spool: the address book."""

# The key is the name without its case and its spacing, so that two entries cannot differ in those alone.
STATEMENTS = """
    CREATE TABLE addresses (
        id INTEGER PRIMARY KEY AUTOINCREMENT, key TEXT NOT NULL UNIQUE, name TEXT NOT NULL, address TEXT NOT NULL
    );
"""
