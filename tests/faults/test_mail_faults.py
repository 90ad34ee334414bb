"""Each way in which a mail server can stall, refuse, half-accept or go silent."""

import asyncio
import os
import socketserver
import ssl

import pytest
from aiosmtpd.smtp import AuthResult

from ippfax.mail import smtp
from support import keys, peers
from support.cli import ippfax
from support.daemon import free_port, until
from support.far_ends import FAX, Mailroom, delivery, hurried, noisy_fax, reaches
from support.pictures import by_pdfium, differences
from support.relay import mailing, relaying

A, B = "a@example.org", "b@example.org"


def states(found):
    return {recipient["address"]: recipient["state"] for recipient in found["recipients"]}


def attachments(mailroom):
    return [len(list(message.iter_attachments())) for _, message in mailroom.mails]


def test_a_greylisted_recipient_gets_one_copy_later_even_after_a_kill_and_the_other_no_second(serve):
    greylisted = {B}
    mailroom = Mailroom(on_recipient=lambda address: address in greylisted and "450 4.2.0 Greylisted")
    with relaying(mailroom) as port:
        daemon = mailing(serve, port, f"{A},{B}", command=hurried())
        daemon.print(FAX)
        until(lambda: delivery(daemon)["attempts"] > 1)
        assert states(delivery(daemon)) == {A: "delivered", B: "pending"}
        daemon.kill()
        greylisted.clear()
        reaches(daemon.start(), "delivered")
    assert mailroom.addresses == [A, B]
    (attachment,) = mailroom.mails[1][1].iter_attachments()
    assert differences(by_pdfium(attachment.get_content()), by_pdfium(FAX), 5) < 1


def test_an_unknown_recipient_fails_the_delivery_by_name_and_the_other_has_the_fax(serve):
    mailroom = Mailroom(on_recipient=lambda address: address == B and "550 5.1.1 No such user")
    with relaying(mailroom) as port:
        daemon = mailing(serve, port, f"{A},{B}")
        daemon.print(FAX)
        assert reaches(daemon, "failed")["error"] == f"the mail server refused {B}: 550 5.1.1 No such user"
    assert mailroom.addresses == [A]


def test_a_reprint_of_a_mail_that_some_addresses_refused_goes_only_to_those(serve):
    unknown = {B}
    mailroom = Mailroom(on_recipient=lambda address: address in unknown and "550 5.1.1 No such user")
    with relaying(mailroom) as port:
        daemon = mailing(serve, port, f"{A},{B}")
        daemon.print(FAX)
        reaches(daemon, "failed")
        unknown.clear()
        ippfax("inbox", "reprint", "--state", "failed", "--data-dir", daemon.data)
        reaches(daemon, "delivered")
    assert mailroom.addresses == [A, B]


def test_the_timeouts_are_those_of_rfc_5321():
    assert (smtp.COMMAND_TIMEOUT, smtp.DATA_START_TIMEOUT) == (5 * 60, 2 * 60)
    assert (smtp.DATA_BLOCK_TIMEOUT, smtp.DATA_END_TIMEOUT) == (3 * 60, 10 * 60)


class SlowMailroom(Mailroom):
    is_slow = True

    async def before_answer(self, server):
        while self.is_slow:
            await asyncio.sleep(0.02)


class RudeMailroom(Mailroom):
    async def before_answer(self, server):
        server.transport.abort()


def test_a_server_that_is_slow_after_data_is_waited_for(serve):
    mailroom = SlowMailroom()
    with relaying(mailroom) as port:
        daemon = mailing(serve, port, command=hurried())
        daemon.print(FAX)
        until(lambda: mailroom.mails)
        reaches(daemon, "waiting")
        mailroom.is_slow = False
        reaches(daemon, "delivered")
    assert mailroom.addresses == [A]


@pytest.mark.parametrize("kind", [SlowMailroom, RudeMailroom], ids=["never answers", "hangs up"])
def test_a_server_that_has_the_mail_and_does_not_answer_gets_no_second_copy(serve, kind):
    mailroom = kind()
    with relaying(mailroom) as port:
        daemon = mailing(serve, port, command=hurried("from ippfax.mail import smtp; smtp.DATA_END_TIMEOUT = 1"))
        daemon.print(FAX)
        assert "never said" in reaches(daemon, "unknown")["error"]
    assert mailroom.addresses == [A]


