"""`mailto:ADDRESS`, through the server in [mail]."""

import asyncio
import re
from email.message import EmailMessage
from email.utils import formatdate
from pathlib import Path
from urllib.parse import unquote

import aiosmtplib

from ippfax.common import text
from ippfax.daemon.config import Config, Mail
from ippfax.export import rendition
from ippfax.export.rendition import Rendition
from ippfax.pdfis import text as text_files
from ippfax.pdfis.errors import NotDelivered, Usage
from ippfax.sinks import Parcel, Sink, options_of

# Most servers take 25 MB, and base64 adds a third.
_ATTACHMENT_BYTES = 18_000_000
_TYPES = {".pdf": "application/pdf", ".png": "image/png", ".tiff": "image/tiff"}


class Mailer(Sink):
    def __init__(self, recipients: list[str], wanted: Rendition, mail: Mail) -> None:
        self._recipients = recipients
        self._wanted = wanted
        self._mail = mail

    def _message(self, parcel: Parcel, paths: list[Path]) -> bytes:
        fax, message = parcel.fax, EmailMessage()
        subject = f"Fax from {fax.sender}" + (f": {fax.subject}" if fax.subject else "")
        # The library decodes an encoded word in a header, and would give a sender back its line breaks.
        message["Subject"] = text.clean(subject).replace("=?", "= ?")
        message["From"], message["To"], message["Date"] = (
            self._mail.sender,
            self._recipients,
            formatdate(localtime=True),
        )
        # The same at every try, so that a mail system can drop a repeat.
        message["Message-ID"], message["Auto-Submitted"] = f"<{parcel.key}@ippfax.invalid>", "auto-generated"
        lines = {
            "From": f"{fax.sender} ({'verified as ' + fax.identity if fax.identity else 'not verified'})",
            "To": fax.recipient,
            "Subject": fax.subject,
            "Mailbox": fax.mailbox,
            "Received": fax.received,
            "Pages": fax.pages,
            "Damaged pages": ", ".join(fax.details.get("damage", ())),
            "Note": "" if paths else f"too large to attach; it is fax {fax.id} in the inbox",
        }
        message.set_content(
            "".join(f"{name}: {value}\n" for name, value in lines.items() if value), cte="quoted-printable"
        )
        for number, path in enumerate(paths, 1):
            main, sub = _TYPES.get(self._wanted.suffix, "application/octet-stream").split("/")
            name = f"fax-{fax.id}{f'-{number}' if paths[1:] else ''}{self._wanted.suffix}"
            message.add_attachment(path.read_bytes(), maintype=main, subtype=sub, filename=name)
        return message.as_bytes()

    async def deliver(self, parcel: Parcel) -> None:
        mail = self._mail
        async with parcel.rendered(self._wanted) as paths:
            fits = sum(path.stat().st_size for path in paths) <= _ATTACHMENT_BYTES
            message = await asyncio.to_thread(self._message, parcel, paths if fits else [])
        local = mail.host in ("localhost", "127.0.0.1", "::1")
        security = mail.security or ("none" if local else "tls" if mail.port == 465 else "starttls")
        try:
            secret = mail.password_file.read_bytes() if mail.password_file else b""
            refused, _ = await aiosmtplib.send(
                message,
                sender=re.sub(r".*<|>.*", "", mail.sender),
                recipients=self._recipients,
                hostname=mail.host,
                port=mail.port,
                username=mail.user,
                password=text_files.decode(secret, lambda _: None).strip("\n") or None,
                use_tls=security == "tls",
                start_tls=security == "starttls",
            )
        except (aiosmtplib.SMTPException, OSError) as error:
            codes = [getattr(item, "code", 0) for item in getattr(error, "recipients", [error])]
            final = min(codes) >= 500 and not isinstance(error, aiosmtplib.SMTPAuthenticationError)
            raise NotDelivered(f"cannot mail through {mail.host}: {error}", retry=not final) from None
        if refused:
            raise NotDelivered(f"the mail server took the fax for some, but refused {', '.join(refused)}")
        if not fits:  # Retention must not take a fax that nobody has a copy of.
            raise NotDelivered("the fax is too large to attach, so only a notice was mailed")


def make(uri: str, config: Config) -> Sink:
    addresses, _, query = uri.removeprefix("mailto:").partition("?")
    recipients = unquote(addresses).split(",")
    if not all(re.fullmatch(r"[\w.!#$%&'*+/=^`{|}~-]+@[\w.-]+", item, re.ASCII) for item in recipients):
        raise Usage("it needs an address, as in mailto:office@example.org")
    # Our own pixels by default, so that a stranger's file reaches nobody's PDF reader.
    return Mailer(recipients, Rendition(**{"format": "flatpdf", **options_of(query, rendition.NAMES)}), config.mail)
