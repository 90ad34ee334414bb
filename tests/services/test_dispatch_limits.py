"""The outgoing queue shares its calls among hosts, and sends no document that has changed."""

import contextlib
import socket
import sqlite3
from pathlib import Path

import pytest

from ippfax.gateways.ippfax import IppfaxGateway
from ippfax.ipp.constants import Operation
from ippfax.model.settings import FaxOut
from support import builder
from support.daemon import Daemon, until

FAX = builder.plain(1).bytes()
OUT = {"path": "/ipp/faxout", "user": "alice"}


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    daemon = Daemon(tmp_path_factory.mktemp("daemon"), (), '[faxout]\nenabled = true\nallow = ["127.0.0.*:*"]').start()
    daemon.add_user("alice")
    yield daemon
    daemon.kill()
    assert "Traceback" not in daemon.log


@pytest.fixture
def server(started):
    """A server with no open job."""
    yield started
    started.ipp(Operation.CANCEL_MY_JOBS, **OUT)


@pytest.fixture
def silent():
    """Gives the address of a port on a host, which takes connections and never answers."""
    with contextlib.ExitStack() as stack:

        def listen(host):
            port = stack.enter_context(socket.create_server((host, 0))).getsockname()[1]
            return f"ippfax://{host}:{port}"

        yield listen


def to(uris):
    return {"destination-uris": [{"destination-uri": uri} for uri in uris]}


def queue(server, uris):
    return server.print(FAX, job=to(uris), **OUT).job.one("job-id", int)


def statuses(server, job_id):
    job = server.ipp(Operation.GET_JOB_ATTRIBUTES, {"job-id": job_id}, **OUT).job
    return job.collections("destination-statuses")


def outcomes(server, job_id):
    return [status.text("ippfax-outcome") for status in statuses(server, job_id)]


def deliver_one(server):
    """The server receives too, and its own host is not a busy one."""
    job_id = queue(server, [server.url])
    until(lambda: outcomes(server, job_id) == ["delivered"])


def test_a_host_gets_two_calls_whatever_the_ports_and_mailboxes(server, silent):
    ports = [silent("127.0.0.2") for _ in range(3)]
    job_id = queue(server, (f"{port}/ipp/faxin/box{number}" for port in ports for number in range(7)))
    deliver_one(server)
    assert outcomes(server, job_id) == ["sending"] * 2 + ["pending"] * 19


def test_a_long_queue_for_one_host_hides_no_other(server, silent):
    busy = silent("127.0.0.2")
    job_ids = [queue(server, (f"{busy}/ipp/faxin/box{number}" for number in range(100))) for _ in range(11)]
    deliver_one(server)
    assert set(outcomes(server, job_ids[-1])) == {"pending"}


def test_many_silent_hosts_leave_a_call_for_another(server, silent):
    hosts = [silent(f"127.0.0.{number}") for number in range(2, 11)]
    job_id = queue(server, (f"{host}/ipp/faxin/{mailbox}" for host in hosts for mailbox in "ab"))
    deliver_one(server)
    assert set(outcomes(server, job_id)) == {"sending", "pending"}


@pytest.mark.parametrize(
    "one, other",
    [
        ("ippfax://FAX.example.org.:1/ipp/faxin/a", "ipps://fax.example.org:2"),
        ("tel:+15550100", "ippfax://fax.example.org:2"),
        ("ippfax://[2001:DB8:0::1]:1", "ippfax://[2001:db8::1]:1"),
        ("ippfax://[::ffff:192.0.2.1]:1", "ippfax://192.0.2.1:1"),
    ],
)
def test_two_spellings_of_a_host_are_one_host(one, other, tmp_path):
    settings = FaxOut(allow=("*",), directory={"+1 555 0100": "ippfax://fax.example.org"})
    gateway = IppfaxGateway(settings, own_uri="ipps://localhost", pins_file=tmp_path / "pins.json")
    assert gateway.host_of(one) == gateway.host_of(other)


def change_a_byte(path):
    path.write_bytes(path.read_bytes().replace(b"%PDF-1.4", b"%PDF-1.3"))


def held_job(server):
    """A job for the server itself that waits for Close-Job, and its document in the spool."""
    before = set((server.data / "faxes").rglob("*.pdf"))
    job_id = server.ipp(Operation.CREATE_JOB, job=to([server.url]), **OUT).job.one("job-id", int)
    server.ipp(Operation.SEND_DOCUMENT, {"job-id": job_id, "last-document": False}, data=FAX, **OUT)
    (document,) = set((server.data / "faxes").rglob("*.pdf")) - before
    return job_id, document


def error_after_closing(server, job_id):
    server.ipp(Operation.CLOSE_JOB, {"job-id": job_id}, **OUT)
    return until(lambda: statuses(server, job_id)[0].text("ippfax-status-message"))


@pytest.mark.parametrize("spoil, cause", [(change_a_byte, "digest has changed"), (Path.unlink, "is missing")])
def test_a_spoilt_document_fails_with_the_cause_and_is_not_sent(server, spoil, cause):
    before = server.inbox()
    job_id, document = held_job(server)
    spoil(document)
    assert cause in error_after_closing(server, job_id)
    assert outcomes(server, job_id) == ["failed"]
    assert server.inbox() == before


def test_a_spoilt_document_that_may_have_arrived_earlier_is_unknown(server):
    job_id, document = held_job(server)
    change_a_byte(document)
    with contextlib.closing(sqlite3.connect(server.data / "spool.sqlite")) as database, database:
        database.execute("UPDATE destinations SET unsure = 1 WHERE job = ?", [job_id])
    error_after_closing(server, job_id)
    assert outcomes(server, job_id) == ["unknown"]
