import contextlib
import sqlite3

from ippfax.storage.store import Store
from support.cli import refused


def test_a_spool_from_a_newer_version_is_refused_and_left_alone(tmp_path):
    Store(tmp_path).close()
    with contextlib.closing(sqlite3.connect(tmp_path / "spool.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    refused("inbox", "list", "--data-dir", tmp_path, status=1, words="newer ippfax")
    with contextlib.closing(sqlite3.connect(tmp_path / "spool.sqlite")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (99,)
