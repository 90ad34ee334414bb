"""IPP printers: real ones, and stand-ins that misbehave."""

import pytest

from ippfax.ipp import address
from ippfax.ipp.client import Client
from ippfax.ipp.constants import Operation, Status
from ippfax.ipp.pins import Pins
from ippfax.ipp.trust import Trust
from ippfax.pdfis.errors import NotDelivered
from ippfax.producer.inputs.pictures.pwg import rasters
from support import builder, peers
from support.cli import ippfax
from support.daemon import free_port, until
from support.sinks import as_pwg

FAX = builder.plain(2).bytes()


def test_a_printer_that_is_off_delays_nothing_else_and_prints_once_when_it_returns(serve, tmp_path):
    port = free_port()
    daemon = serve("--sink", f"ipp://127.0.0.1:{port}/ipp/print", "--sink", f"dir:{tmp_path}/out")
    daemon.print(FAX)

    def deliveries_after_a_retry():
        folder, printer = daemon.inbox()[0]["deliveries"]
        if folder["state"] == "delivered" and printer["state"] == "pending" and printer["attempts"] > 1:
            return folder, printer
        return None

    folder, printer = until(deliveries_after_a_retry)
    assert folder["attempts"] == 1
    assert "connection refused" in printer["error"]
    with peers.ippeveprinter(port, tmp_path / "jobs"):
        daemon.delivered()
    (job,) = (tmp_path / "jobs").glob("*.pwg")
    sizes = [(header.width, header.height, header.dpi_x) for header, _ in rasters(job.read_bytes())]
    assert sizes == [(2550, 3300, 300)] * 2


@pytest.mark.parametrize("format, mark", [("application/pdf", b"%PDF-1.4"), ("application/postscript", b"%!PS")])
def test_a_real_printer_without_pwg_raster_gets_what_it_takes(serve, format, mark, tmp_path):
    port = free_port()
    with peers.ippeveprinter(port, tmp_path / "jobs", format):
        daemon = serve("--sink", f"ipp://127.0.0.1:{port}/ipp/print")
        daemon.print(FAX)
        daemon.delivered()
    (job,) = [path for path in (tmp_path / "jobs").iterdir() if path.suffix != ".prn"]
    assert job.read_bytes().startswith(mark)


def once(fault):
    """A fault that strikes the first Print-Job only. If it gives no answer, the printer hangs up."""
    struck = False

    def strike(handler, message, document):
        nonlocal struck
        if message.code != Operation.PRINT_JOB or struck:
            return False
        struck = True
        fault(handler, message, document)
        return True

    return strike


def garbles_its_reply(handler, message, document):
    handler.keep(message, document)
    handler.answer(b"\x01\x01\x00")


def speaks_only_1_1(handler, message, _):
    if message.version > (1, 1):
        return handler.reply(Status.VERSION_NOT_SUPPORTED)
    return False


def takes_no_chunks_or_expect(handler, *_):
    if {"Expect", "Transfer-Encoding"} & set(handler.headers):
        return handler.answer(b"", 417)
    return False


FAULTS = {
    "garbles its reply": once(garbles_its_reply),
    "takes the job and hangs up": once(lambda handler, *job: handler.keep(*job)),
    "drops the job and hangs up": once(lambda *_: None),
    "is busy": once(lambda handler, *_: handler.reply(Status.BUSY)),
    "speaks only 1.1": speaks_only_1_1,
    "takes no chunks or Expect": takes_no_chunks_or_expect,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_printer_that_misbehaves_prints_exactly_once(serve, fault):
    with peers.serving(peers.Stub(FAULTS[fault])) as printer:
        daemon = serve("--sink", printer.uri)
        daemon.print(FAX)
        daemon.delivered()
    assert [document for _, document in printer.jobs] == [as_pwg(FAX)]


def test_a_kill_while_the_printer_has_the_job_does_not_print_it_twice(serve):
    def keep_and_kill(handler, message, document):
        handler.keep(message, document)
        daemon.kill()

    with peers.serving(peers.Stub(once(keep_and_kill))) as printer:
        daemon = serve("--sink", printer.uri)
        daemon.print(FAX)
        until(lambda: daemon.process.poll() is not None)
        daemon.start().delivered()
    assert len(printer.jobs) == 1


def test_out_of_paper_shows_in_our_status_and_does_not_hold_up_a_stop(serve):
    with peers.serving(peers.Stub()) as printer:
        printer.printer |= {"printer-state": 5, "printer-state-reasons": "media-empty-error"}
        daemon = serve("--sink", printer.uri)
        daemon.print(FAX)
        until(lambda: "media-empty-warning" in ippfax("status", daemon.url).out)
        assert daemon.stop() == 0
        assert printer.jobs == []


def test_a_refused_fax_fails_for_that_sink_until_it_is_reprinted(serve):
    with peers.serving(peers.Stub(once(lambda handler, *_: handler.reply(Status.FORMAT_ERROR)))) as printer:
        daemon = serve("--sink", printer.uri)
        daemon.print(FAX)
        until(lambda: daemon.inbox()[0]["deliveries"][0]["state"] == "failed")
        ippfax("inbox", "reprint", 1, "--data-dir", daemon.data)
        daemon.delivered()
    assert len(printer.jobs) == 1


@pytest.mark.parametrize("status, words", [(426, "TLS failed"), (302, "HTTP 302")], ids=["upgrade", "redirect"])
async def test_a_printer_that_asks_for_tls_gets_it_and_redirects_are_not_followed(status, words):
    with peers.serving(peers.Stub(lambda handler, *_: handler.answer(b"", status, Location="/other"))) as printer:
        with pytest.raises(NotDelivered, match=words):
            async with Client(address.parse(printer.uri), Trust(Pins())) as client:
                await client.request(Operation.GET_PRINTER_ATTRIBUTES)
        assert len(printer.operations) == 1
