"""Files that are made of text, but that only a program can show."""

from email.message import EmailMessage

import pytest

from ippfax.pdfis.errors import Unsupported
from support.pictures import encode
from support.produced import text_of


def mail():
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = "a@example.org", "b@example.org", "Invoice"
    message.set_content("See the attachment.")
    message.add_attachment(bytes(900), "image", "jpeg")
    return message.as_bytes()


PAGE = "<!-- saved -->\n<!DOCTYPE html>\n<html><body>Invoice</body></html>"
REFUSED = {
    "mail": (mail(), "e-mail message"),
    "mail from Windows": (mail().replace(b"\n", b"\r\n"), "e-mail message"),
    "mailbox": (b"From a@example.org Mon Jan  1 00:00:00 2024\n" + mail(), "e-mail message"),
    "mhtml": (b"From: <Saved by Blink>\nMIME-Version: 1.0\nContent-Type: multipart/related;\n\ttype=a\n\n", "MHTML"),
    "html": (PAGE.encode(), "HTML"),
    "html in UTF-16": (PAGE.encode("utf-16"), "HTML"),
    "xhtml": (b'<?xml version="1.0"?>\n<html xmlns="http://www.w3.org/1999/xhtml"/>', "HTML"),
    "fragment": (b"<table><tr><td>5</td></tr></table>\n", "HTML"),
    "svg": (b'<?xml version="1.0"?>\n<!-- drawn -->\n<svg width="5"/>', "SVG"),
    "office 2003": (b'<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>\n<Workbook/>', "Office"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_it_is_refused_with_its_kind_and_the_way_to_send_its_source(kind):
    content, name = REFUSED[kind]
    with pytest.raises(Unsupported, match=f"{name}.*--encoding"):
        encode(content)


@pytest.mark.parametrize(
    "text",
    [
        "From: Ann\nTo: Bob\nDate: Monday\nReceived: by hand\nSubject: Lunch\n\nAt noon.",
        "<Draft> The <html> tag begins a page.",
        '<p align="center">Title</p>\n\nNotes in Markdown.',
    ],
)
def test_text_that_only_resembles_it_goes(text):
    notes = []
    assert text_of(encode(text.encode(), searchable=True, notes=notes), "-layout").split() == text.split()
    assert notes == []


def test_its_source_goes_with_a_note_when_an_encoding_is_named():
    notes = []
    fax = encode(PAGE.encode(), searchable=True, encoding="utf-8", notes=notes)
    assert text_of(fax, "-layout").split() == PAGE.split()
    assert "sent as its source text" in notes[0]
