"""The mail that carries a fax."""

from collections.abc import Sequence
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate
from pathlib import Path

from ippfax.common.text import clean
from ippfax.model.fax import Fax
from ippfax.sinks.base import DeliveryRequest

_MIME_TYPES = {".pdf": "application/pdf", ".png": "image/png", ".tiff": "image/tiff"}


def compose(request: DeliveryRequest, sender: str, recipients: Sequence[str], attachments: Sequence[Path]) -> bytes:
    """Without attachments it is a notice, which says that the fax was too large and where it is."""
    fax = request.fax
    message = EmailMessage()
    message["Subject"] = _subject(fax)
    message["From"] = sender
    message["To"] = recipients
    message["Date"] = formatdate(localtime=True)
    # The same at every try, so that a mail system can drop a repeat.
    kind = "" if attachments else "-notice"
    message["Message-ID"] = f"<{request.key}{kind}@ippfax.invalid>"
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(_body(fax, is_notice=not attachments), cte="quoted-printable")
    for number, path in enumerate(attachments, 1):
        name = f"fax-{fax.id}"
        if len(attachments) > 1:
            name += f"-{number}"
        maintype, subtype = _MIME_TYPES.get(path.suffix, "application/octet-stream").split("/")
        message.add_attachment(path.read_bytes(), maintype=maintype, subtype=subtype, filename=name + path.suffix)
    return message.as_bytes(policy=SMTP)


def _subject(fax: Fax) -> str:
    subject = f"Fax from {fax.sender}"
    if fax.subject:
        subject += f": {fax.subject}"
    # The library decodes an encoded word in a header, and would give a sender back its line breaks.
    return clean(subject).replace("=?", "= ?")


def _body(fax: Fax, *, is_notice: bool) -> str:
    proof = f"verified as {fax.identity}" if fax.identity else "not verified"
    lines = {
        "From": f"{fax.sender} ({proof})",
        "To": fax.recipient,
        "Subject": fax.subject,
        "Mailbox": fax.mailbox,
        "Received": fax.received,
        "Pages": fax.pages,
        "Damaged pages": ", ".join(map(str, fax.damage)),
    }
    if is_notice:
        lines["Note"] = f"too large to attach; it is fax {fax.id} in the inbox"
    details = "".join(f"{label}: {value}\n" for label, value in lines.items() if value)
    return details + "".join(f"Warning: {warning}\n" for warning in fax.notes)
