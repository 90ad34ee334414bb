"""The low-memory receiver."""

import os
import select
from pathlib import Path

import pytest

from ippfax.ipp.constants import RETRYABLE, TRANSMISSION_ID, Status
from ippfax.producer.inputs.pictures.pwg import rasters
from support import builder, peers, servers
from support.cli import ippfax
from support.daemon import Upload, free_port, until
from support.pictures import ink, noise
from support.sinks import as_pwg
from support.stored_faxes import files_containing

FAX = builder.plain(2).bytes()
FIRST_PAGE = FAX.index(b"endobj\n", FAX.index(b"<</XObject")) + 7


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("streaming")
    with servers.running(folder, "--stream", "--sink", f"device:{folder}/lp") as daemon:
        yield daemon


@pytest.fixture
def device(daemon):
    """The file that the daemon prints to, which does not exist until this test has made it print."""
    path = daemon.folder / "lp"
    path.unlink(missing_ok=True)
    return path


def pages(data):
    return [bytes(rows) for _, rows in rasters(data)]


BOTH_PAGES = [ink(seed=seed).tobytes("raw", "1;I") for seed in (0, 1)]


def upload_first_page(daemon, device):
    """Returns once that page is out."""
    expected = as_pwg(builder.plain(1).bytes())
    upload = Upload(daemon).send(FAX[:FIRST_PAGE])
    until(lambda: device.exists() and device.read_bytes() == expected)
    return upload


def test_page_1_is_out_before_page_2_is_uploaded(daemon, device):
    upload = upload_first_page(daemon, device)
    assert upload.send(FAX[FIRST_PAGE:]).finish().job.one("job-impressions-completed", int) == 2
    assert pages(device.read_bytes()) == BOTH_PAGES


def test_no_document_touches_the_disk(daemon, device):
    upload = upload_first_page(daemon, device)
    opened = [os.readlink(path) for pid in daemon.workers() for path in Path(f"/proc/{pid}/fd").iterdir()]
    stored = daemon.stored_files()
    upload.send(FAX[FIRST_PAGE:]).finish()
    assert stored == []
    assert [name for name in opened if "deleted" in name or "/data/" in name] == []
    assert files_containing(daemon, b"CCITT") == []


def test_a_repeat_is_printed_once_and_listed_once(daemon, device):
    before = len(daemon.inbox())
    daemon.print(FAX, {TRANSMISSION_ID: "once"})
    assert daemon.print(FAX, {TRANSMISSION_ID: "once"}).status == Status.OK
    assert pages(device.read_bytes()) == BOTH_PAGES
    (fax,) = daemon.inbox()[before:]
    assert fax["state"] == "streamed"
    assert fax["path"] is None


def test_a_broken_upload_finishes_its_page_and_frees_the_printer(daemon, device):
    before = daemon.inbox()
    upload = Upload(daemon).send(FAX[: FIRST_PAGE - 200])
    until(device.exists)
    upload.connection.close()
    until(lambda: "broke off" in daemon.log)
    assert len(pages(device.read_bytes())) == 1
    assert daemon.inbox() == before
    assert ippfax("send", daemon.url, "-", "--json", input=b"words").json["state"] == "delivered"


def test_an_ordinary_pdf_is_refused_and_frees_the_printer(daemon):
    assert daemon.print(builder.ordinary_pdf("q Q")).status == Status.FORMAT_NOT_SUPPORTED
    assert daemon.print(FAX).status == Status.OK


def large_fax():
    document = builder.Document()
    picture = noise(2400, 2400, "1")
    data = builder.g4(picture)
    for _ in range(40):
        image = document.bilevel(picture, data=data)
        document.page(image.drawn(576, 576), image, box="0 0 576 576")
    return document.bytes()


def test_a_slow_sink_slows_the_upload(serve, tmp_path):
    os.mkfifo(tmp_path / "lp")
    daemon = serve("--stream", "--sink", f"device:{tmp_path}/lp")
    fax = large_fax()
    printer = os.open(tmp_path / "lp", os.O_RDONLY | os.O_NONBLOCK)
    upload = Upload(daemon)
    upload.connection.sock.settimeout(2)
    sent = 0
    with pytest.raises(TimeoutError):
        while sent < len(fax):
            upload.send(fax[sent : sent + 65_536])
            sent += 65_536
    assert sent < len(fax) // 2
    readable, _, _ = select.select([printer], [], [], 30)
    assert readable
    os.close(printer)


def test_success_means_that_the_printer_took_the_last_page(serve, tmp_path):
    port = free_port()
    daemon = serve("--stream", "--sink", f"ipp://127.0.0.1:{port}/ipp/print")
    assert daemon.print(FAX).status in RETRYABLE
    assert daemon.inbox() == []
    with peers.ippeveprinter(port, tmp_path / "jobs"):
        assert daemon.print(FAX).status == Status.OK
    assert [len(pages(path.read_bytes())) for path in (tmp_path / "jobs").glob("*.pwg")] == [2]
