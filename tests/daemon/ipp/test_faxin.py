"""What a sender may say about its jobs, and learn of them."""

import re

import pytest

from ippfax.ipp.constants import TRANSMISSION_ID, Operation, Status
from support import builder

FAX = builder.plain().bytes()
CLAIMS = {"job-name": "Merger", "requesting-user-name": "alice", "sender-uri": "ipps://alice.example"}
WITH_SECRET = {**CLAIMS, TRANSMISSION_ID: "urn:uuid:1"}
EVERYTHING = {"which-jobs": "all", "requested-attributes": "all"}
STRANGERS = [
    pytest.param(CLAIMS, None, id="the same names"),
    pytest.param({**CLAIMS, TRANSMISSION_ID: "urn:uuid:2"}, None, id="another transmission"),
    pytest.param(CLAIMS, "bob", id="another login"),
]


@pytest.fixture(scope="module")
def daemon(shared_daemon):
    """Fax 1 was sent with a transmission id, and fax 2 with alice's login."""
    shared_daemon.add_user("alice")
    shared_daemon.add_user("bob")
    shared_daemon.print(FAX, WITH_SECRET)
    shared_daemon.print(FAX, CLAIMS, user="alice")
    return shared_daemon


@pytest.mark.parametrize("claims, user", STRANGERS)
def test_a_sender_lists_no_job_of_anothers(daemon, claims, user):
    assert daemon.ipp(Operation.GET_JOBS, claims | EVERYTHING, user=user).jobs == []


@pytest.mark.parametrize("operation", [Operation.GET_JOB_ATTRIBUTES, Operation.CANCEL_JOB])
@pytest.mark.parametrize("claims, user", STRANGERS)
def test_anothers_job_looks_like_one_that_does_not_exist(daemon, claims, user, operation):
    statuses = [daemon.ipp(operation, {**claims, "job-id": job_id}, user=user).status for job_id in (1, 2, 999)]
    assert statuses == [Status.NOT_FOUND] * 3


@pytest.mark.parametrize("claims, user, job_id", [(WITH_SECRET, None, 1), ({}, "alice", 2)], ids=["secret", "login"])
def test_a_sender_lists_its_own_jobs(daemon, claims, user, job_id):
    (job,) = daemon.ipp(Operation.GET_JOBS, claims | EVERYTHING, user=user).jobs
    assert job.one("job-id", int) == job_id
    assert job.text("job-name") == "Merger"


def test_loopback_and_a_user_name_show_a_jobs_state_and_nothing_else(daemon):
    claims = {**CLAIMS, "requesting-user-name": "carol"}
    job_id = daemon.print(FAX, claims).job.one("job-id", int)
    reply = daemon.ipp(Operation.GET_JOB_ATTRIBUTES, {**claims, "job-id": job_id})
    assert reply.job.one("job-state", int) == 9
    assert not re.search("Merger|alice|carol|sha256", repr(reply))


def test_loopback_alone_shows_no_job(daemon):
    job_id = daemon.print(FAX, {**CLAIMS, "requesting-user-name": "carol"}).job.one("job-id", int)
    assert daemon.ipp(Operation.GET_JOB_ATTRIBUTES, {"job-id": job_id}).status == Status.NOT_FOUND


def test_job_names_are_cleaned_and_cut_between_characters(daemon):
    daemon.print(FAX, {"job-name": "a\x1b[2J\r\nb\udcff" + "€" * 200})
    assert daemon.inbox()[-1]["subject"] == "a [2J b " + "€" * 82