def test_a_kill_while_the_server_has_the_mail_makes_no_second_copy(serve):
    mailroom = SlowMailroom()
    with relaying(mailroom) as port:
        daemon = mailing(serve, port)
        daemon.print(FAX)
        until(lambda: mailroom.mails)
        daemon.kill()
        reaches(daemon.start(), "unknown")
    assert mailroom.addresses == [A]


def refuses_large(envelope):
    return len(envelope.content) > 50_000 and "552 5.3.4 Message too big"


@pytest.mark.parametrize(
    "on_data, limit", [(lambda _: None, 50_000), (refuses_large, None)], ids=["announced", "told after the data"]
)
def test_a_server_with_a_smaller_size_limit_gets_the_notice(serve, on_data, limit):
    mailroom = Mailroom(on_data=on_data)
    with relaying(mailroom, data_size_limit=limit) as port:
        daemon = mailing(serve, port, f"{A},{B}")
        daemon.print(noisy_fax())
        assert states(reaches(daemon, "failed")) == {A: "notified", B: "notified"}
    assert attachments(mailroom) == [0, 0]
    assert "it is fax 1 in the inbox" in mailroom.mails[0][1].get_content()


def test_a_mail_that_is_refused_for_its_content_fails_and_the_next_goes(serve):
    mailroom = Mailroom(on_data=lambda envelope: b"Offer" in envelope.content and "554 5.7.1 Spam")
    with relaying(mailroom) as port:
        daemon = mailing(serve, port)
        daemon.print(FAX, {"job-name": "Offer"})
        daemon.print(FAX, {"job-name": ".\r\n.Rope"})
        reaches(daemon, "delivered", fax_id=2)
        assert "Spam" in reaches(daemon, "failed")["error"]
    assert attachments(mailroom) == [1]


@pytest.mark.parametrize("greeting", [b"554 No service here\r\n", b"421 Too busy\r\n", b"HTTP/1.1 400 No\r\n", b""])
def test_a_bad_greeting_fails_no_fax(serve, greeting):
    class Greeter(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(greeting)

    class Server(socketserver.TCPServer):
        allow_reuse_address = True

    port, mailroom = free_port(), Mailroom()
    with peers.serving(Server(("127.0.0.1", port), Greeter)):
        daemon = mailing(serve, port, command=hurried())
        daemon.print(FAX)
        daemon.print(FAX)
        until(lambda: delivery(daemon)["attempts"] > 3)
    with relaying(mailroom, port):
        daemon.delivered(2)
    assert mailroom.addresses == [A, A]


@pytest.mark.parametrize("reply", ["554 5.7.1 Relay access denied", "530 5.7.0 Authentication required"])
def test_a_server_that_will_not_relay_for_us_fails_no_fax(serve, reply):
    mailroom = Mailroom(on_recipient=lambda _: reply)
    with relaying(mailroom) as port:
        daemon = mailing(serve, port, f"{A},{B}", command=hurried())
        daemon.print(FAX)
        until(lambda: delivery(daemon)["attempts"] > 3)
        assert reply in delivery(daemon)["error"]
        daemon.stop()  # Or the server could change its mind between the two addresses of one mail.
        mailroom.on_recipient = lambda _: None
        reaches(daemon.start(), "delivered")
    assert mailroom.addresses == [A, B]


@pytest.mark.parametrize("security, password", [("starttls", "secret"), ("tls", "pässwörd")])
def test_a_wrong_password_fails_no_fax_and_the_right_one_logs_in_over_tls(serve, tmp_path, security, password):
    authority = keys.make(tmp_path, "Authority", authority=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    pair = keys.make(tmp_path, "Server", "Authority")
    context.load_cert_chain(pair.certificate, pair.key)
    options = (
        {"tls_context": context} if security == "starttls" else {"ssl_context": context, "auth_require_tls": False}
    )

    def check(server, session, envelope, mechanism, login):
        return AuthResult(success=(login.login, login.password) == (b"fax", password.encode()), handled=False)

    mailroom, password_file = Mailroom(), tmp_path / "password"
    password_file.write_text("wrong\n")
    with relaying(mailroom, authenticator=check, auth_required=security == "starttls", **options) as port:
        daemon = serve(
            "--sink",
            f"mailto:{A}",
            config=f'[mail]\nport = {port}\nsecurity = "{security}"\nuser = "fax"\npassword_file = "{password_file}"',
            command=hurried(),
            env={**os.environ, "SSL_CERT_FILE": authority.certificate},
        )
        daemon.print(FAX)
        until(lambda: "535" in (delivery(daemon)["error"] or ""))
        password_file.write_text(f"{password}\n")
        reaches(daemon, "delivered")
    assert mailroom.addresses == [A]
