import gzip
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from ippfax.common.throttle import Throttle
from ippfax.ipp.constants import TRANSMISSION_ID, Operation, Status
from support import builder, keys
from support.cli import ippfax, refused
from support.daemon import PASSWORD, Upload, reply_from, until, unverified
from support.pictures import at_dpi, encode, ink

FAX = builder.plain().bytes()
SECRET = {"job-name": "Merger", "requesting-user-name": "alice", "sender-uri": "ipps://alice.example"}
EVERYTHING = {"which-jobs": "all", "requested-attributes": "all"}


def test_a_sender_sees_and_cancels_only_its_own_jobs(serve):
    daemon = serve()
    daemon.add_user("alice")
    daemon.add_user("bob")
    own = {**SECRET, TRANSMISSION_ID: "urn:uuid:1"}
    daemon.print(FAX, own)
    daemon.print(FAX, SECRET, user="alice")
    for claim, user in (SECRET, None), ({**own, TRANSMISSION_ID: "urn:uuid:2"}, None), (SECRET, "bob"):
        assert daemon.ipp(Operation.GET_JOBS, claim | EVERYTHING, user=user).jobs == []
        for operation in (Operation.GET_JOB_ATTRIBUTES, Operation.CANCEL_JOB):
            assert {daemon.ipp(operation, {**claim, "job-id": id}, user=user).status for id in (1, 2, 3)} == {
                Status.NOT_FOUND
            }
    for claim, user, id in (own, None, 1), ({}, "alice", 2):
        jobs = daemon.ipp(Operation.GET_JOBS, claim | EVERYTHING, user=user).jobs
        assert [(job.one("job-id", int), job.text("job-name")) for job in jobs] == [(id, "Merger")]


def test_neither_loopback_nor_a_user_name_proves_whose_a_job_is(shared_daemon):
    id = shared_daemon.print(FAX, SECRET).job.one("job-id", int)
    reply = shared_daemon.ipp(Operation.GET_JOB_ATTRIBUTES, {**SECRET, "job-id": id})
    assert reply.job.one("job-state", int) == 9 and not re.search("Merger|alice|sha256", repr(reply))
    assert shared_daemon.ipp(Operation.GET_JOB_ATTRIBUTES, {"job-id": id}).status == Status.NOT_FOUND
    for path in ("/metrics", "/healthz"):
        status, body = shared_daemon.get(path)
        assert status == 200 and not re.search("Merger|alice|127.0.0", body)
    assert re.search(r"ippfax_faxes_received_total [1-9]", body := shared_daemon.get("/metrics")[1]), body


def test_an_identity_can_be_required_and_is_a_password_or_a_certificate(serve, tmp_path, monkeypatch):
    authority = keys.make(tmp_path, "Authority", authority=True)
    known, stranger = keys.make(tmp_path, "Depot", "Authority"), keys.make(tmp_path, "Other")
    daemon = serve(config=f'tls.client_ca = "{authority.certificate}"\naccess.require_identity = true')
    daemon.add_user("alice")
    send = "send", daemon.url, "-", "--retries", 0
    refused(*send, input=FAX, status=3, words="needs a login")
    ippfax(*send, "--client-cert", stranger.certificate, "--client-key", stranger.key, input=FAX, status=3)
    monkeypatch.setenv("IPPFAX_PASSWORD", "wrong")
    refused(*send, "--user", "alice", input=FAX, status=3, words="refused the user name or password")
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    ippfax(*send, "--user", "alice", input=FAX)
    ippfax(*send, "--client-cert", known.certificate, "--client-key", known.key, input=FAX)
    assert [fax["identity"] for fax in daemon.inbox()] == ["user:alice", "certificate:Depot"]
    assert not any(PASSWORD.encode() in path.read_bytes() for path in daemon.data.rglob("*") if path.is_file())


def test_allow_and_deny_lists(serve):
    daemon = serve(config='access = {allow = ["127.0.0.0/29"], deny = ["127.0.0.3"]}')
    statuses = [daemon.print(FAX, on=daemon.connect(source=f"127.0.0.{last}")).status for last in (2, 3, 9)]
    assert statuses == [Status.OK, Status.FORBIDDEN, Status.FORBIDDEN]


