"""Real clients, and the habits of those that cannot run here."""

from pathlib import Path

import pytest
from pyipp import IPP

from ippfax.ipp.constants import Operation
from support import builder, needs, peers, servers
from support.daemon import free_port, until
from support.pictures import by_pdfium, differences, render

FAX = builder.plain().bytes()


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    port = free_port()
    with servers.running(tmp_path_factory.mktemp("daemon"), "--listen-plain", f"127.0.0.1:{port}") as daemon:
        daemon.plain_uri = f"ipp://127.0.0.1:{port}/ipp/print"
        yield daemon


def test_ipptool_prints_a_fax_and_reads_its_attributes_back(daemon, tmp_path):
    (tmp_path / "fax.pdf").write_bytes(FAX)
    common = "GROUP operation ATTR charset attributes-charset utf-8 ATTR language attributes-natural-language en"
    common += " ATTR uri printer-uri $uri"
    (tmp_path / "fax.test").write_text(f"""
        {{ OPERATION Get-Printer-Attributes {common} STATUS successful-ok
           EXPECT ippfax-versions-supported WITH-VALUE 1.0 }}
        {{ OPERATION Print-Job {common} ATTR keyword ippfax-version 1.0 ATTR uri sender-uri mailto:a@example.org
           ATTR text sending-user-vcard "BEGIN:VCARD\\nFN:Depot\\nEND:VCARD" FILE $filename STATUS successful-ok }}
        {{ OPERATION Get-Job-Attributes {common} ATTR integer job-id $job-id STATUS successful-ok
           EXPECT sender-uri OF-TYPE uri WITH-VALUE mailto:a@example.org EXPECT sending-user-vcard OF-TYPE text }}""")
    said = needs.run("ipptool", "-t", "-f", tmp_path / "fax.pdf", daemon.uri, tmp_path / "fax.test")
    assert said.count(b"[PASS]") == 3
    assert daemon.inbox()[-1]["sender"] == "Depot"


async def test_pyipp_reads_our_status(daemon):
    async with IPP(daemon.uri, verify_ssl=False) as client:
        printer = await client.printer()
    assert printer.state.printer_state == "idle"
    assert printer.info.printer_name == "ippfax"


@pytest.mark.parametrize("transport", ["secure", "plain"])
def test_lp_prints_through_a_real_cupsd(daemon, transport):
    source = needs.shared("corpus/documents/onepage-a4.pdf")
    uri = daemon.uri if transport == "secure" else daemon.plain_uri
    before = len(daemon.inbox())
    with peers.cupsd() as cups:
        peers.add_everywhere_queue(cups, transport, uri)
        cups("lp", "-d", transport, "-t", f"Through {transport}", "-o", "media=A4", source)
        until(lambda: daemon.inbox()[before:] and not cups("lpstat", "-o"))
    (fax,) = daemon.inbox()[before:]
    assert fax["subject"] == f"Through {transport}"
    assert differences(render(Path(fax["path"]).read_bytes(), 50), by_pdfium(source.read_bytes(), 50), 5) < 4


def ask_as_windows_does(daemon):
    attributes = {"printer-uri": "http://a/ipp/print"}
    return daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES, attributes, path="/IPP/Print", version=(1, 0))


def test_windows_is_answered_in_its_own_version(daemon):
    assert ask_as_windows_does(daemon).message.version == (1, 0)


def test_windows_gets_a_default_paper(daemon):
    assert ask_as_windows_does(daemon).printer.text("media-default") == "iso_a4_210x297mm"


def test_windows_gets_a_uuid_that_outlives_a_restart(daemon):
    first = ask_as_windows_does(daemon).printer.text("printer-uuid")
    daemon.stop()
    daemon.start()
    assert first != ""
    assert ask_as_windows_does(daemon).printer.text("printer-uuid") == first
