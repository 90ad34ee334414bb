"""Each dependency at work, as the product uses it. `make lowest` runs this on the lowest versions that we allow."""

import hashlib
import io
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import ippfax
from support import builder, keys, needs, scans
from support.browser import Browser
from support.cli import COMMAND, refused
from support.cli import ippfax as command
from support.pictures import at_dpi, difference, encode, ink, photo, render, saved

FAX = builder.plain().bytes()
# In a network namespace that has one interface, which leads nowhere.
ANNOUNCING = """
import asyncio, subprocess, sys
from ippfax.ipp import discovery
for line in ("link set lo up", "link add v0 type veth peer name v1", "addr add 192.0.2.1/24 dev v0",
             "link set v0 up", "link set v1 up", "route add 224.0.0.0/4 dev v0"):
    subprocess.run([sys.argv[1], *line.split()], check=True)
async def main():
    record = {"UUID": "01234567", "ippfax": "1.0", "rp": "ipp/faxin", "note": "Hall"}
    async with discovery.announced("Office", [("0.0.0.0", 8631, True)], record):
        for _ in range(10):
            if found := await discovery.discover(1):
                return print(found[0].address, found[0].location)
asyncio.run(main())
"""


def test_aiohttp_sends_and_receives_a_fax(shared_daemon):
    command("send", shared_daemon.url, "-", "--fingerprint", shared_daemon.fingerprint, input=FAX)
    assert hashlib.sha256(FAX).hexdigest() in [fax["sha256"] for fax in shared_daemon.inbox()]


def test_jinja_fills_the_inbox(shared_daemon):
    shared_daemon.add_user("alice", "--admin")
    shared_daemon.print(FAX, {"job-name": "Rope & chain"})
    assert "Rope &amp; chain" in Browser(shared_daemon).log_in("alice").ask("GET", "/inbox").text


def test_prometheus_gives_the_metrics(shared_daemon):
    _, metrics = shared_daemon.get("/metrics")
    assert re.search(r"^ippfax_\w+_total \d", metrics, re.MULTILINE)


def test_click_explains_wrong_usage():
    assert "Commands:" in command(status=2).err
    refused("history", "--jsno", status=2, words="--json")


def test_platformdirs_places_the_address_book():
    command("contact", "add", "alice", "ippfax://a.example")
    assert Path(os.environ["XDG_CONFIG_HOME"], "ippfax/contacts.json").exists()


def test_rich_shows_progress_on_a_terminal(tmp_path):
    ours, theirs = pty.openpty()
    encoding = [*COMMAND, "encode", "-", "-o", tmp_path / "fax.pdf"]
    subprocess.run(encoding, input=b"Hello", stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True)
    os.close(theirs)
    shown = b""
    with open(ours, "rb", 0) as terminal, suppress(OSError):  # Linux ends a terminal with an error.
        while piece := terminal.read(4096):
            shown += piece
    assert b"Reading" in shown


def test_zeroconf_finds_the_address_that_ifaddr_gave_it():
    found = needs.run(*needs.namespace("--net"), sys.executable, "-c", ANNOUNCING, needs.tool("ip"))
    assert found == b"ippfax://192.0.2.1:8631 Hall\n"


@pytest.mark.parametrize("form", ["raw", "pkcs7"])
def test_cryptography_and_asn1crypto_sign_and_verify(tmp_path, form):
    pair = keys.make(tmp_path, "Signer")
    fax = encode(at_dpi(ink(40, 40)), key=pair.key, certificate=pair.certificate, signature=form)
    assert ippfax.check(io.BytesIO(fax), trust=[pair.certificate]).signature.trusted


@pytest.mark.parametrize("format", ["PNG", "JPEG", "TIFF", "WEBP"])
def test_pillow_reads_pictures(format):
    (page,) = render(encode(saved(photo(), format, dpi=(300, 300))), 20)
    assert page.convert("L").getextrema()[0] < 200


def test_pdfium_decodes_jbig2():
    (page,) = render(encode(at_dpi(ink()), codec="jbig2"))
    assert difference(page, ink()) == 0


def test_pdfium_draws_a_pdf():
    (page,) = render(encode(builder.ordinary_pdf("0 0 144 216 re f")), 50, "gray")
    assert (page.getpixel((20, 75)), page.getpixel((180, 75))) == (0, 255)


def test_pikepdf_finds_the_scan_in_a_pdf():
    pdf = io.BytesIO()
    photo().save(pdf, "PDF", resolution=300)
    jpeg = re.search(rb"\xff\xd8.*\xff\xd9", pdf.getvalue(), re.DOTALL)[0]
    assert jpeg in encode(pdf.getvalue())


@pytest.mark.parametrize("format", ["pdfis", "pdfax", "pdfraster"])
def test_pikepdf_helps_to_check_each_format(format):
    command("check", "-", input=encode(at_dpi(ink()), format=format))


def test_pi_heif_reads_heic():
    (page,) = render(encode(Path(__file__).with_name("red.heic")), 20)
    red, green, _ = page.getpixel((page.width // 2, page.height // 2))
    assert (red > 200, green < 50) == (True, True)


def test_aiosmtpd_takes_a_mail_after_a_login_over_tls(serve):
    listener = scans.Listener()
    daemon = serve(config=listener.table)
    daemon.add_user("alice")
    assert listener.send(scans.mail(("fax.pdf", FAX)), user="alice") == "250 2.0.0 stored as 1 fax"
    assert [(fax["identity"], fax["sha256"]) for fax in daemon.inbox()] == [
        ("user:alice", hashlib.sha256(FAX).hexdigest())
    ]
