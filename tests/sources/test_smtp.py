"""The SMTP listener of a real daemon, with smtplib as its client. tests/calls/test_postfix.py has a real server."""

import base64
import smtplib
import socket
from contextlib import ExitStack
from pathlib import Path

import pytest

from support import builder, provider, scans, servers
from support.browser import Browser
from support.cli import ippfax
from support.daemon import PASSWORD, until, unverified
from support.scans import Listener, mail, seeds_in

SCAN = ("scan.tif", scans.tiff(1, 2))


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    listener = Listener(message_bytes=400_000)
    config = f"""
        mailboxes = ["sales", "100"]
        access.deny = ["127.0.0.66"]
        mail.sender = "fax@fax.test"
        {listener.table}
    """
    with servers.running(tmp_path_factory.mktemp("smtp"), config=config) as daemon:
        daemon.add_user("alice")
        listener.daemon = daemon
        yield listener


@pytest.fixture
def arrived(office):
    """Gives the faxes that have come since the test began."""
    before = max((fax["id"] for fax in office.daemon.inbox()), default=0)
    return lambda: [fax for fax in office.daemon.inbox() if fax["id"] > before]


def test_each_document_is_a_fax_in_each_mailbox_by_the_time_of_the_answer(office, arrived):
    message = mail(SCAN, ("more", scans.tiff(3)), Subject="Grüße", From="Jö <+12025550123@provider.test>")
    assert office.send(message, "SALES@Fax.Test", "100@fax.test") == "250 2.0.0 stored as 4 faxes"
    stored = arrived()
    assert sorted((fax["mailbox"], seeds_in(fax)) for fax in stored) == [
        ("100", [1, 2]),
        ("100", [3]),
        ("sales", [1, 2]),
        ("sales", [3]),
    ]
    fax = stored[0]
    assert (fax["sender"], fax["subject"], fax["caller_number"]) == ("Jö", "Grüße", "+12025550123")
    assert (fax["identity"], fax["address"], fax["source"]) == ("", "127.0.0.1", "smtp")
    for fax in stored[:2]:
        original = ippfax("inbox", "export", fax["id"], "--original", "-o", "-", "--data-dir", office.daemon.data)
        assert original.data == SCAN[1]


@pytest.mark.parametrize("has_id", [True, False])
def test_a_repeat_is_not_stored_twice_even_after_deletion(office, arrived, has_id):
    message = mail(SCAN, Subject=f"repeat {has_id}")
    if not has_id:
        del message["Message-ID"]
    assert office.send(message).startswith("250")
    message["Received"] = "from elsewhere"
    assert office.send(message, "main@fax.test", "sales@fax.test").startswith("250")
    assert [fax["mailbox"] for fax in arrived()] == ["main", "sales"]
    ippfax("inbox", "delete", *(fax["id"] for fax in arrived()), "--data-dir", office.daemon.data)
    assert office.send(message).startswith("250")
    assert arrived() == []


def test_a_copier_that_reuses_its_message_id_loses_nothing(office, arrived):
    for seed in (4, 5):
        office.send(mail(("scan.tif", scans.tiff(seed)), **{"Message-ID": "<1@copier>"}))
    assert list(map(seeds_in, arrived())) == [[4], [5]]


def test_what_is_left_out_is_noted_on_the_fax_and_in_the_answer(office, arrived):
    answer = office.send(mail(SCAN, ("prices.xlsx", b"PK\3\4 and so on"), ("cut.tif", scans.tiff(3)[:60])))
    assert answer.startswith("250 2.0.0 stored as 1 fax; left out of the mail: prices.xlsx")
    ((office_file, cut),) = [fax["notes"] for fax in arrived()]
    assert "prices.xlsx is an office document" in office_file
    assert "cut.tif cannot be a fax" in cut


@pytest.mark.parametrize(
    "attachments, words",
    [
        ([], "attach a TIFF or a PDF"),
        ([("fake\u202e.pdf", b"only words")], "fake .pdf is not a TIFF or a PDF"),
        ([("cut.tif", scans.tiff(3)[:60])], "cut.tif cannot be a fax"),
    ],
)
def test_a_mail_with_nothing_to_fax_is_refused_with_the_reason(office, arrived, attachments, words):
    assert office.send(mail(*attachments)).startswith(f"554 5.6.1 the mail has nothing to fax: {words}")
    assert arrived() == []


def test_lines_of_any_length_and_dots_arrive_unchanged(office, arrived):
    data = scans.tiff(6) + b"\r\n.\r\n..\r\n" + b"." * 200_000 + b"\n.\n"
    body = b"Content-Type: image/tiff\r\nContent-Transfer-Encoding: binary\r\n\r\n" + data + b"\r\n"
    with office.connect() as client:
        client.mail("copier@office.test")
        client.rcpt("main@fax.test")
        assert client.docmd("DATA")[0] == 354
        client.send(body.replace(b"\r\n.", b"\r\n..") + b".\r\n")
        assert client.getreply()[0] == 250
    (fax,) = arrived()
    original = ippfax("inbox", "export", fax["id"], "--original", "-o", "-", "--data-dir", office.daemon.data)
    assert original.data == data + b"\r\n"


