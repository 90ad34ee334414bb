import email
import email.policy
import json
import socketserver
import sys

import pytest
from aiosmtpd.controller import Controller
from PIL import Image

from ippfax.common.backoff import back_off
from ippfax.ipp import attributes, codec
from ippfax.ipp.codec import Resolution
from ippfax.ipp.constants import Operation, Status, Tag
from ippfax.model.settings import Route
from ippfax.pdfis.errors import NotDelivered
from ippfax.producer.inputs.pwg import rasters
from ippfax.services import delivery
from ippfax.services.routing import Routing
from ippfax.sinks import capabilities
from ippfax.sinks.options import SinkOptions
from support import builder, needs, peers, records
from support.cli import ippfax
from support.daemon import free_port, until
from support.pictures import by_pdfium, difference, differences, ink

FAX = builder.plain(2).bytes()
PWG = "render", "-", "-o", "-"
HOSTILE = {
    "job-name": "$(touch x) `y` %s\r\nBcc: a@example.org =?utf-8?q?=0ABcc:_b?=",
    "requesting-user-name": "../../z",
}


def test_a_real_document_goes_from_send_through_serve_to_a_pwg_file(serve, tmp_path):
    daemon, source = serve("--sink", f"dir:{tmp_path}/out?format=pwg"), needs.shared("corpus/documents/document-a4.pdf")
    result = ippfax("send", daemon.url, source, "--json").json
    (fax,) = daemon.delivered()
    assert (result["state"], result["job_id"], result["pages"], result["sha256"]) == (
        "delivered",
        fax["id"],
        4,
        fax["sha256"],
    )
    printed = needs.run("rastertopdf", 1, "user", "title", 1, "", *(tmp_path / "out").iterdir())
    assert (
        differences([page.convert("L") for page in by_pdfium(printed, 50)], by_pdfium(source.read_bytes(), 50), 6) < 5
    )


def test_folders_devices_sockets_and_commands_each_get_the_fax(serve, tmp_path):
    received = []

    class Printer(socketserver.StreamRequestHandler):
        def handle(self):
            received.append(self.rfile.read())

    hook = json.dumps(
        [sys.executable, "-c", "import sys; open(sys.argv[1], 'w').write(sys.stdin.read())", str(tmp_path / "hook")]
    )
    with peers.serving(socketserver.TCPServer(("127.0.0.1", 0), Printer)) as server:
        sinks = [f"dir:{tmp_path}/out", *(f"dir:{tmp_path}/out?format={name}" for name in ("png", "tiff"))]
        sinks += [f"device:{tmp_path}/lp", f"socket://127.0.0.1:{server.server_address[1]}", "command:hook"]
        daemon = serve(config=f"sinks = {json.dumps(sinks)}\ncommands.hook = {hook}")
        daemon.print(FAX, HOSTILE)
        (fax,) = daemon.delivered()
    first, second, pdf, tiff = sorted((tmp_path / "out").iterdir())
    assert differences([Image.open(first), Image.open(second)], [ink(seed=0), ink(seed=1)]) == 0
    assert pdf.read_bytes() == FAX and difference(Image.open(tiff), ink(seed=0)) == 0
    assert [(tmp_path / "lp").read_bytes()] == received == [ippfax(*PWG, input=FAX).data]
    told = json.loads((tmp_path / "hook").read_text())
    assert (told["subject"], told["files"]) == (fax["subject"], [fax["path"]]) and fax["subject"].startswith(
        "$(touch x)"
    )


def test_mail_goes_through_a_real_server_and_a_senders_text_stays_text(serve):
    class Box:
        envelopes = []

        async def handle_DATA(self, server, session, envelope):
            self.envelopes.append(envelope)
            return "250 OK" if len(self.envelopes) > 1 else "451 Try again"

    (server := Controller(Box(), hostname="127.0.0.1", port=free_port())).start()
    try:
        daemon = serve(
            "--sink", "mailto:office@example.org", config=f'mail = {{host = "127.0.0.1", port = {server.port}}}'
        )
        daemon.print(FAX, HOSTILE)
        daemon.delivered()
    finally:
        server.stop()
    refused, taken = (email.message_from_bytes(item.content, policy=email.policy.default) for item in Box.envelopes)
    assert Box.envelopes[1].rcpt_tos == ["office@example.org"] and taken["Message-ID"] == refused["Message-ID"]
    assert "Bcc" not in taken and "\n" not in taken["Subject"] and "$(touch x)" in taken["Subject"]
    (attachment,) = taken.iter_attachments()
    assert (
        differences(by_pdfium(attachment.get_content()), by_pdfium(FAX), 5) < 1
        and b"Fis_" not in attachment.get_content()
    )


