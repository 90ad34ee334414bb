"""What one peer may cost: connections, requests and time."""

import socket

import pytest

from ippfax.common.throttle import Throttle
from ippfax.ipp.constants import Operation, Status
from support import builder, servers
from support.cli import ippfax
from support.daemon import Upload, reply_from, until, unverified

FAX = builder.plain().bytes()


@pytest.fixture(scope="module")
def sparing(tmp_path_factory):
    config = "[limits]\nconnections_per_peer = 3\nrequests_per_minute = 8"
    with servers.running(tmp_path_factory.mktemp("sparing"), config=config) as daemon:
        yield daemon


@pytest.fixture(scope="module")
def impatient(tmp_path_factory):
    config = "[limits]\nidle_seconds = 1\ntotal_seconds = 2"
    with servers.running(tmp_path_factory.mktemp("impatient"), config=config) as daemon:
        yield daemon


def test_connections_are_limited_for_each_peer(sparing):
    held = [Upload(sparing) for _ in range(3)]
    assert sparing.print(FAX).status == Status.BUSY
    assert sparing.ipp(Operation.VALIDATE_JOB, on=sparing.connect(source="127.0.0.3")).status == Status.OK
    assert held[0].send(FAX).finish().status == Status.OK


def test_the_rate_is_limited_for_each_peer(sparing):
    connection = sparing.connect(source="127.0.0.2")
    statuses = [sparing.ipp(Operation.VALIDATE_JOB, on=connection).status for _ in range(10)]
    assert statuses[:8] == [Status.OK] * 8
    assert Status.BUSY in statuses[8:]
    assert sparing.ipp(Operation.VALIDATE_JOB, on=sparing.connect(source="127.0.0.4")).status == Status.OK


def test_a_bucket_refills_with_time():
    throttle = Throttle(2, 10)
    assert [throttle.take("a", time) for time in (0, 0, 0, 4, 5, 5)] == [True, True, False, False, True, False]


def test_a_silent_upload_has_a_deadline(impatient):
    assert reply_from(Upload(impatient).connection).status == Status.TIMEOUT
    until(lambda: not impatient.stored_files())


def test_a_slow_upload_has_a_deadline(impatient):
    upload = Upload(impatient)
    start = len(impatient.log)

    def cut_off():
        upload.send(b"%")
        return "took too long" in impatient.log[start:] and not impatient.stored_files()

    until(cut_off)
    assert reply_from(upload.connection).status == Status.TIMEOUT


def test_a_connection_that_never_begins_tls_is_closed(impatient):
    with socket.create_connection(("127.0.0.1", impatient.port), 30) as connection:
        assert connection.recv(1) == b""


def test_a_connection_that_never_ends_its_header_is_closed(impatient):
    with unverified().wrap_socket(socket.create_connection(("127.0.0.1", impatient.port), 30)) as connection:
        connection.sendall(b"POST /ipp/faxin HTTP/1.1\r\nHo")
        assert connection.recv(1) == b""


def test_a_fax_gets_through_while_100_uploads_are_stalled(serve):
    daemon = serve()
    stalled = [Upload(daemon).send(FAX[:500]) for _ in range(100)]
    until(lambda: len(daemon.stored_files()) == 100)
    assert ippfax("send", daemon.url, "-", "--json", "--retries", 0, input=FAX).json["state"] == "delivered"
    assert len(daemon.inbox()) == 1
    assert stalled[0].send(FAX[500:]).finish().status == Status.OK