@pytest.mark.parametrize("user", [None, "alice"])
@pytest.mark.parametrize(
    "recipient, answer",
    [
        ("main@elsewhere.test", "550 5.7.1 this server does not relay"),
        ("12025550199@elsewhere.test", "550 5.7.1 this server does not relay"),
        ("main@fax.test.elsewhere.test", "550 5.7.1 this server does not relay"),
        ("main@[127.0.0.9]", "550 5.7.1 this server does not relay"),
        ("bob%elsewhere.test@fax.test", "550 5.1.1"),
        ('"bob@elsewhere.test"@fax.test', "550 5.1.1"),
        ("sale@fax.test", "550 5.1.1 there is no such mailbox"),
    ],
)
def test_it_never_relays(office, recipient, answer, user):
    assert office.send(mail(SCAN), recipient, user=user).startswith(answer)


@pytest.mark.parametrize("recipient", ["main@[127.0.0.1]", "fax@127.0.0.1", "postmaster"])
def test_a_copier_may_know_only_the_address_of_the_server(office, arrived, recipient):
    office.send(mail(("fax.pdf", builder.plain().bytes())), recipient)
    assert [fax["mailbox"] for fax in arrived()] == ["main"]


def test_a_number_needs_a_login_and_a_login_needs_tls(office):
    assert office.send(mail(SCAN), "FAX=+12025550199@fax.test") == "530 5.7.0 sending a fax needs a login over TLS"
    assert office.send(mail(SCAN), "2025550199@fax.test", user="alice") == "550 5.7.1 this server does not send faxes"
    with office.connect() as client:
        assert not client.has_extn("auth")
        assert client.docmd("AUTH", "PLAIN " + base64.b64encode(f"\0alice\0{PASSWORD}".encode()).decode())[0] == 538


@pytest.mark.parametrize("mechanism", ["PLAIN", "LOGIN"])
def test_a_login_verifies_the_sender(office, arrived, mechanism):
    with office.connect() as client:
        client.starttls(context=unverified())
        client.ehlo()
        client.user, client.password = "Alice", PASSWORD
        client.auth(mechanism, getattr(client, f"auth_{mechanism.lower()}"), initial_response_ok=False)
        client.send_message(mail(SCAN), "a@office.test", "main@fax.test", mail_options=["AUTH=<>"])
    assert [fax["identity"] for fax in arrived()] == ["user:alice"]


def test_wrong_passwords_end_the_connection_and_then_shut_out_the_peer(office):
    def guess(*passwords):
        client = office.connect(source="127.0.0.7")
        client.starttls(context=unverified())
        client.ehlo()
        words = (base64.b64encode(f"\0alice\0{password}".encode()).decode() for password in passwords)
        codes = [client.docmd("AUTH", f"PLAIN {word}")[0] for word in words]
        client.close()
        return codes

    for _ in range(3):
        assert guess("a", "b", "c") == [535, 535, 421]
    assert guess("d", PASSWORD) == [535, 454]


def test_the_limits_on_size_and_recipients_leave_the_connection_usable(office, arrived):
    with office.connect() as client:
        assert client.esmtp_features["size"] == "400000"
        assert client.mail("a@office.test", ["SIZE=400001"])[0] == 552
        client.mail("a@office.test")
        assert [client.rcpt("main@fax.test")[0] for _ in range(101)] == [250] * 100 + [452]
        assert client.data(b"NOOP\r\n" * 100_000)[0] == 552
        client.send_message(mail(SCAN), "a@office.test", "main@fax.test")
    assert len(arrived()) == 1


def test_access_lists_and_the_limit_on_connections_hold(office):
    with pytest.raises(smtplib.SMTPConnectError, match="554"):
        office.connect(source="127.0.0.66")
    with ExitStack() as clients:
        for _ in range(20):
            clients.enter_context(office.connect(source="127.0.0.8"))
        with pytest.raises(smtplib.SMTPConnectError, match="421"):
            office.connect(source="127.0.0.8")
        office.connect().quit()


def test_a_mail_that_is_cut_off_and_a_failed_handshake_leave_nothing(office, arrived):
    client = office.connect()
    client.mail("a@office.test")
    client.rcpt("main@fax.test")
    client.docmd("DATA")
    client.send(mail(SCAN).as_bytes())
    until(lambda: any(path.parent.name == "scratch" for path in office.daemon.stored_files()))
    client.close()
    client = office.connect()
    client.docmd("STARTTLS")
    client.send(b"this is not TLS\r\n")
    client.close()
    until(lambda: not any(path.parent.name == "scratch" for path in office.daemon.stored_files()))
    assert arrived() == []


