"""Tells files that are made of text but are not meant to be read as it: mail, web pages and drawings."""

import re

from ippfax.pdfis.errors import Unsupported
from ippfax.producer.inputs.plain import text_encoding
from ippfax.producer.model import Warn

# A mailbox file has a line of its own before the first header.
_HEADERS = re.compile(r"(?:From .*\n)?((?:[!-9;-~]+:.*\n(?:[ \t]+\S.*\n)*)+)")
# A memo begins with From, To and Subject too. Only programs write these.
_MAIL_HEADER = re.compile(
    r"""^(?: MIME-Version: \s* 1\.0
           | Content-Type: \s* (?:multipart|text|message)/
           | Content-Transfer-Encoding:
           | (?:Message-ID|Return-Path): \s* <
           | Received: \s* (?:from|by) \s [^;.]*\.[^;]*;
           | .* =\?[\w-]+\?[BQ]\?                         # An encoded word.
        )""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_SAVED_PAGE_HEADER = re.compile(r"^(?:Snapshot-Content-Location:|From: .?Saved by )", re.IGNORECASE | re.MULTILINE)
_RELATED_PARTS = re.compile(r"^Content-Type:\s*multipart/related", re.IGNORECASE | re.MULTILINE)
_RECIPIENT = re.compile(r"^(?:To|Received|Message-ID):", re.IGNORECASE | re.MULTILINE)

# Declarations and comments may come before the first element.
_PROLOGUE = r"(?>\s+|<\?.*?\?>|<!--.*?-->)*+"
_FLAGS = re.IGNORECASE | re.DOTALL
_WEB_PAGE = re.compile(_PROLOGUE + r"<(?:!doctype\s+html|html|head|body|meta)[\s>]", _FLAGS)
# Part of a page. It has to end in a tag too, since notes in Markdown may begin with one.
_WEB_FRAGMENT = re.compile(
    _PROLOGUE + r"<(?:title|style|div|table|p|h[1-6]|ul|ol|span|font|center)[\s>].*>\s*\Z", _FLAGS
)
_SVG = re.compile(_PROLOGUE + r"<(?:!doctype\s+svg|svg)[\s>:]", _FLAGS)
_OFFICE_XML = re.compile(r"\s*<\?xml[^>]*>\s*<\?mso-application\s", _FLAGS)
_XML = re.compile(r"\s*<\?xml", _FLAGS)


def check(data: bytes, warn: Warn, *, as_source: bool) -> None:
    """Refuse a file that only a program can show, unless its source is what the user wants to send."""
    start = text_encoding.preview(data).replace("\r\n", "\n")
    if found := _kind_and_remedy(start):
        kind, remedy = found
        if not as_source:
            raise Unsupported(f"this is {kind}: {remedy}, or add --encoding utf-8 to send its source as text")
        warn(f"this is {kind}, which is sent as its source text")
    elif _XML.match(start):
        warn("markup is sent as its source text; print it to PDF to send it as it looks")


def _kind_and_remedy(start: str) -> tuple[str, str] | None:
    if (block := _HEADERS.match(start)) and _MAIL_HEADER.search(headers := block[1]):
        if _SAVED_PAGE_HEADER.search(headers) or (_RELATED_PARTS.search(headers) and not _RECIPIENT.search(headers)):
            return "a saved web page (MHTML)", "print it to PDF from a browser"
        return "an e-mail message", "print it to PDF and save its attachments from a mail program"
    if _WEB_PAGE.match(start) or _WEB_FRAGMENT.match(start):
        return "a web page (HTML)", "print it to PDF from a browser"
    if _SVG.match(start):
        return "an SVG drawing", "export it as PDF or PNG"
    if _OFFICE_XML.match(start):
        return "an Office document in the XML of 2003", "save it as PDF, DOCX or XLSX"
    return None
