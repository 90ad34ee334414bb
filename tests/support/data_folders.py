"""Data folders to back up, restore and examine, and ways to damage them."""

import shutil
import sqlite3
from contextlib import closing

from support import builder
from support.cli import ippfax
from support.needs import ROOT

V1 = ROOT / "tests/stored/v1/spool"
# The files of that folder.
FAX_1 = "faxes/202612/20261221-052811-9d8d8f1927.pdf"
FAX_2 = "faxes/202612/20261221-052811-a8d6b79a9d.pdf"
ORIGINAL_2 = "faxes/202612/20261221-052811-a8d6b79a9d.original"
JOB_1 = "faxes/202612/20261221-052812-b404939b7e.pdf"
LABELS = {FAX_1: "fax 1", FAX_2: "fax 2", ORIGINAL_2: "fax 2 as it was sent", JOB_1: "outgoing job 1"}

FAX = builder.plain().bytes()


def version_1(folder):
    """A private copy of what release 0.1.0 stored."""
    shutil.copytree(V1, folder)
    folder.chmod(0o700)
    (folder / "spool.sqlite").chmod(0o600)
    return folder


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def documents(folder):
    return {name: data for name, data in contents(folder).items() if name.startswith("faxes/")}


def sql(folder, statement, *parameters):
    with closing(sqlite3.connect(folder / "spool.sqlite", isolation_level=None)) as connection:
        return connection.execute(statement, parameters).fetchall()


def subjects(folder):
    return sorted(fax["subject"] for fax in ippfax("inbox", "list", "--json", "--data-dir", folder).json)


def change_a_byte(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def wreck_database(folder):
    """All but its first page."""
    data = (folder / "spool.sqlite").read_bytes()
    (folder / "spool.sqlite").write_bytes(data[:512] + b"\xff" * (len(data) - 512))