def test_a_printer_that_is_off_delays_nothing_else_and_prints_once_when_it_returns(serve, tmp_path):
    daemon = serve("--sink", f"ipp://127.0.0.1:{(port := free_port())}/ipp/print", "--sink", f"dir:{tmp_path}/out")
    daemon.print(FAX)
    until(
        lambda: (
            [(item["state"], item["attempts"] > 1) for item in daemon.inbox()[0]["deliveries"]]
            == [("delivered", False), ("pending", True)]
        )
    )
    assert "connection refused" in daemon.inbox()[0]["deliveries"][1]["error"]
    with peers.ippeveprinter(port, tmp_path / "jobs"):
        daemon.delivered()
    (job,) = (tmp_path / "jobs").glob("*.pwg")
    assert [(header.width, header.height, header.dpi_x) for header, _ in rasters(job.read_bytes())] == [
        (2550, 3300, 300)
    ] * 2
    assert back_off(1, delivery.FIRST_RETRY_SECONDS, delivery.MAX_RETRY_SECONDS) <= 5


@pytest.mark.parametrize("format, mark", [("application/pdf", b"%PDF-1.4"), ("application/postscript", b"%!PS")])
def test_a_real_printer_without_pwg_raster_gets_what_it_takes(serve, format, mark, tmp_path):
    with peers.ippeveprinter(port := free_port(), tmp_path / "jobs", format):
        daemon = serve("--sink", f"ipp://127.0.0.1:{port}/ipp/print")
        daemon.print(FAX)
        daemon.delivered()
    assert [path.read_bytes()[: len(mark)] for path in (tmp_path / "jobs").iterdir() if path.suffix != ".prn"] == [mark]


def test_every_captured_printer_gets_something_that_it_has():
    chosen = []
    for path in needs.corpus("ipp-replies/*", 54):
        printer = attributes.group(codec.decode(path.read_bytes()), Tag.PRINTER)
        formats = {name.lower() for name in printer.all("document-format-supported", str)}
        if not formats & {language.mime_type.lower() for language in capabilities.LANGUAGES.values()}:
            with pytest.raises(NotDelivered, match="the printer takes"):
                capabilities.choose(printer, "rgb", SinkOptions())
            continue
        for color in ("mono", "gray", "rgb"):
            plan = capabilities.choose(printer, color, SinkOptions())
            language = capabilities.LANGUAGES[plan.format]
            assert language.mime_type.lower() in formats and plan.dpi >= 300, path.name
            listed = printer.all(language.resolutions, Resolution) or printer.all(
                "printer-resolution-supported", Resolution
            )
            assert Resolution(plan.dpi, plan.dpi) in listed, path.name
            assert set(plan.media) <= set(printer.all("media-supported", str)), path.name
            assert plan.color != "rgb" or printer.one("color-supported", bool)
            if plan.format == "pwg":
                kinds = [name.lower() for name in printer.all("pwg-raster-document-type-supported", str)]
                assert {"mono": "black_1", "gray": "sgray_8", "rgb": "srgb_8"}[plan.color] in (kinds or ["sgray_8"]), (
                    path.name
                )
            plan.device()
        chosen.append(plan.format)
    assert len(chosen) == 48 and {"pwg", "pclm", "flatpdf"} <= set(chosen)


def once(fault):
    """A fault that strikes the first Print-Job only."""
    struck = []
    return lambda handler, message, document: (
        message.code == Operation.PRINT_JOB
        and not struck
        and not struck.append(1)
        and fault(handler, message, document)
    )


