"""Takes the documents out of a mail. Their content tells which they are, since types and names are often wrong."""

import binascii
import email
import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from email.errors import CloseBoundaryNotFoundDefect, HeaderParseError
from email.header import decode_header
from email.message import Message
from email.utils import parseaddr

from ippfax.common.text import clean
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.workers.requests import MailContents, MailedDocument, OpenMail
from ippfax.workers.reserve import Reserve
from ippfax.workers.tasks.mail_reports import report_in
from ippfax.workers.wire import Assignment

MAX_DOCUMENTS = 50
MAX_PARTS = 1000
MAX_DEPTH = 30
_MAX_NAME_BYTES = 100

# A PDF may follow other bytes, but text that only mentions its header has no comment or object after that.
_DOCUMENT = re.compile(rb"II[*+]\0|MM\0[*+]|%PDF-\d|.{1,1024}?%PDF-\d\.\d[ \t]*[\r\n]+(?:%|\d+ \d+ obj)", re.DOTALL)
_MAIL = re.compile(rb"(?:From .*\n)?(?:[!-9;-~]+:.*\n(?:[ \t].*\n)*+){0,200}?(?i:content-type):")
_UUENCODED = re.compile(rb"^begin [0-7]{3,4} ([^\r\n]+)\r?\n((?:[ -`]*\r?\n)*+)end\b", re.MULTILINE)
_NOT_BASE64 = re.compile(rb"[^A-Za-z0-9+/=]+")
_BODY_TYPES = ("text/plain", "text/html", "text/enriched")
# Mail programs add these by themselves, so nobody misses them on a fax.
_TRIMMINGS = re.compile(r"application/(?:(?:x-)?pkcs7-signature|pgp-signature|pgp-keys|applefile)|text/(?:x-)?vcard")
_PACKED = {
    b"PK\x03\x04": "is an office document or a ZIP archive, and not a TIFF or a PDF",
    b"\x78\x9f\x3e\x22": "is in Outlook's own format: have Outlook send the mail as HTML or plain text",
}
_KEY_HEADERS = ("Date", "From", "To", "Subject", "Content-Type")


def open_mail(request: OpenMail, assignment: Assignment) -> MailContents:
    def keep(number: int, data: bytes) -> None:
        request.file_of(number).write_bytes(data)

    with Reserve(request.out.parent, assignment.reserve_bytes).kept():
        return read_mail(request.path.read_bytes(), keep)


def read_mail(data: bytes, keep: Callable[[int, bytes], None]) -> MailContents:
    """`keep` is given each document, with its number."""
    message = _parse(data)
    found = _Findings(keep)
    report = report_in(message)
    if report is None:
        found.search(message, depth=0, is_forwarded=False)
    name, address = "", ""
    with suppress(RecursionError):
        name, address = parseaddr(_raw(message, "From"))
    message_id = clean(_raw(message, "Message-ID"))
    # Servers on the way add headers, but change none of these.
    key = message_id or ascii([_raw(message, header) for header in _KEY_HEADERS])
    return MailContents(
        key=hashlib.sha256(key.encode()).hexdigest(),
        message_id=message_id,
        sender_name=clean(_decoded(name)),
        sender_address=clean(address),
        subject=clean(_decoded(_raw(message, "Subject"))),
        documents=tuple(found.documents),
        left_out=tuple(found.left_out),
        has_text=found.has_text,
        is_forwarded=found.is_forwarded,
        report=report,
    )


def _parse(data: bytes) -> Message:
    """By the library's old policy, which raises nothing for a malformed header."""
    try:
        return email.message_from_bytes(data)
    except RecursionError:
        raise _too_deep() from None
    except (ValueError, TypeError, LookupError):  # It decodes a boundary by whatever character set is named.
        raise Invalid("the mail's MIME headers cannot be read") from None


def _too_deep() -> OverLimit:
    return OverLimit(f"the mail's parts nest more than {MAX_DEPTH} deep")


