"""PCL and Apple raster at the far end of each way out."""

import socket
import threading

import pytest
from PIL import Image

from support import builder, pcl, peers, urf
from support.cli import ippfax
from support.daemon import Upload, free_port, until
from support.pictures import difference, ink


def fax_of(count):
    """Letter pages that no printer's margins or paper make smaller."""
    document = builder.Document()
    for seed in range(count):
        image = document.bilevel(ink(seed=seed))
        document.page(image.drawn(72, 72, 144, 360), image, box="0 0 612 792")
    return document.bytes()


FAX = fax_of(2)
FIRST_PAGE = FAX.index(b"endobj\n", FAX.index(b"<</XObject")) + 7
DECODERS = {"pcl": pcl.pages, "urf": urf.pages}


def assert_has_pages(format, data, count):
    pages = DECODERS[format](bytes(data))
    assert len(pages) == count
    for seed, page in enumerate(pages):
        scale = page.info["dpi"] // 300
        expected = Image.new("1", (2550, 3300), 255)
        expected.paste(ink(seed=seed), (600, 1500))
        assert difference(page, expected.resize((2550 * scale, 3300 * scale))) == 0


def take_job(listener, received):
    with listener.accept()[0] as connection:
        while data := connection.recv(65_536):
            received += data


@pytest.mark.parametrize("format", DECODERS)
def test_page_1_is_at_a_socket_printer_while_the_upload_is_open(serve, format):
    alone = ippfax("render", "-", "-o", "-", "--format", format, input=fax_of(1)).data
    page_size = alone.rindex(b"\f") + 1 if format == "pcl" else len(alone)
    received = bytearray()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        printer = threading.Thread(target=take_job, args=(listener, received), daemon=True)
        printer.start()
        daemon = serve("--stream", "--sink", f"socket://127.0.0.1:{listener.getsockname()[1]}?format={format}")
        upload = Upload(daemon).send(FAX[:FIRST_PAGE])
        until(lambda: len(received) >= page_size)
        assert_has_pages(format, received, 1)
        assert upload.send(FAX[FIRST_PAGE:]).finish().job.one("job-impressions-completed", int) == 2
        printer.join()
    assert_has_pages(format, received, 2)


@pytest.mark.parametrize(("format", "mime_type"), [("pcl", "application/vnd.hp-PCL"), ("urf", "image/urf")])
def test_a_real_printer_that_takes_only_this_gets_it(serve, format, mime_type, tmp_path):
    port = free_port()
    with peers.ippeveprinter(port, tmp_path / "jobs", mime_type):
        daemon = serve("--sink", f"ipp://127.0.0.1:{port}/ipp/print")
        daemon.print(FAX)
        daemon.delivered()
    (job,) = [path for path in (tmp_path / "jobs").iterdir() if path.stat().st_size]
    assert_has_pages(format, job.read_bytes(), 2)


def test_a_folder_and_an_export_get_them(serve, tmp_path):
    daemon = serve(*(word for format in DECODERS for word in ("--sink", f"dir:{tmp_path}/{format}?format={format}")))
    daemon.print(FAX)
    daemon.delivered()
    for format in DECODERS:
        (delivered,) = (tmp_path / format).glob(f"*.{format}")
        assert_has_pages(format, delivered.read_bytes(), 2)
        flags = "--data-dir", daemon.data, "--format", format, "-o", "-"
        assert_has_pages(format, ippfax("inbox", "export", daemon.inbox()[0]["id"], *flags).data, 2)
