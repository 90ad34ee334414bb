"""The mail route, through a real Postfix into a real call."""

import email
import io
import sqlite3
from contextlib import closing

from PIL import ImageChops

from support.cli import ippfax
from support.daemon import until
from support.gateways import ended, faxout, gateway, mail_server, queue, start
from support.pictures import at_dpi, encode, prose
from support.rig import FAR_NUMBER, POSTFIX_PORT, tiff_pages


def test_two_pages_go_by_mail_into_a_call_and_arrive_exactly(mail_rig, serve):
    fax = encode(*(at_dpi(prose(2480, 3508, seed=seed, size=90).convert("1")) for seed in (1, 2)))
    daemon = start(serve, faxout(gateway("mailto:{number}@fax.test"), mail_server(POSTFIX_PORT)))
    job_id = queue(daemon, FAR_NUMBER, fax=fax)
    assert ended(daemon, job_id) == "handed-over"
    until(lambda: mail_rig.far.received() and mail_rig.far.is_idle(), 240)
    (received,) = mail_rig.far.received()
    sent = tiff_pages(io.BytesIO(ippfax("render", "-", "-o", "-", "--format", "faxtiff", input=fax).data))
    arrived = tiff_pages(received)
    assert len(arrived) == 2
    for ours, theirs in zip(sent, arrived, strict=True):
        assert theirs.size == ours.size
        assert ImageChops.difference(ours.convert("L"), theirs.convert("L")).getbbox() is None
    assert mail_rig.near.calls_made() == 1
    assert ended(daemon, job_id) == "handed-over"


def test_postfixs_bounce_names_the_mail_by_its_secret(mail_rig, serve):
    server = mail_server(POSTFIX_PORT).replace("fax@office.test", "box@mail.test")
    # Postfix takes the mail, and only then learns that it cannot be dialled.
    (mail_rig.folder / "mail" / "offramp").write_text("#!/bin/sh\necho 'no such number'; exit 67\n")
    daemon = start(serve, faxout(gateway("mailto:{number}@fax.test"), server))
    assert ended(daemon, queue(daemon, FAR_NUMBER)) == "handed-over"
    (path,) = until(mail_rig.mail)
    _, status, headers = email.message_from_bytes(path.read_bytes()).get_payload()
    with closing(sqlite3.connect(daemon.data / "spool.sqlite")) as database:
        (secret,) = database.execute("SELECT envelope_id FROM destinations").fetchone()
    assert len(secret) == 32
    assert status.get_payload(0)["Original-Envelope-Id"] == secret
    assert f"<{secret}@mail.test>" in headers.get_payload()
