"""Which uploads become faxes, and that none does so twice."""

import gzip
import hashlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from ippfax.ipp.constants import TRANSMISSION_ID, Operation, Status
from support import builder, keys, servers
from support.cli import ippfax
from support.daemon import Upload, until
from support.pictures import at_dpi, differences, encode, ink, photo, render, saved
from support.stored_faxes import assert_holds

FAX = builder.plain().bytes()
THREE_PAGES = builder.plain(3).bytes()


@pytest.fixture
def daemon(shared_daemon):
    """Each test finds its inbox empty."""
    for fax in shared_daemon.inbox():
        ippfax("inbox", "delete", fax["id"], "--purge", "--data-dir", shared_daemon.data)
    return shared_daemon


@pytest.fixture
def once(request):
    """A transmission that only this test makes."""
    return {TRANSMISSION_ID: request.node.name, "sender-uri": "ipps://a.example"}


@pytest.fixture(scope="module")
def signer(tmp_path_factory):
    return keys.make(tmp_path_factory.mktemp("keys"), "Signer")


@pytest.fixture(scope="module")
def signed_only(tmp_path_factory, signer):
    config = f'access = {{trusted_signers = "{signer.certificate}", require_signature = true}}'
    with servers.running(tmp_path_factory.mktemp("signed"), config=config) as daemon:
        yield daemon


def job_id(reply):
    return reply.job.one("job-id", int)


def signed_by(pair):
    return encode(at_dpi(ink()), key=pair.key, certificate=pair.certificate)


@pytest.mark.parametrize("format, kind", [("JPEG", "image/jpeg"), ("TIFF", "application/octet-stream")])
def test_ordinary_formats_are_converted_and_the_original_is_kept(daemon, format, kind):
    data = saved(photo(), format, dpi=(300, 300))
    assert daemon.print(data, {"document-format": kind}, path="/ipp/faxin/Sales").status == Status.OK
    (fax,) = daemon.inbox()
    assert fax["mailbox"] == "sales"
    assert fax["received_sha256"] == hashlib.sha256(data).hexdigest()
    assert fax["sha256"] != fax["received_sha256"]
    assert differences(render(Path(fax["path"]).read_bytes()), [photo()], 5) < 3
    assert Path(fax["path"]).with_suffix(".original").read_bytes() == data


@pytest.mark.parametrize(
    "data, plain, status",
    [
        (b"", {}, Status.BAD_REQUEST),
        (b"Dear sir", {}, Status.FORMAT_NOT_SUPPORTED),
        (b"%!PS\nshowpage\n", {}, Status.FORMAT_NOT_SUPPORTED),
        (b"%!PS\nshowpage\n", {"document-format": "application/postscript"}, Status.FORMAT_NOT_SUPPORTED),
        (FAX[:900], {}, Status.FORMAT_ERROR),
        (builder.ordinary_pdf("q Q"), {"ippfax-version-number": "1.0"}, Status.FORMAT_NOT_SUPPORTED),
        (FAX, {"ippfax-version-number": "2.0"}, Status.VERSION_NOT_SUPPORTED),
        (gzip.compress(FAX)[:-30], {"compression": "gzip"}, Status.COMPRESSION_ERROR),
        (FAX, {"compression": "compress"}, Status.COMPRESSION_NOT_SUPPORTED),
    ],
    ids=range(9),
)
def test_a_bad_document_gets_its_status_and_leaves_nothing(daemon, data, plain, status):
    reply = daemon.print(data, plain)
    assert reply.status == status
    assert reply.words
    assert daemon.inbox() == []
    assert daemon.stored_files() == []


def test_a_damaged_fax_is_kept_and_marked_but_never_called_a_success(daemon):
    reply = daemon.print(builder.plain(2).bytes(b"/Height 300", b"/Height 900"))
    assert reply.status == Status.FORMAT_ERROR
    assert "page 1 is damaged" in reply.words
    (fax,) = daemon.inbox()
    assert fax["state"] == "damaged"
    assert fax["invalid_pages"] == [1]


def test_nothing_is_committed_before_the_last_chunk(daemon):
    upload = Upload(daemon).send(THREE_PAGES)
    until(daemon.stored_files)
    assert daemon.inbox() == []
    upload.connection.close()
    until(lambda: not daemon.stored_files())
    assert daemon.inbox() == []


def test_a_kill_during_an_upload_leaves_nothing(daemon):
    upload = Upload(daemon).send(THREE_PAGES)
    until(daemon.stored_files)
    daemon.kill()
    upload.connection.close()
    assert_holds(daemon.start(), THREE_PAGES, 0)


def test_a_repeat_is_stored_once_even_at_the_same_time(serve, once):
    daemon = serve()
    replies = []

    def send():
        replies.append(daemon.print(THREE_PAGES, once))

    with ThreadPoolExecutor(6) as pool:
        for sending in [pool.submit(send) for _ in range(6)]:
            sending.result()
    assert {job_id(reply) for reply in replies if reply.status == Status.OK} == {1}
    assert_holds(daemon, THREE_PAGES, 1)


def test_a_repeat_is_stored_once_even_after_deletion(daemon, once):
    first = job_id(daemon.print(THREE_PAGES, once))
    ippfax("inbox", "delete", first, "--purge", "--data-dir", daemon.data)
    assert job_id(daemon.print(THREE_PAGES, once)) == first
    assert_holds(daemon, THREE_PAGES, 0)


@pytest.mark.parametrize("deleted", [False, True], ids=["kept", "deleted"])
def test_the_same_transmission_id_from_another_sender_is_a_new_fax(daemon, once, deleted):
    first = job_id(daemon.print(THREE_PAGES, once))
    if deleted:
        ippfax("inbox", "delete", first, "--purge", "--data-dir", daemon.data)
    assert job_id(daemon.print(THREE_PAGES, {**once, "sender-uri": "ipps://another.example"})) == first + 1


def test_only_its_sender_can_cancel_an_upload_that_is_under_way(daemon, once):
    upload = Upload(daemon, once).send(THREE_PAGES)
    until(daemon.stored_files)
    assert daemon.ipp(Operation.CANCEL_JOB, {**once, TRANSMISSION_ID: "a guess"}).status == Status.NOT_FOUND
    assert daemon.ipp(Operation.CANCEL_JOB, once).status == Status.OK
    assert upload.finish().status == Status.JOB_CANCELED
    assert_holds(daemon, THREE_PAGES, 0)


def assert_not_authorized(daemon, data):
    before = daemon.inbox()
    assert daemon.print(data).status == Status.NOT_AUTHORIZED
    assert daemon.inbox() == before


def test_a_signature_can_be_required(signed_only):
    assert_not_authorized(signed_only, FAX)


def test_a_fax_signed_by_an_unknown_key_is_refused(signed_only, tmp_path):
    assert_not_authorized(signed_only, signed_by(keys.make(tmp_path, "Other")))


def test_a_fax_that_was_changed_after_signing_is_refused(signed_only, signer):
    assert_not_authorized(signed_only, signed_by(signer).replace(b"/Producer (i", b"/Producer (I"))


def test_a_fax_signed_by_a_trusted_key_is_taken(signed_only, signer):
    ippfax("send", signed_only.url, "-", "--from", "Somebody", input=signed_by(signer))
    (fax,) = signed_only.inbox()
    assert fax["signature"] == {"valid": True, "trusted": True, "signer": "CN=Signer"}
