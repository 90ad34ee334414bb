"""Reading a request: its compression, and the limits on it."""

import gzip
import hashlib
import zlib

import pytest

from ippfax.ipp.constants import Operation, Status
from support import builder, servers
from support.daemon import Upload, reply_from, request

FAX = builder.plain().bytes()


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    config = "strict = true\n[limits]\ndocument_bytes = 20000\ninflated_bytes = 50000\npages = 2\nattribute_bytes = 999"
    with servers.running(tmp_path_factory.mktemp("strict"), config=config) as daemon:
        yield daemon


@pytest.mark.parametrize(
    "compression, pack, headers",
    [
        ("gzip", gzip.compress, {}),
        ("gzip", lambda data: gzip.compress(data[:99]) + gzip.compress(data[99:]), {}),
        ("deflate", lambda data: zlib.compress(data, wbits=-15), {}),
        ("none", bytes, {"Expect": "100-continue"}),
    ],
)
def test_compressed_documents_are_inflated(shared_daemon, compression, pack, headers):
    reply = shared_daemon.print(pack(FAX), {"compression": compression}, headers=headers)
    assert reply.job.text("ippfax-document-sha256") == hashlib.sha256(FAX).hexdigest()


@pytest.mark.parametrize("body", [b"", b"hello, world", request(Operation.GET_JOBS)[:-9]], ids=["empty", "text", "cut"])
def test_what_is_not_ipp_gets_an_ipp_error(shared_daemon, body):
    connection = shared_daemon.connect()
    connection.request("POST", "/ipp/faxin", body, {"Content-Type": "application/ipp"})
    assert reply_from(connection).status == Status.BAD_REQUEST


@pytest.mark.parametrize(
    "data, plain, words",
    [
        pytest.param(bytes(30_000), {}, "20,000 bytes", id="document_bytes"),
        pytest.param(gzip.compress(bytes(9_000_000)), {"compression": "gzip"}, "inflates", id="inflated_bytes"),
        pytest.param(builder.plain(3).bytes(), {}, "2 pages", id="pages"),
        pytest.param(FAX, {"job-name": "a" * 2000}, "999 bytes", id="attribute_bytes"),
    ],
)
def test_each_limit_on_a_document_gives_an_ipp_error(strict, data, plain, words):
    reply = strict.print(data, plain)
    assert reply.status == Status.TOO_LARGE
    assert words in reply.words
    assert strict.stored_files() == []


def test_an_upload_that_is_too_large_is_refused_before_it_ends(strict):
    unending = Upload(strict).send(bytes(30_000))
    assert reply_from(unending.connection).status == Status.TOO_LARGE
    assert strict.stored_files() == []


def test_a_strict_receiver_takes_no_ordinary_pdf(strict):
    assert strict.print(builder.ordinary_pdf("q Q")).status == Status.FORMAT_NOT_SUPPORTED
    assert strict.stored_files() == []
