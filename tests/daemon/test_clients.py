"""Real clients, and the habits of those that cannot run here."""

import gzip
import hashlib
import json
import socket
import sys
import zlib

import pytest

from ippfax.ipp.constants import Operation, Status
from support import builder, needs, peers
from support.cli import COMMAND
from support.daemon import free_port, request, unverified
from support.pictures import by_pdfium, differences, photo, render, saved

FAX = builder.plain().bytes()


def test_ipptool_finds_no_failure(shared_daemon):
    documents = needs.shared("corpus/documents")
    said = needs.run(
        "ipptool", "-t", "-V", "2.0", "-f", "onepage-a4.pdf", shared_daemon.uri, "ipp-2.0.test", cwd=documents
    )
    assert said.count(b"[PASS]") > 20 and b"[FAIL]" not in said


def test_ipptool_prints_a_fax_and_reads_its_attributes_back(shared_daemon, tmp_path):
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
    assert (
        needs.run("ipptool", "-t", "-f", tmp_path / "fax.pdf", shared_daemon.uri, tmp_path / "fax.test").count(
            b"[PASS]"
        )
        == 3
    )
    assert shared_daemon.inbox()[-1]["sender"] == "Depot"


async def test_pyipp_reads_our_status(shared_daemon):
    from pyipp import IPP

    async with IPP(shared_daemon.uri, verify_ssl=False) as client:
        printer = await client.printer()
    assert (printer.state.printer_state, printer.info.printer_name) == ("idle", "ippfax")


def test_lp_prints_through_a_real_cupsd(serve):
    daemon, source = (
        serve("--listen-plain", f"127.0.0.1:{(plain := free_port())}"),
        needs.shared("corpus/documents/onepage-a4.pdf"),
    )
    with peers.cupsd() as cups:
        for name, uri in ("secure", daemon.uri), ("plain", f"ipp://127.0.0.1:{plain}/ipp/print"):
            cups("lpadmin", "-p", name, "-E", "-v", uri, "-m", "everywhere")
            cups("lp", "-d", name, "-t", f"Through {name}", "-o", "media=A4", source)
        from support.daemon import until

        until(lambda: len(daemon.inbox()) == 2 and not cups("lpstat", "-o"))
    assert sorted(fax["subject"].rpartition(" ")[2] for fax in daemon.inbox()) == ["plain", "secure"]
    with open(daemon.inbox()[0]["path"], "rb") as file:
        assert differences(render(file.read(), 50), by_pdfium(source.read_bytes(), 50), 5) < 4


DISCOVERY = """
import subprocess, sys, time
for line in ("link set lo up", "link add v0 type veth peer name v1", "addr add 192.0.2.1/24 dev v0",
             "link set v0 up", "link set v1 up", "route add 224.0.0.0/4 dev v0"):
    subprocess.run([sys.argv[1], *line.split()], check=True)
folder, command = sys.argv[2], sys.argv[3:]
serve = [*command, "serve", "--config", f"{folder}/c.toml"]
daemons = [
    subprocess.Popen([*serve, "--listen", where, "--data-dir", f"{folder}/{name}"])
    for name, where in (("public", "0.0.0.0:8631"), ("private", "127.0.0.1:8640"))
]
try:
    for _ in range(10):
        found = subprocess.run([*command, "discover", "--json", "--timeout", "2"], stdout=-1, text=True).stdout
        if "address" in found:
            break
    print(found)
finally:
    for daemon in daemons:
        daemon.terminate()
        daemon.wait()
"""


def test_discover_finds_a_receiver_only_if_it_listens_beyond_loopback(tmp_path):
    (tmp_path / "c.toml").write_text('location = "Hall"\n[faxout]\nenabled = true\nallow = ["nowhere.invalid"]')
    found = json.loads(
        needs.run(*needs.namespace("--net"), sys.executable, "-c", DISCOVERY, needs.tool("ip"), tmp_path, *COMMAND)
    )
    assert [(item["address"], item["location"], item["faxout"]) for item in found] == [
        ("ippfax://192.0.2.1:8631", "Hall", True)
    ]
    assert found[0]["name"].startswith("ippfax on ")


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


def test_expect_100_is_answered_before_any_of_the_body(shared_daemon):
    with unverified().wrap_socket(socket.create_connection(("127.0.0.1", shared_daemon.port), 20)) as sock:
        sock.sendall(b"POST /ipp/faxin HTTP/1.1\r\nHost: a\r\nContent-Type: application/ipp\r\n")
        sock.sendall(b"Content-Length: 99\r\nExpect: 100-continue\r\n\r\n")
        assert sock.recv(99).startswith(b"HTTP/1.1 100")


