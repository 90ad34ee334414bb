"""`mailto:ADDRESS`: a mail through the server in [mail]."""

import asyncio
import re
from urllib.parse import unquote

import aiosmtplib

from ippfax.export.rendition import NAMES, Rendition
from ippfax.model.settings import Mail
from ippfax.pdfis import text
from ippfax.pdfis.errors import NotDelivered, Usage
from ippfax.sinks import mail_message
from ippfax.sinks.base import DeliveryRequest, Sink, SinkSettings
from ippfax.sinks.options import parse_options

_MAX_ATTACHMENT_BYTES = 18_000_000  # Most servers take 25 MB, and base64 adds a third.
_ADDRESS = re.compile(r"[\w.!#$%&'*+/=^`{|}~-]+@[\w.-]+", re.ASCII)
_IMPLICIT_TLS_PORT = 465


class Mailer(Sink):
    def __init__(self, recipients: list[str], rendition: Rendition, mail: Mail) -> None:
        self._recipients = recipients
        self._rendition = rendition
        self._mail = mail

    async def deliver(self, request: DeliveryRequest) -> None:
        async with request.rendered(self._rendition) as paths:
            fits = sum(path.stat().st_size for path in paths) <= _MAX_ATTACHMENT_BYTES
            attachments = paths if fits else []
            message = await asyncio.to_thread(
                mail_message.compose, request, self._mail.sender, self._recipients, attachments
            )
        try:
            refused = await self._send(message)
        except (aiosmtplib.SMTPException, OSError) as error:
            raise NotDelivered(f"cannot mail through {self._mail.host}: {error}", retry=not _is_final(error)) from None
        if refused:
            raise NotDelivered(f"the mail server took the fax for some, but refused {', '.join(refused)}")
        if not fits:  # Retention must not take a fax that nobody has a copy of.
            raise NotDelivered("the fax is too large to attach, so only a notice was mailed")

    async def _send(self, message: bytes) -> list[str]:
        """Gives the recipients that the server has refused, if it has accepted others."""
        mail = self._mail
        security = _security(mail)
        refused, _ = await aiosmtplib.send(
            message,
            sender=re.sub(r".*<|>.*", "", mail.sender),  # The envelope has the address without the name.
            recipients=self._recipients,
            hostname=mail.host,
            port=mail.port,
            username=mail.user,
            password=_password(mail),
            use_tls=security == "tls",
            start_tls=security == "starttls",
        )
        return list(refused)


def _security(mail: Mail) -> str:
    if mail.security:
        return mail.security
    if mail.host in ("localhost", "127.0.0.1", "::1"):
        return "none"
    if mail.port == _IMPLICIT_TLS_PORT:
        return "tls"
    return "starttls"


def _password(mail: Mail) -> str | None:
    if not mail.password_file:
        return None
    return text.decode(mail.password_file.read_bytes(), lambda note: None).strip("\n") or None


def _is_final(error: Exception) -> bool:
    """A reply of 500 or more is final, but for a wrong password, which the administrator can mend."""
    if isinstance(error, aiosmtplib.SMTPAuthenticationError):
        return False
    if isinstance(error, aiosmtplib.SMTPRecipientsRefused):
        return all(refusal.code >= 500 for refusal in error.recipients)
    return isinstance(error, aiosmtplib.SMTPResponseException) and error.code >= 500


def make(uri: str, settings: SinkSettings) -> Sink:
    addresses, _, query = uri.removeprefix("mailto:").partition("?")
    recipients = unquote(addresses).split(",")
    if not all(_ADDRESS.fullmatch(recipient) for recipient in recipients):
        raise Usage("it needs an address, as in mailto:office@example.org")
    # Our own pixels by default, so that a stranger's file reaches nobody's PDF reader.
    rendition = parse_options(query, NAMES).applied_to(Rendition(format="flatpdf"))
    return Mailer(recipients, rendition, settings.mail)