class _Findings:
    def __init__(self, keep: Callable[[int, bytes], None]) -> None:
        self._keep = keep
        self._parts = 0
        self.documents: list[MailedDocument] = []
        self.left_out: list[str] = []
        self.has_text = False
        self.is_forwarded = False

    def search(self, part: Message, *, depth: int, is_forwarded: bool, is_related: bool = False) -> None:
        self._parts += 1
        if self._parts > MAX_PARTS:
            raise OverLimit(f"the mail has more than {MAX_PARTS:,} parts")
        if depth > MAX_DEPTH:
            raise _too_deep()
        kind = part.get_content_type()
        if kind == "message/partial":
            raise Unsupported("this is one piece of a mail that was split: switch off splitting at the sender")
        if any(isinstance(defect, CloseBoundaryNotFoundDefect) for defect in part.defects):
            self.left_out.append("the mail's end is missing, and with it any further attachment")
        if kind.startswith("message/") and _encoding(part) in ("base64", "quoted-printable"):
            self._search_mail(_encoded_mail(part), depth)
        elif part.is_multipart():
            for inner in _parts_of(part):
                self.search(
                    inner,
                    depth=depth + 1,
                    is_forwarded=is_forwarded or kind.startswith("message/"),
                    is_related=kind == "multipart/related",
                )
        else:
            self._search_leaf(part, depth=depth, is_forwarded=is_forwarded, is_related=is_related)

    def _search_mail(self, data: bytes, depth: int) -> None:
        self.search(_parse(data), depth=depth + 1, is_forwarded=True)

    def _search_leaf(self, part: Message, *, depth: int, is_forwarded: bool, is_related: bool) -> None:
        kind = part.get_content_type()
        name = _name(part)
        data = _content(part)
        is_attached = part.get_content_disposition() == "attachment"
        is_body = kind in _BODY_TYPES and not name and not is_attached
        is_logo = is_related and kind.startswith("image/") and not is_attached
        if is_body and (blocks := _UUENCODED.findall(data)):
            for block_name, lines in blocks:
                self._add(clean(block_name.decode(errors="replace"), _MAX_NAME_BYTES), _uudecoded(lines), is_forwarded)
        elif is_body and not _DOCUMENT.match(data):
            self.has_text = self.has_text or bool(data.strip())
        elif _MAIL.match(data) and not _DOCUMENT.match(data[:8]) and not is_body:
            self._search_mail(data, depth)
        elif _DOCUMENT.match(data) or not (is_logo or _TRIMMINGS.fullmatch(kind)):
            self._add(name or f"an attachment of the type {clean(kind, _MAX_NAME_BYTES)}", data, is_forwarded)

    def _add(self, name: str, data: bytes, is_forwarded: bool) -> None:
        if not _DOCUMENT.match(data):
            self.left_out.append(f"{name} {_PACKED.get(data[:4], 'is not a TIFF or a PDF')}")
            return
        if len(self.documents) == MAX_DOCUMENTS:
            raise OverLimit(f"the mail has more than {MAX_DOCUMENTS} documents")
        self.documents.append(MailedDocument(name=name, size=len(data), sha256=hashlib.sha256(data).hexdigest()))
        self.is_forwarded = self.is_forwarded or is_forwarded
        self._keep(len(self.documents), data)


def _parts_of(part: Message) -> list[Message]:
    return [inner for inner in part.get_payload() if isinstance(inner, Message)]


def _encoding(part: Message) -> str:
    words = re.findall(r"[\w-]+", _raw(part, "Content-Transfer-Encoding").lower())
    return words[0] if words else ""


def _as_it_came(part: Message) -> bytes:
    del part["Content-Transfer-Encoding"]
    data = part.get_payload(decode=True)
    return data if isinstance(data, bytes) else b""


def _content(part: Message) -> bytes:
    encoding = _encoding(part)
    return _without_encoding(_as_it_came(part), encoding)


def _encoded_mail(part: Message) -> bytes:
    """RFC 2046 forbids encoding a mail within a mail, so the library has taken the code itself for one."""
    text = b""
    for inner in _parts_of(part):
        text += inner.as_bytes() if inner.keys() else _as_it_came(inner)
    return _without_encoding(text, _encoding(part))


def _without_encoding(data: bytes, encoding: str) -> bytes:
    if encoding == "base64":
        # Some senders pad every line, and the library's decoder would stop at the first padding.
        runs = filter(None, _NOT_BASE64.sub(b"", data).split(b"="))
        return b"".join(binascii.a2b_base64(run[: len(run) - (len(run) % 4 == 1)] + b"==") for run in runs)
    if encoding == "quoted-printable":
        return binascii.a2b_qp(data)
    if "uu" in encoding and (block := _UUENCODED.search(data)):
        return _uudecoded(block[2])
    return data


def _uudecoded(lines: bytes) -> bytes:
    pieces = []
    for line in filter(None, lines.splitlines()):
        size = (line[0] - ord(" ")) % 64
        pieces.append(binascii.a2b_uu(line[: 1 + (size * 4 + 2) // 3] + b"`" * (-size % 3))[:size])
    return b"".join(pieces)


def _name(part: Message) -> str:
    try:
        return clean(_decoded(part.get_filename("")), _MAX_NAME_BYTES)
    except (ValueError, TypeError, LookupError):
        return "an attachment"


def _raw(message: Message, header: str) -> str:
    """Bytes outside ASCII are taken for UTF-8, or else for Latin-1."""
    value = next((value for name, value in message.raw_items() if name.lower() == header.lower()), "")
    return " ".join(_text(str(value).encode("utf-8", "surrogateescape"), None).split())


def _decoded(value: str) -> str:
    """With RFC 2047's encoded words undone."""

    def word(match: re.Match[str]) -> str:
        try:
            pieces = decode_header(match[0])
        except (HeaderParseError, ValueError):
            return match[0]
        return "".join(_text(piece, charset) if isinstance(piece, bytes) else piece for piece, charset in pieces)

    return re.sub(r"=\?[^?\s]+\?[bBqQ]\?[^?]*\?=(?:\s*=\?[^?\s]+\?[bBqQ]\?[^?]*\?=)*", word, value)


def _text(data: bytes, charset: str | None) -> str:
    try:
        return data.decode(charset or "utf-8")
    except (LookupError, ValueError):
        return data.decode("latin-1")
