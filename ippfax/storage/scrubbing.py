"""Takes what is left of purged faxes out of the database's files.

A deleted row's words stay in the segments of a full-text index until those are merged, and its pages stay in the
write-ahead log until that is cut. FTS5 can delete securely by itself only from SQLite 3.42 on. And when SQLite moves
a row between pages, it can leave a copy in a page's unused part, which only VACUUM is sure to remove.
"""

import shutil
import threading
import time

from ippfax.storage.database import Database

_SMALL_BYTES = 16 * 2**20  # Up to this size the indexes are made anew, in about a second.
_MAX_VACUUM_BYTES = 128 * 2**20  # No fax can be filed during a VACUUM, which takes some seconds at this size.
_VACUUM_ROOM_FACTOR = 3  # It writes a temporary copy and a log, and intake needs room too.
_PAGES_PER_STEP = 500  # Of a merge. Faxes are filed between the steps.
_PAUSE_SECONDS = 0.02  # After a step, since no lock here is fair to those who wait.
# Each full merge adds up to two levels to an index, and SQLite 3.40 calls one with over 2,000 corrupt.
_MAX_LEVELS = 1500
_STRUCTURE_ID = 10  # The row of an index's data that has a cookie of four bytes, and then the number of levels.
_WAIT_FOR_READERS_MS = 2000  # Nobody can write meanwhile.

_one_at_a_time = threading.Lock()


def is_quick(database: Database) -> bool:
    """Whether scrubbing would begin at once, and keep others waiting for no more than about a second."""
    return not _one_at_a_time.locked() and _used_bytes(database) <= _SMALL_BYTES


def scrub(database: Database, *, at_any_size: bool = False) -> bool:
    """Says whether it has finished. It cannot without room, nor while a backup reads an older state."""
    with _one_at_a_time:
        size = _used_bytes(database)
        for index in _indexes(database):
            if size <= _SMALL_BYTES or _levels(database, index) > _MAX_LEVELS:
                database.change(f"INSERT INTO {index} ({index}) VALUES ('rebuild')", {})
            else:
                _merge_whole(database, index)
        lacks_room = False
        if at_any_size or size <= _MAX_VACUUM_BYTES:
            lacks_room = shutil.disk_usage(database.path.parent).free < _VACUUM_ROOM_FACTOR * size
            if not lacks_room:
                database.rows("VACUUM")
        return _cut_log(database) and not lacks_room


def _used_bytes(database: Database) -> int:
    query = """SELECT (page_count - freelist_count) * page_size
               FROM pragma_page_count, pragma_freelist_count, pragma_page_size"""
    return int(database.rows(query)[0][0])


def _indexes(database: Database) -> list[str]:
    query = "SELECT name FROM sqlite_master WHERE sql LIKE 'CREATE VIRTUAL TABLE % USING fts5 (%'"
    return [row["name"] for row in database.rows(query)]


def _levels(database: Database, index: str) -> int:
    (row,) = database.rows(f"SELECT block FROM {index}_data WHERE id = :id", {"id": _STRUCTURE_ID})
    first, second = row["block"][4:6]  # A varint, which needs at most two bytes here.
    return int(first if first < 0x80 else (first & 0x7F) << 7 | second)


def _merge_whole(database: Database, index: str) -> None:
    """What FTS5's `optimize` does, in short transactions."""
    # With any more, a few new segments can make a step do nothing while the long merge is unfinished.
    database.change(f"INSERT INTO {index} ({index}, rank) VALUES ('usermerge', 2)", {})
    while _merge(database, index, _PAGES_PER_STEP):
        pass  # A merge that was under way would be continued in place of ours, and it may lack the newest deletions.
    _merge(database, index, -_PAGES_PER_STEP)
    while _merge(database, index, _PAGES_PER_STEP):
        pass


def _merge(database: Database, index: str, pages: int) -> bool:
    """Says whether there was anything to do. A negative number begins a merge of every segment."""
    with database.transaction() as connection:
        before = connection.total_changes
        connection.execute(f"INSERT INTO {index} ({index}, rank) VALUES ('merge', :pages)", {"pages": pages})
        has_worked = connection.total_changes - before > 1
    time.sleep(_PAUSE_SECONDS)
    return has_worked


def _cut_log(database: Database) -> bool:
    usual_wait = database.rows("PRAGMA busy_timeout")[0][0]
    database.rows(f"PRAGMA busy_timeout = {_WAIT_FOR_READERS_MS}")
    try:
        is_busy = database.rows("PRAGMA wal_checkpoint(TRUNCATE)")[0][0]
    finally:
        database.rows(f"PRAGMA busy_timeout = {usual_wait}")
    return not is_busy
