"""A quicker way to a page of results for a search that has very short words, such as "a" or "the".

A word finds all that it begins, and for that FTS5 first merges the whole lists of all those words: for "a", a tenth
of the index. But a word that is so costly is in nearly every fax. So the newest faxes that match the rest of the search
are put in a small index of their own, and searched there.
"""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

from ippfax.model.fax import FaxQuery
from ippfax.storage import full_text, search
from ippfax.storage.database import Database

_MAX_SHORT = 3
_MAX_WORDS = 8  # Within what a search uses, so that leaving some out brings in no others.
_CANDIDATES_PER_RESULT = 3
_MAX_CANDIDATES = 200
_MAX_CHARACTERS = 1_000_000  # Indexing more would cost what it is to save.


def find(database: Database, query: FaxQuery) -> list[sqlite3.Row] | None:
    """The same rows as the whole index would give, or None if only that can tell."""
    words = query.words.split()
    others = [word for word in words if not (len(word) <= _MAX_SHORT and word.isalnum())]
    wanted = (query.limit or 0) * _CANDIDATES_PER_RESULT
    if others == words or '"' in query.words or len(words) > _MAX_WORDS or not 0 < wanted <= _MAX_CANDIDATES:
        return None
    if not all(any(map(str.isalnum, word.removeprefix("from:").removeprefix("subject:"))) for word in others):
        return None  # By itself, what has no letter or digit finds nothing.
    candidates = database.rows(*search.select(replace(query, words=" ".join(others), limit=wanted)))
    hits = _matching(database, [row["id"] for row in candidates], query.words)
    if hits is None:
        return None
    found = [row for row in candidates if row["id"] in hits][: query.limit]
    return found if len(found) == query.limit or len(candidates) < wanted else None


def _matching(database: Database, fax_ids: list[int], words: str) -> set[int] | None:
    definition = database.rows("SELECT sql FROM sqlite_master WHERE name = 'words'")[0]["sql"]
    chosen = "FROM words WHERE rowid IN (SELECT value FROM json_each(:ids))"
    ids = {"ids": json.dumps(fax_ids)}
    if database.rows(f"SELECT total(length(text)) {chosen}", ids)[0][0] > _MAX_CHARACTERS:
        return None
    rows = database.rows(f"SELECT rowid, sender, subject, text {chosen}", ids)
    with closing(sqlite3.connect(":memory:")) as small:
        small.execute(definition)
        small.executemany("INSERT INTO words (rowid, sender, subject, text) VALUES (?, ?, ?, ?)", map(tuple, rows))
        return {row[0] for row in small.execute("SELECT rowid FROM words(?)", (full_text.query(words),))}
