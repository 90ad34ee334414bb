"""The low-memory receiver."""

import os
import select
from pathlib import Path

import pytest

from ippfax.ipp.constants import RETRYABLE, TRANSMISSION_ID, Status
from ippfax.producer.inputs.pwg import rasters
from support import builder, peers
from support.cli import ippfax
from support.daemon import Upload, free_port, until
from support.pictures import ink, noise

FAX = builder.plain(2).bytes()
FIRST_PAGE = FAX.index(b"endobj\n", FAX.index(b"<</XObject")) + 7


def pages(data):
    return [bytes(rows) for _, rows in rasters(data)]


def packed(seed):
    return ink(seed=seed).tobytes("raw", "1;I")


def test_page_1_is_out_before_page_2_is_uploaded_and_no_document_touches_the_disk(serve, tmp_path):
    daemon = serve("--stream", "--sink", f"device:{tmp_path}/lp")
    expected = ippfax("render", "-", "-o", "-", input=builder.plain(1).bytes()).data
    upload = Upload(daemon, {TRANSMISSION_ID: "once"}).send(FAX[:FIRST_PAGE])
    until(lambda: (tmp_path / "lp").exists() and (tmp_path / "lp").read_bytes() == expected)
    opened = [os.readlink(path) for pid in daemon.workers() for path in Path(f"/proc/{pid}/fd").iterdir()]
    assert daemon.stored_files() == [] and not [name for name in opened if "deleted" in name or "/data/" in name]
    assert upload.send(FAX[FIRST_PAGE:]).finish().job.one("job-impressions-completed", int) == 2
    assert daemon.print(FAX, {TRANSMISSION_ID: "once"}).status == Status.OK
    assert pages((tmp_path / "lp").read_bytes()) == [packed(0), packed(1)]
    assert [(fax["state"], fax["path"]) for fax in daemon.inbox()] == [("streamed", None)]
    assert not any(b"CCITT" in path.read_bytes() for path in daemon.data.rglob("*") if path.is_file())


def test_a_slow_sink_slows_the_upload(serve, tmp_path):
    os.mkfifo(tmp_path / "lp")
    daemon, document = serve("--stream", "--sink", f"device:{tmp_path}/lp"), builder.Document()
    data = builder.g4(noise(2400, 2400, "1"))
    for _ in range(40):
        image = document.bilevel(noise(2400, 2400, "1"), data=data)
        document.page(image.drawn(576, 576), image, box="0 0 576 576")
    printer, upload, fax, sent = (
        os.open(tmp_path / "lp", os.O_RDONLY | os.O_NONBLOCK),
        Upload(daemon),
        document.bytes(),
        0,
    )
    upload.connection.sock.settimeout(2)
    with pytest.raises(TimeoutError):
        while sent < len(fax):
            upload.send(fax[sent : sent + 65_536])
            sent += 65_536
    assert sent < len(fax) // 2 and select.select([printer], [], [], 30)[0]
    os.close(printer)


def test_a_broken_upload_finishes_its_page_and_frees_the_printer(serve, tmp_path):
    daemon = serve("--stream", "--sink", f"device:{tmp_path}/lp")
    upload = Upload(daemon).send(FAX[: FIRST_PAGE - 200])
    until((tmp_path / "lp").exists)
    upload.connection.close()
    until(lambda: "broke off" in daemon.log)
    assert len(pages((tmp_path / "lp").read_bytes())) == 1 and daemon.inbox() == []
    assert daemon.print(builder.ordinary_pdf("q Q")).status == Status.FORMAT_NOT_SUPPORTED
    assert ippfax("send", daemon.url, "-", "--json", input=b"words").json["state"] == "delivered"


def test_success_means_that_the_printer_took_the_last_page(serve, tmp_path):
    daemon = serve("--stream", "--sink", f"ipp://127.0.0.1:{(port := free_port())}/ipp/print")
    assert daemon.print(FAX).status in RETRYABLE and daemon.inbox() == []
    with peers.ippeveprinter(port, tmp_path / "jobs"):
        assert daemon.print(FAX).status == Status.OK
    assert [len(pages(path.read_bytes())) for path in (tmp_path / "jobs").glob("*.pwg")] == [2]
