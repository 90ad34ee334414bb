"""Reads what a mail system sends back about a mail: RFC 3464's delivery status notification."""

from email.message import Message
from email.parser import BytesHeaderParser

from ippfax.common.text import clean
from ippfax.workers.requests import MailReport

_STATUS_TYPES = ("message/delivery-status", "message/global-delivery-status")
_RETURNED_TYPES = ("message/rfc822", "message/global", "text/rfc822-headers", "message/global-headers")


def report_in(message: Message) -> MailReport | None:
    """None for any other mail. A report that somebody has forwarded is part of an ordinary one."""
    parts = _parts(message)
    statuses = [part for part in parts if part.get_content_type() in _STATUS_TYPES]
    if not statuses:
        return None
    blocks = [block for status in statuses for block in _blocks(status)]
    returned = [block for part in parts if part.get_content_type() in _RETURNED_TYPES for block in _blocks(part)[:1]]
    failed = [block for block in blocks if _field([block], "Action").lower().startswith("failed")]
    failure = None
    if failed:
        # The code begins with its kind, as in "smtp; 550 no such number".
        diagnosis = _field(failed, "Diagnostic-Code").split(";", 1)[-1].strip()
        failure = diagnosis or _field(failed, "Status")
    return MailReport(
        envelope_id=_field(blocks, "Original-Envelope-Id"), message_id=_field(returned, "Message-ID"), failure=failure
    )


def _parts(message: Message) -> list[Message]:
    if message.get_content_maintype() != "multipart" or not message.is_multipart():
        return []
    return [part for part in message.get_payload() if isinstance(part, Message)]


def _blocks(part: Message) -> list[Message]:
    """Each group of fields. The library parts them only for some of the types."""
    blocks = []
    inner = [block for block in part.get_payload() if isinstance(block, Message)] if part.is_multipart() else []
    blocks += inner
    for holder in inner or [part]:
        text = holder.get_payload(decode=True)
        if isinstance(text, bytes) and (not inner or part.get_content_type() in _STATUS_TYPES):
            groups = text.replace(b"\r\n", b"\n").split(b"\n\n")
            blocks += [BytesHeaderParser().parsebytes(group) for group in groups]
    return blocks


def _field(blocks: list[Message], name: str) -> str:
    values = (str(block[name]) for block in blocks if name in block)
    return clean(" ".join(next(values, "").split()))
