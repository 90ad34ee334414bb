"""Version 2 of the spool remembers how far each delivery has come, and version 1 is migrated to it."""

import hashlib
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ippfax.ipp.constants import JobState
from ippfax.model.checkpoint import CopyState
from ippfax.storage.migrations import MIGRATIONS
from ippfax.storage.store import Store
from support import peers
from support.cli import ippfax
from support.daemon import until
from support.data_folders import sql
from support.far_ends import JobPrinter, Mailroom, reaches
from support.relay import mailing, relaying

STORED = Path(__file__).parent


@pytest.fixture
def v1(tmp_path):
    return shutil.copytree(STORED / "v1/spool", tmp_path / "v1")


@pytest.fixture
def v2(tmp_path):
    return shutil.copytree(STORED / "v2/spool", tmp_path / "v2")


def listed(data):
    return sorted(ippfax("inbox", "list", "--json", "--data-dir", data).json, key=lambda fax: fax["id"])


def test_version_1_is_migrated_to_the_latest(v1):
    Store(v1).close()
    with closing(sqlite3.connect(v1 / "spool.sqlite")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (len(MIGRATIONS),)
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)


@pytest.mark.parametrize("state, copies, copy", [("sending", 1, CopyState.WHOLE), ("pending", 0, CopyState.NONE)])
def test_only_a_try_that_version_1_left_unfinished_counts_as_a_copy(v1, state, copies, copy):
    sql(v1, "UPDATE deliveries SET state = ?", state)
    with closing(Store(v1)) as store:
        (delivery,) = store.deliveries.next_open("dir:out?format=tiff", 10)
    assert delivery.checkpoint.copies == copies
    assert delivery.checkpoint.copy is copy


def test_version_2_keeps_its_faxes_and_the_states_of_their_deliveries(v2):
    states = {fax["subject"]: sorted(item["state"] for item in fax["deliveries"]) for fax in listed(v2)}
    assert states == {"Rope": ["unknown"], "Chain": ["canceled"], "Anchor": ["moved", "pending"], "Sail": ["printing"]}


def test_version_2_keeps_its_documents(v2):
    faxes = listed(v2)
    exported = [ippfax("inbox", "export", fax["id"], "-o", "-", "--data-dir", v2).data for fax in faxes]
    assert [hashlib.sha256(data).hexdigest() for data in exported] == [fax["sha256"] for fax in faxes]
    assert len(set(exported)) == 4


def test_version_2_goes_on_following_a_job_and_does_not_print_it_again(v2, serve):
    with peers.serving(JobPrinter()) as printer:
        printer.table[601] = {
            "job-id": 601,
            "job-name": "Fax 20261224-060129-5e6dae95a1",
            "job-state": int(JobState.COMPLETED),
        }
        sql(v2, "UPDATE deliveries SET sink = ? WHERE sink LIKE 'ipp:%'", printer.uri)
        reaches(serve("--sink", printer.uri, data=v2), "delivered", fax_id=4)
    assert printer.documents == []


def test_version_2_mails_only_the_recipient_who_has_no_copy_yet(v2, serve):
    mailroom = Mailroom()
    with relaying(mailroom) as port:
        mailing(serve, port, "a@example.org,b@example.org", data=v2)
        until(lambda: "delivered" in [item["state"] for item in listed(v2)[2]["deliveries"]])
    assert mailroom.addresses == ["b@example.org"]


def test_version_2_keeps_an_outgoing_job_with_its_warnings(v2):
    with closing(Store(v2)) as store:
        job = store.jobs.get(1)
    assert job.ticket.subject == "Later"
    assert job.notes == ("the document: the picture has no usable resolution, so it is fitted to the paper",)