FAULTS = {
    "garbles its reply": once(lambda handler, *job: handler.keep(*job) or handler.answer(b"\x01\x01\x00")),
    "takes the job and hangs up": once(lambda handler, *job: handler.keep(*job) or True),
    "drops the job and hangs up": once(lambda *_: True),
    "is busy": once(lambda handler, *_: handler.reply(Status.BUSY)),
    "speaks only 1.1": lambda handler, message, _: (
        message.version > (1, 1) and handler.reply(Status.VERSION_NOT_SUPPORTED)
    ),
    "takes no chunks or Expect": lambda handler, *_: (
        {"Expect", "Transfer-Encoding"} & set(handler.headers) and handler.answer(b"", 417)
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_printer_that_misbehaves_prints_exactly_once(serve, fault):
    with peers.serving(peers.Stub(FAULTS[fault])) as printer:
        daemon = serve("--sink", printer.uri)
        daemon.print(FAX)
        daemon.delivered()
    assert [document for _, document in printer.jobs] == [ippfax(*PWG, input=FAX).data]


def test_a_kill_while_the_printer_has_the_job_does_not_print_it_twice(serve):
    with peers.serving(peers.Stub(once(lambda handler, *job: handler.keep(*job) or daemon.kill() or True))) as printer:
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
        assert daemon.stop() == 0 and printer.jobs == []


def test_a_refused_fax_fails_for_that_sink_until_it_is_reprinted(serve):
    with peers.serving(peers.Stub(once(lambda handler, *_: handler.reply(Status.FORMAT_ERROR)))) as printer:
        daemon = serve("--sink", printer.uri)
        daemon.print(FAX)
        until(lambda: daemon.inbox()[0]["deliveries"][0]["state"] == "failed")
        ippfax("inbox", "reprint", 1, "--data-dir", daemon.data)
        daemon.delivered()
    assert len(printer.jobs) == 1


def test_a_printer_that_asks_for_tls_gets_it_and_redirects_are_not_followed():
    import asyncio

    from ippfax.ipp import address
    from ippfax.ipp.client import Client
    from ippfax.ipp.pins import Pins
    from ippfax.ipp.trust import Trust

    async def ask(uri):
        async with Client(address.parse(uri), Trust(Pins())) as client:
            await client.request(Operation.GET_PRINTER_ATTRIBUTES)

    for status, words in (426, "TLS failed"), (302, "HTTP 302"):
        with peers.serving(
            peers.Stub(lambda handler, *_, status=status: handler.answer(b"", status, Location="/other"))
        ) as printer:
            with pytest.raises(NotDelivered, match=words):
                asyncio.run(ask(printer.uri))
            assert len(printer.operations) == 1


def test_the_first_route_that_matches_decides_and_the_rest_is_caught():
    routes = (
        Route(sinks=("a",), mailbox="sales", sender="*depot*"),
        Route(sinks=("b",), identity="user:*"),
        Route(sinks=(), mailbox="quiet"),
    )
    routing = Routing(routes=routes, default=("rest",))
    assert routing.sinks_for(records.fax(mailbox="sales", sender="North DEPOT", identity="user:x")) == ("a",)
    assert routing.sinks_for(records.fax(mailbox="sales", sender="Shop", identity="user:x")) == ("b",)
    assert routing.sinks_for(records.fax(mailbox="main", sender="user:x")) == ("rest",)
    assert routing.sinks_for(records.fax(mailbox="quiet")) == ()


def test_the_daemon_routes_by_mailbox_and_identity(serve, tmp_path):
    routes = f'routes = [{{mailbox = "sales", sinks = "dir:{tmp_path}/a"}}, '
    routes += f'{{identity = "user:alice", sinks = "dir:{tmp_path}/b"}}]'
    daemon = serve(config=f'mailboxes = ["sales"]\nsinks = "dir:{tmp_path}/c"\n{routes}')
    daemon.add_user("alice")
    daemon.print(FAX, path="/ipp/faxin/sales")
    daemon.print(FAX, user="alice")
    daemon.print(FAX, {"requesting-user-name": "alice"})
    assert daemon.print(FAX, path="/ipp/faxin/nobody").status == Status.NOT_FOUND
    assert [fax["deliveries"][0]["sink"][-1] for fax in daemon.delivered(3)] == ["a", "b", "c"]


def test_a_backlog_reaches_a_folder_whole_when_the_folder_comes_back(serve, tmp_path):
    (out := tmp_path / "out").write_text("a file in the way")
    daemon, faxes = serve("--sink", f"dir:{out}"), [builder.plain(seed=seed).bytes() for seed in range(20)]
    for fax in faxes:
        daemon.print(fax)
    out.unlink()
    daemon.delivered(20)
    assert sorted(path.read_bytes() for path in out.iterdir()) == sorted(faxes)
