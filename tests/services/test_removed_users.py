"""A user who is added under the name of a removed one starts with nothing."""

import contextlib
import itertools
import sqlite3

import pytest

from ippfax.ipp import constants
from ippfax.ipp.constants import Operation, Status
from support import builder
from support.cli import ippfax
from support.daemon import Daemon, until

FAX = builder.plain(1).bytes()
OUT = "/ipp/faxout"
ALL = {"which-jobs": "all", "requested-attributes": "all"}
SAME_TRANSMISSION = {constants.TRANSMISSION_ID: "urn:uuid:00000000-0000-4000-8000-000000000001"}
NAMES = (f"user{number}" for number in itertools.count())


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    """It sends to itself."""
    daemon = Daemon(tmp_path_factory.mktemp("daemon"), (), '[faxout]\nenabled = true\nallow = ["127.0.0.1:*"]').start()
    daemon.add_user("admin", "--admin")
    yield daemon
    daemon.kill()
    assert "Traceback" not in daemon.log


@pytest.fixture
def name(daemon):
    name = next(NAMES)
    daemon.add_user(name)
    return name


def add_again(daemon, name):
    ippfax("user", "remove", name.upper(), "--data-dir", daemon.data)
    daemon.add_user(name)


def add_again_after_the_first_release_removed(daemon, name):
    with contextlib.closing(sqlite3.connect(daemon.data / "spool.sqlite")) as database, database:
        database.execute("DELETE FROM users WHERE name = ?", [name])
    daemon.add_user(name)


either_way = pytest.mark.parametrize("replace", [add_again, add_again_after_the_first_release_removed])


def create_job(daemon, name, plain=None):
    job = {"destination-uris": [{"destination-uri": daemon.url}]}
    return daemon.ipp(Operation.CREATE_JOB, plain, job, path=OUT, user=name).job.one("job-id", int)


@either_way
def test_the_old_outgoing_jobs_are_out_of_reach(daemon, name, replace):
    job_id = create_job(daemon, name)
    replace(daemon, name)
    assert daemon.ipp(Operation.GET_JOBS, ALL, path=OUT, user=name).jobs == []
    assert daemon.ipp(Operation.CANCEL_JOB, {"job-id": job_id}, path=OUT, user=name).status == Status.NOT_FOUND


@either_way
def test_the_faxes_that_the_old_user_sent_us_are_out_of_reach(daemon, name, replace):
    job_id = daemon.print(FAX, user=name).job.one("job-id", int)
    replace(daemon, name)
    assert daemon.ipp(Operation.GET_JOBS, ALL, user=name).jobs == []
    assert daemon.ipp(Operation.GET_JOB_ATTRIBUTES, {"job-id": job_id}, user=name).status == Status.NOT_FOUND


@either_way
def test_a_deleted_fax_of_the_old_user_does_not_answer_for_a_new_one(daemon, name, replace):
    old_id = daemon.print(FAX, SAME_TRANSMISSION, user=name).job.one("job-id", int)
    ippfax("inbox", "delete", old_id, "--purge", "--data-dir", daemon.data)
    replace(daemon, name)
    new_id = daemon.print(FAX, SAME_TRANSMISSION, user=name).job.one("job-id", int)
    assert new_id in [fax["id"] for fax in daemon.inbox()]


def test_an_administrator_sees_the_jobs_of_each_removed_user_of_one_name(daemon, name):
    for _ in range(2):
        create_job(daemon, name, SAME_TRANSMISSION)
        add_again(daemon, name)
    jobs = daemon.ipp(Operation.GET_JOBS, ALL, path=OUT, user="admin").jobs[:2]
    assert [job.text("job-originating-user-name") for job in jobs] == [f"{name} (removed 2)", f"{name} (removed)"]


def test_a_removed_users_job_still_goes(daemon, name):
    job_id = create_job(daemon, name, {"job-name": name})
    daemon.ipp(Operation.SEND_DOCUMENT, {"job-id": job_id, "last-document": False}, data=FAX, path=OUT, user=name)
    add_again(daemon, name)
    daemon.ipp(Operation.CLOSE_JOB, {"job-id": job_id}, path=OUT, user="admin")
    until(lambda: name in [fax["subject"] for fax in daemon.inbox()])


def test_adding_a_user_who_exists_takes_no_job_away(daemon, name):
    create_job(daemon, name)
    ippfax("user", "add", name, "--data-dir", daemon.data, input=b"another password", status=1)
    assert len(daemon.ipp(Operation.GET_JOBS, ALL, path=OUT, user=name).jobs) == 1