@pytest.mark.parametrize(
    "sender, author", [("", "robot@provider.test"), ("a@provider.test", "MAILER-DAEMON@provider.test")]
)
@pytest.mark.parametrize("recipient", ["main@fax.test", "fax@fax.test"])
def test_a_mail_that_only_looks_like_a_bounce_is_filed_or_refused(office, arrived, sender, author, recipient):
    forwarded = mail(From=author)
    forwarded.add_attachment(mail(SCAN))
    for message in forwarded, mail(("scan.tif", scans.tiff(3)), From=author):
        assert office.send(message, recipient, sender=sender) == "250 2.0.0 stored as 1 fax"
    photo = mail(("scan.jpg", b"\xff\xd8\xff\xe0"), From=author)
    assert "554 5.6.1 the mail has nothing to fax: scan.jpg" in office.send(photo, recipient, sender=sender)
    assert list(map(seeds_in, arrived())) == [[1, 2], [3]]


def test_a_report_that_is_no_delivery_status_keeps_its_document(office, arrived):
    message = mail(SCAN).as_bytes().replace(b"multipart/mixed", b"multipart/report").replace(b"\n", b"\r\n")
    assert office.send(message) == "250 2.0.0 stored as 1 fax"
    assert list(map(seeds_in, arrived())) == [[1, 2]]


def test_a_bounce_in_no_standard_form_must_come_to_our_address_or_name_our_mail(office, arrived):
    prose = mail(text="Sorry, it did not work out.")
    assert office.send(prose, "fax@fax.test", sender="") == "250 2.0.0 the report is noted"
    assert office.send(prose, sender="").startswith("554 5.6.1")
    office.send(mail(SCAN))
    (fax,) = arrived()
    prose.add_attachment(mail(SCAN, **{"Message-ID": f"<{Path(fax['path']).stem}@ippfax.invalid>"}))
    assert office.send(prose, sender="") == "250 2.0.0 the report is noted"
    assert len(arrived()) == 1


def test_a_repeat_gets_its_jobs_outcome_and_a_mistyped_number_is_no_mailbox(serve, tmp_path):
    listener, line = Listener(), tmp_path / "line"
    line.mkdir()
    daemon = serve(config=f"{provider.config(line)}\n{listener.table}")
    daemon.add_user("alice")

    def send(message, name):
        return listener.send(message, f"{name}@fax.test", sender="", user="alice")

    def repeated(name):
        message = mail(SCAN)
        assert "queued as job" in send(message, name)
        return until(lambda: "queued" not in (answer := send(message, name)) and answer)

    failed = repeated(provider.SILENT)
    assert failed.startswith("554 5.0.0 this mail was job 1 and is not sent again (+12025550102: failed: no answer")
    assert failed.endswith("retry job 1 in the server's queue, or write a new mail")
    delivered = repeated("2025550199p12")
    assert delivered.startswith("250 2.0.0 this mail was job 2 and is not sent again (")
    assert ": delivered" in delivered
    assert [call["extension"] for call in provider.calls(line)] == ["", "12"]
    for name in "202_555_0199", "1800flowers", "1-800-flowers", "fax2025550199", "202555o199", "2025550199x":
        assert send(mail(SCAN), name).startswith("550 5.1.3 this is neither a fax number nor a listed mailbox")
    for name in "3rdfloor", "room101":
        assert send(mail(SCAN), name).startswith("250")
    assert [fax["mailbox"] for fax in daemon.inbox()] == ["3rdfloor", "room101"]


def test_sources_that_are_down_are_shown_and_hold_up_nothing(serve, tmp_path):
    listener = Listener()
    folder = scans.folder_source(tmp_path / "share")
    (tmp_path / "share").rmdir()
    with socket.create_server(("127.0.0.1", listener.port)) as taken:
        daemon = serve(config=listener.table + folder)
        daemon.add_user("admin", "--admin")
        daemon.add_user("bob")
        until(lambda: "ippfax_sources_down 2.0" in daemon.get("/metrics")[1])
        assert daemon.print(builder.plain().bytes()).status == 0
        assert daemon.get("/healthz")[0] == 200
        page = Browser(daemon).log_in("admin").ask("GET", "/inbox/status").text
        assert f"cannot read {tmp_path}/share: No such file" in page
        assert "Address already in use" in page
        page = Browser(daemon).log_in("bob").ask("GET", "/inbox/status").text
        assert page.count(">Down<") == 2
        assert str(tmp_path) not in page
        taken.close()
    doctor = ["doctor", "--config", daemon.folder / "ippfax.toml", "--data-dir", daemon.data]
    assert f"the source dir:{tmp_path}/share is down" in ippfax(*doctor, status=1).out
    (tmp_path / "share").mkdir()
    until(lambda: "ippfax_sources_down 0.0" in daemon.get("/metrics")[1])
    assert f"the source smtp://127.0.0.1:{listener.port} is ready" in ippfax(*doctor).out