def test_only_faxes_signed_by_a_trusted_key_can_be_taken(serve, tmp_path):
    trusted, other = keys.make(tmp_path, "Signer"), keys.make(tmp_path, "Other")
    daemon = serve(config=f'access = {{trusted_signers = "{trusted.certificate}", require_signature = true}}')
    good, bad = (encode(at_dpi(ink()), key=pair.key, certificate=pair.certificate) for pair in (trusted, other))
    for data in (FAX, bad, good.replace(b"/Producer (i", b"/Producer (I")):
        assert daemon.print(data).status == Status.NOT_AUTHORIZED
    ippfax("send", daemon.url, "-", "--from", "Somebody", input=good)
    assert [fax["signature"] for fax in daemon.inbox()] == [{"valid": True, "trusted": True, "signer": "CN=Signer"}]


def test_each_limit_on_a_document_gives_an_ipp_error(serve):
    daemon = serve(
        config="strict = true\n[limits]\ndocument_bytes = 20000\n"
        "inflated_bytes = 50000\npages = 2\nattribute_bytes = 999"
    )
    for data, plain, words in [
        (bytes(30_000), {}, "20,000 bytes"),
        (gzip.compress(bytes(9_000_000)), {"compression": "gzip"}, "inflates"),
        (builder.plain(3).bytes(), {}, "2 pages"),
        (FAX, {"job-name": "a" * 2000}, "999 bytes"),
    ]:
        reply = daemon.print(data, plain)
        assert reply.status == Status.TOO_LARGE and words in reply.words
    unending = Upload(daemon).send(bytes(30_000))
    assert reply_from(unending.connection).status == Status.TOO_LARGE
    assert daemon.print(builder.ordinary_pdf("q Q")).status == Status.FORMAT_NOT_SUPPORTED
    assert daemon.stored_files() == []


def test_connections_and_rate_are_limited_for_each_peer(serve):
    daemon = serve(config="[limits]\nconnections_per_peer = 3\nrequests_per_minute = 8")
    held = [Upload(daemon) for _ in range(3)]
    assert daemon.print(FAX).status == Status.BUSY
    other = daemon.connect(source="127.0.0.2")
    statuses = [daemon.ipp(Operation.VALIDATE_JOB, on=other).status for _ in range(10)]
    assert statuses[:8] == [Status.OK] * 8 and Status.BUSY in statuses[8:]
    assert held[0].send(FAX).finish().status == Status.OK


def test_a_bucket_refills_with_time():
    throttle = Throttle(2, 10)
    assert [throttle.take("a", time) for time in (0, 0, 0, 4, 5, 5)] == [True, True, False, False, True, False]


def test_silence_and_slowness_each_have_a_deadline(serve):
    daemon = serve(config="[limits]\nidle_seconds = 1\ntotal_seconds = 2")
    silent, slow = Upload(daemon), Upload(daemon)
    bare = socket.create_connection(("127.0.0.1", daemon.port), 30)
    header = unverified().wrap_socket(socket.create_connection(("127.0.0.1", daemon.port), 30))
    header.sendall(b"POST /ipp/faxin HTTP/1.1\r\nHo")
    until(lambda: slow.send(b"%") and "took too long" in daemon.log and not daemon.stored_files())
    assert [reply_from(upload.connection).status for upload in (silent, slow)] == [Status.TIMEOUT] * 2
    assert bare.recv(1) == header.recv(1) == b""


def test_a_fax_gets_through_while_100_uploads_are_stalled(serve):
    daemon = serve()
    stalled = [Upload(daemon).send(FAX[:500]) for _ in range(100)]
    until(lambda: len(daemon.stored_files()) == 100)
    assert ippfax("send", daemon.url, "-", "--json", "--retries", 0, input=FAX).json["state"] == "delivered"
    assert len(daemon.inbox()) == 1 and stalled[0].send(FAX[500:]).finish().status == Status.OK


def test_keys_and_spool_are_private_and_workers_are_confined(shared_daemon):
    shared_daemon.print(builder.ordinary_pdf("q Q"))
    assert [path for path in [shared_daemon.data, *shared_daemon.data.rglob("*")] if path.stat().st_mode & 0o077] == []
    process = Path(f"/proc/{shared_daemon.workers()[0]}")
    assert "Seccomp:\t2" in (process / "status").read_text()
    for limit in ("cpu time", "file size", "address space"):
        assert re.search(rf"Max {limit} +\d", (process / "limits").read_text())


@pytest.mark.parametrize("step, error", [("socket.socket()", "PermissionError"), ("bytearray(2**30)", "MemoryError")])
def test_a_confined_process_gets_no_socket_and_no_more_memory(step, error):
    program = f"import socket; from ippfax.workers import sandbox; assert sandbox.confine(2**29); {step}"
    assert error in subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
