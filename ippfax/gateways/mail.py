"""`mailto:{number}@HOST`: a fax service that takes mail. It never says that a fax has arrived."""

import re
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate
from functools import partial
from pathlib import Path
from urllib.parse import unquote

from ippfax.common.threads import run_detached
from ippfax.export.rendition import ORIGINAL, Rendition
from ippfax.gateways import options
from ippfax.gateways.base import Call, Dialling, GatewaySettings, TelephoneGateway
from ippfax.mail import smtp
from ippfax.mail.addresses import is_address, without_name
from ippfax.mail.submission import Answer, submit
from ippfax.model.call import Outcome, Result
from ippfax.model.errors import GatewayDown
from ippfax.model.settings import Mail
from ippfax.pdfis.errors import Usage

# The mail is made in memory. Most servers take 25 MB, and base64 adds a third.
_MAX_ATTACHMENT_BYTES = 18_000_000
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_PARTS_OF_NUMBER = ("number", "extension", "subaddress")
_RFC_3192 = re.compile(r"FAX=\+?\{number\}@.*", re.IGNORECASE)
_UNANSWERED = "the mail went out, and the mail server never said whether it took it"


class MailGateway(TelephoneGateway):
    can_bounce = True
    dials_as_given = False

    def __init__(self, address: str, subject: str, rendition: Rendition, mail: Mail, password: str) -> None:
        self._address = address
        self._subject = subject
        self.rendition: Rendition = rendition
        self._mail = mail
        self._password = password
        self._is_rfc_3192 = _RFC_3192.fullmatch(address) is not None
        self.number_format = "e164" if self._is_rfc_3192 and "+" not in address else "digits"

    def check(self, to: Dialling) -> None:
        for name, digits in (("extension", to.extension), ("subaddress", to.subaddress)):
            if digits and not self._is_rfc_3192 and f"{{{name}}}" not in self._address + self._subject:
                raise Usage(f"its gateway has no way to pass on the {name}")
        if not is_address(self._address_for(to)):
            raise Usage(f"{to.dial} cannot be part of a mail address")

    async def send(self, call: Call) -> Outcome:
        if call.checkpoint:
            return Outcome(result=Result.UNKNOWN, reason=_UNANSWERED)
        async with call.document(self.rendition) as path:
            if path.stat().st_size > _MAX_ATTACHMENT_BYTES:
                return Outcome(result=Result.FAILED, reason="the fax is too large to mail: send it in parts")
            message = await run_detached(self._compose, call, path)
        submitted = await submit(
            self._mail,
            message,
            self._address_for(call.to),
            envelope_id=call.key,
            before_end=partial(call.save, {"step": "end of data"}),
        )
        match submitted.answer:
            case Answer.TAKEN:
                return Outcome(result=Result.HANDED_OVER)
            case Answer.UNANSWERED:
                return Outcome(result=Result.UNKNOWN, reason=f"{_UNANSWERED}: {submitted.reason}")
            case Answer.DEFERRED:
                reason = f"the mail server has not taken it: {submitted.reason}"
                return Outcome(result=Result.FAILED, reason=reason, redial=True)
            case Answer.REFUSED:
                return Outcome(result=Result.FAILED, reason=f"the mail server refused it: {submitted.reason}")

    async def probe(self) -> None:
        async with smtp.session(self._mail, trouble=GatewayDown):
            pass

    def _address_for(self, to: Dialling) -> str:
        local, _, host = self._filled(self._address, to).rpartition("@")
        if self._is_rfc_3192 and to.extension:
            local += f"/POSTD={to.extension}"  # RFC 2846.
        if self._is_rfc_3192 and to.subaddress:
            local += f"/T33S={to.subaddress}"
        return f"{local}@{host}"

    def _filled(self, template: str, to: Dialling) -> str:
        values = {"number": to.dial, "extension": to.extension, "subaddress": to.subaddress, "password": self._password}
        return _PLACEHOLDER.sub(lambda match: values[match[1]], template)

    def _compose(self, call: Call, path: Path) -> bytes:
        """It has none of the user's words and no body, since some services would fax those as a page."""
        message = EmailMessage()
        message["From"] = self._mail.sender
        message["To"] = self._address_for(call.to)
        message["Subject"] = self._filled(self._subject, call.to)
        message["Date"] = formatdate(localtime=True)
        message["Message-ID"] = f"<{call.key}@{without_name(self._mail.sender).rpartition('@')[2]}>"
        message["MIME-Version"] = "1.0"  # Without it, HylaFAX's faxmail sends the base64 as pages of text.
        if self.rendition.format == ORIGINAL:
            message.add_attachment(path.read_bytes(), maintype="application", subtype="pdf", filename="fax.pdf")
        else:
            message.add_attachment(path.read_bytes(), maintype="image", subtype="tiff", filename="fax.tif")
        return message.as_bytes(policy=SMTP)


def make(uri: str, settings: GatewaySettings) -> TelephoneGateway:
    quoted, _, query = uri.removeprefix("mailto:").partition("?")
    given = options.parse(query, ("format", "subject"))
    address = unquote(quoted)
    subject = given.get("subject", "Fax")
    _check_placeholders(address, _PARTS_OF_NUMBER)
    _check_placeholders(subject, (*_PARTS_OF_NUMBER, "password"))
    is_host_fixed = "{" not in address.rpartition("@")[2]
    if "{number}" not in address + subject or not is_address(_PLACEHOLDER.sub("1", address)) or not is_host_fixed:
        raise Usage("it needs an address with a place for the number, as in mailto:{number}@fax.example.org")
    if not subject.isprintable():
        raise Usage("the subject must be one line")
    if ("{password}" in subject) != bool(settings.password_file):
        raise Usage("a password_file and {password} in the subject go together: the mail server's login is in [mail]")
    password = options.read_password(settings.password_file) if settings.password_file else ""
    return MailGateway(address, subject, options.tiff_or_pdf(given), settings.mail, password)


def _check_placeholders(template: str, known: tuple[str, ...]) -> None:
    for name in _PLACEHOLDER.findall(template):
        if name not in known:
            raise Usage(f"{{{name}}} is not one of {', '.join(f'{{{each}}}' for each in known)}")
