"""The SMTP listener, with a real Postfix as its client and as the server that it mails to."""

import email
import smtplib
import subprocess

import pytest

from support import needs, scans
from support.browser import Browser
from support.cli import COMMAND
from support.daemon import until
from support.rig import FAR_NUMBER, POSTFIX_PORT
from support.scans import Listener, faxes, mail, seeds_in

SCAN = ("scan.tif", scans.tiff(1, 2))
MAIL = f'mail = {{host = "127.0.0.1", port = {POSTFIX_PORT}, sender = "Fax <faxes@office.test>"}}\n'


def postfix(rig, command, *arguments):
    """Its daemons would hold a pipe open."""
    line = [needs.tool(command), "-c", rig.folder / "mail/etc", *arguments]
    subprocess.run(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)


@pytest.fixture
def listener(mail_rig):
    """Postfix passes mail for office.test on to it, over TLS."""
    listener = Listener("office.test")
    ours = f"{{office.test = smtp:[127.0.0.1]:{listener.port}}}"
    settings = [
        "relay_domains = fax.test, office.test",
        f"transport_maps = inline:{{ {ours}, {{gone.test = error:no such number}} }}",
        "smtp_tls_security_level = encrypt",
    ]
    postfix(mail_rig, "postconf", "-e", *settings)
    postfix(mail_rig, "postfix", "reload")
    return listener


def post(message, *recipients):
    with smtplib.SMTP("127.0.0.1", POSTFIX_PORT) as client:
        client.send_message(message, "box@mail.test", recipients)


def log_of(rig):
    return (rig.folder / "mail/log").read_text()


def test_postfix_delivers_once_across_a_kill_and_returns_what_is_refused(mail_rig, listener, serve):
    dying = scans.dying("ippfax.storage.faxes", "FaxRepository.add", "after")
    daemon = serve(config=f'mailboxes = "sales"\n{listener.table}', command=dying)
    forward = mail(SCAN)
    forward.add_attachment(mail(("inner.tif", scans.tiff(3))))
    post(forward, "sales@office.test")
    until(lambda: "status=deferred" in log_of(mail_rig))
    daemon.kill()
    daemon.command = COMMAND
    daemon.start()
    postfix(mail_rig, "postqueue", "-f")
    until(lambda: "status=sent (250 2.0.0 stored as 2 faxes)" in log_of(mail_rig))
    assert [(fax["mailbox"], seeds_in(fax)) for fax in faxes(daemon, 2)] == [("sales", [1, 2]), ("sales", [3])]

    post(mail(("notes.txt", b"only words")), "sales@office.test")
    (bounce,) = until(mail_rig.mail)
    assert "notes.txt is not a TIFF or a PDF" in " ".join(bounce.read_text().split())


def sender(serve, listener, gateway):
    gateways = f'[faxout]\nenabled = true\ncountry = "US"\n[[faxout.gateways]]\nuri = "{gateway}"\n'
    daemon = serve(config=MAIL + listener.table + gateways)
    daemon.add_user("alice")
    return daemon


def test_a_mail_to_a_number_makes_one_call_and_its_outcome_is_mailed_back(mail_rig, listener, serve):
    daemon = sender(serve, listener, "mailto:{number}@fax.test")
    far = serve(config=mail_rig.far.table("sources"))

    def send(message, number):
        return listener.send(message, f"{number}@office.test", sender="box@mail.test", user="alice")

    assert send(mail(SCAN), "911").startswith("550 5.7.1")
    assert send(mail(SCAN, ("terms.docx", b"PK\3\4")), FAR_NUMBER).startswith("554 5.6.1 nothing was sent: terms.docx")
    message = mail(SCAN, Subject="Order 7")
    assert send(message, "202-555-0199") == "250 2.0.0 queued as job 1"
    (reply,) = until(mail_rig.mail)
    assert send(message, "202-555-0199").startswith("250 2.0.0 this mail was job 1 and is not sent again")
    outcome = email.message_from_bytes(reply.read_bytes()).get_payload(decode=True).decode()
    assert "handed" in outcome.lower()
    (fax,) = until(far.inbox, seconds=200)
    assert fax["pages"] == 2
    assert mail_rig.near.calls_made() == 1
    assert daemon.inbox() == []


def test_a_bounce_from_postfix_fails_the_fax_and_is_not_filed(mail_rig, listener, serve):
    # The address is rewritten only after Postfix has taken the mail, as at a service that then cannot dial.
    postfix(mail_rig, "postconf", "-e", "virtual_alias_maps = inline:{@fax.test=nobody@gone.test}")
    postfix(mail_rig, "postfix", "reload")
    daemon = sender(serve, listener, "mailto:{number}@fax.test")
    assert listener.send(mail(SCAN), f"{FAR_NUMBER}@office.test", sender="box@mail.test", user="alice")[:3] == "250"
    until(lambda: "status=sent (250 2.0.0 the report is noted)" in log_of(mail_rig))
    page = Browser(daemon).log_in("alice").ask("GET", "/inbox/queue").text
    assert "the mail bounced: no such number" in page.lower()
    assert daemon.inbox() == []