@pytest.mark.parametrize(
    "host, authority",
    [
        ("::1", "[::1]:"),
        ("[fe80::1%eth0]:631", "[fe80::1]:631"),
        ("[v1.fe80::1+eth0]", "[fe80::1]:"),
        ('"><x', "127.0.0.1:"),
    ],
)
def test_odd_host_headers_are_accepted(shared_daemon, host, authority):
    reply = shared_daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES, headers={"Host": host})
    assert reply.printer.text("printer-uri-supported").startswith(f"ipps://{authority}")


def test_options_star_is_answered(shared_daemon):
    connection = shared_daemon.connect()
    connection.request("OPTIONS", "*")
    assert connection.getresponse().status == 200


def test_windows_gets_media_and_a_uuid_that_outlives_a_restart(serve):
    def ask():
        return daemon.ipp(
            Operation.GET_PRINTER_ATTRIBUTES, {"printer-uri": "http://a/ipp/print"}, path="/IPP/Print", version=(1, 0)
        )

    first = ask() if (daemon := serve()) else None
    daemon.stop()
    daemon.start()
    assert first.message.version == (1, 0) and first.printer.text("media-default") == "iso_a4_210x297mm"
    assert first.printer.text("printer-uuid") == ask().printer.text("printer-uuid") != ""


def test_job_names_are_cleaned_and_cut_between_characters(shared_daemon):
    shared_daemon.print(FAX, {"job-name": "a\x1b[2J\r\nb\udcff" + "€" * 200})
    assert shared_daemon.inbox()[-1]["subject"] == "a [2J b " + "€" * 82


@pytest.mark.parametrize("format, kind", [("JPEG", "image/jpeg"), ("TIFF", "application/octet-stream")])
def test_ordinary_formats_are_converted_and_the_original_is_kept(shared_daemon, format, kind):
    data = saved(photo(), format, dpi=(300, 300))
    assert shared_daemon.print(data, {"document-format": kind}, path="/ipp/faxin/Sales").status == Status.OK
    fax = shared_daemon.inbox()[-1]
    assert fax["mailbox"] == "sales" and fax["received_sha256"] == hashlib.sha256(data).hexdigest() != fax["sha256"]
    with open(fax["path"], "rb") as stored, open(fax["path"].replace(".pdf", ".original"), "rb") as original:
        assert differences(render(stored.read()), [photo()], 5) < 3 and original.read() == data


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
def test_a_bad_document_gets_its_status_and_leaves_nothing(shared_daemon, data, plain, status):
    before = shared_daemon.inbox(), shared_daemon.stored_files()
    reply = shared_daemon.print(data, plain)
    assert reply.status == status and reply.words
    assert (shared_daemon.inbox(), shared_daemon.stored_files()) == before


def test_a_damaged_fax_is_kept_and_marked_but_never_called_a_success(shared_daemon):
    reply = shared_daemon.print(builder.plain(2).bytes(b"/Height 300", b"/Height 900"))
    assert reply.status == Status.FORMAT_ERROR and "page 1 is damaged" in reply.words
    assert (shared_daemon.inbox()[-1]["state"], shared_daemon.inbox()[-1]["invalid_pages"]) == ("damaged", [1])


@pytest.mark.parametrize("operation", [0x03, 0x07, 0x16])
def test_no_operation_makes_the_daemon_call_out(shared_daemon, operation):
    assert (
        shared_daemon.ipp(operation, {"document-uri": "http://127.0.0.1:9/"}).status == Status.OPERATION_NOT_SUPPORTED
    )


def test_what_is_not_ipp_gets_an_ipp_error(shared_daemon):
    from support.daemon import reply_from

    for body in (b"", b"hello, world", request(Operation.GET_JOBS)[:-9]):
        connection = shared_daemon.connect()
        connection.request("POST", "/ipp/faxin", body, {"Content-Type": "application/ipp"})
        assert reply_from(connection).status == Status.BAD_REQUEST
    assert shared_daemon.ipp(Operation.GET_JOBS, path="/ipp/faxin/..%2f").status == Status.NOT_FOUND
    assert shared_daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES, path="/ipp/faxout").status == Status.NOT_FOUND
