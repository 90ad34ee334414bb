"""What answers at each path."""

import re

import pytest

from ippfax.ipp.constants import Operation, Status
from support import builder


@pytest.fixture(scope="module")
def daemon(shared_daemon):
    claims = {"job-name": "Merger", "requesting-user-name": "alice", "sender-uri": "ipps://alice.example"}
    shared_daemon.print(builder.plain().bytes(), claims)
    return shared_daemon


def test_options_star_is_answered(daemon):
    connection = daemon.connect()
    connection.request("OPTIONS", "*")
    assert connection.getresponse().status == 200


def test_a_path_that_is_no_mailbox_is_not_found(daemon):
    assert daemon.ipp(Operation.GET_JOBS, path="/ipp/faxin/..%2f").status == Status.NOT_FOUND


def test_faxout_is_not_found_unless_it_is_enabled(daemon):
    assert daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES, path="/ipp/faxout").status == Status.NOT_FOUND


@pytest.mark.parametrize("path", ["/metrics", "/healthz"])
def test_monitoring_tells_nothing_of_a_fax_or_its_sender(daemon, path):
    status, body = daemon.get(path)
    assert status == 200
    assert not re.search("Merger|alice|127.0.0", body)


def test_metrics_count_the_faxes_received(daemon):
    _, body = daemon.get("/metrics")
    assert re.search(r"ippfax_faxes_received_total [1-9]", body)
