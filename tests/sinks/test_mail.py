import email
import email.policy

import pytest
from aiosmtpd.controller import Controller

from support import builder, servers
from support.daemon import free_port
from support.pictures import by_pdfium, differences
from support.sinks import HOSTILE

FAX = builder.plain(2).bytes()


class BusyAtFirst:
    def __init__(self):
        self.envelopes = []

    async def handle_DATA(self, server, session, envelope):
        self.envelopes.append(envelope)
        return "250 OK" if len(self.envelopes) > 1 else "451 Try again"


@pytest.fixture(scope="module")
def envelopes(tmp_path_factory):
    """What a real mail server got for one fax: the try that it put off, and the one that it took."""
    handler = BusyAtFirst()
    server = Controller(handler, hostname="127.0.0.1", port=free_port())
    config = f'sinks = "mailto:office@example.org"\nmail = {{host = "127.0.0.1", port = {server.port}}}'
    server.start()
    try:
        with servers.running(tmp_path_factory.mktemp("mail"), config=config) as daemon:
            daemon.print(FAX, HOSTILE)
            daemon.delivered()
    finally:
        server.stop()
    return handler.envelopes


def message_in(envelope):
    return email.message_from_bytes(envelope.content, policy=email.policy.default)


def test_mail_goes_only_to_the_sinks_address(envelopes):
    assert envelopes[-1].rcpt_tos == ["office@example.org"]


def test_a_second_try_has_the_same_message_id(envelopes):
    put_off, taken = map(message_in, envelopes)
    assert taken["Message-ID"] == put_off["Message-ID"]


def test_a_senders_text_stays_text(envelopes):
    message = message_in(envelopes[-1])
    assert "Bcc" not in message
    assert "\n" not in message["Subject"]
    assert "$(touch x)" in message["Subject"]


def test_the_attachment_is_an_ordinary_pdf_of_the_same_pages(envelopes):
    (attachment,) = message_in(envelopes[-1]).iter_attachments()
    assert differences(by_pdfium(attachment.get_content()), by_pdfium(FAX), 5) < 1
    assert b"Fis_" not in attachment.get_content()
