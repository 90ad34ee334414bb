"""Which documents a worker finds in a mail."""

import base64
import binascii

import pytest

from ippfax.pdfis.errors import Error
from ippfax.workers.tasks.mail import read_mail
from support import scans
from support.scans import mail

TIFF, PDF = scans.tiff(1, 2), scans.pdf(3)
BASE64 = base64.encodebytes(TIFF)
UUENCODED = b"begin 644 fax.tif\n%b`\nend\n" % b"".join(
    binascii.b2a_uu(TIFF[start : start + 45]) for start in range(0, len(TIFF), 45)
)
INNER = mail(("scan.tif", TIFF)).as_bytes()


def part(body, kind="image/tiff", encoding="base64", more=""):
    return f"Content-Type: {kind}\r\nContent-Transfer-Encoding: {encoding}\r\n{more}\r\n".encode() + body


def multipart(*parts, kind="mixed", boundary=b"=_outer"):
    head = b'Content-Type: multipart/%b; boundary="%b"\r\n\r\n' % (kind.encode(), boundary)
    return head + b"".join(b"--%b\r\n%b\r\n" % (boundary, each) for each in parts) + b"--%b--\r\n" % boundary


def opened(data):
    documents = []
    return read_mail(data, lambda _, document: documents.append(document)), documents


FORMS = {
    "base64": part(BASE64),
    "any type": part(BASE64, "application/octet-stream"),
    "the wrong type": part(BASE64, "text/plain"),
    "a loosely written encoding": part(BASE64, encoding='"BASE64" (standard) '),
    "one line": part(base64.b64encode(TIFF)),
    "no padding": part(BASE64.replace(b"=", b"")),
    "padding on each line": part(b"\r\n".join(base64.b64encode(TIFF[at : at + 50]) for at in range(0, len(TIFF), 50))),
    "quoted-printable": part(binascii.b2a_qp(TIFF, istext=False), encoding="quoted-printable"),
    "binary": part(TIFF, encoding="binary"),
    "uuencode": part(UUENCODED, encoding="x-uuencode"),
    "uuencode in the text": part(b"Here it is.\n\n" + UUENCODED, "text/plain", "7bit"),
    "nested": multipart(multipart(part(BASE64), kind="related", boundary=b"c"), kind="alternative", boundary=b"b"),
    "forwarded": part(INNER, "message/rfc822", "7bit"),
    "forwarded in base64": part(base64.encodebytes(INNER), "message/rfc822"),
    "forwarded as a file": part(base64.encodebytes(INNER), "application/octet-stream; name=fax.eml"),
    "an unknown character set": part(BASE64, "image/tiff; name*=x-none''%E9.tif"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_document_is_found_byte_for_byte_in_any_form(form):
    assert opened(FORMS[form])[1] == [TIFF]
    contents, documents = opened(
        multipart(part(b"Hello", "text/plain", "7bit"), FORMS[form], part(PDF, encoding="8bit"))
    )
    assert documents == [TIFF, PDF]
    assert contents.left_out == ()


def test_only_what_a_person_attached_is_named_as_left_out():
    logo = multipart(part(b"<p>", "text/html", "7bit"), part(b"iVBORw==", "image/png"), kind="related", boundary=b"b")
    contents, _ = opened(
        multipart(
            logo,
            part(b"MIIB", "application/pkcs7-signature; name=smime.p7s"),
            part(b"The header of a PDF is %PDF-1.4, you know.", "text/plain", "7bit"),
            part(b"iVBORw==", 'image/png; name="=?iso-8859-1?q?caf=E9?=.png"'),
            part(b"eJ8+Ig==", "application/ms-tnef; name=winmail.dat"),
        )
    )
    assert [item.partition(" is ")[0] for item in contents.left_out] == ["café.png", "winmail.dat"]


def test_a_mail_without_its_end_says_so():
    contents, _ = opened(multipart(part(BASE64), part(b"")).removesuffix(b"--=_outer--\r\n")[:-80])
    assert "end is missing" in contents.left_out[0]


@pytest.mark.parametrize(
    "header, text",
    [
        (b"=?utf-8?b?R3LDvA==?=\r\n =?utf-8?q?=C3=9Fe?= 2", "Grüße 2"),
        ("Grüße".encode(), "Grüße"),
        ("Grüße".encode("latin-1"), "Grüße"),
        (b"=?x-none?q?a=0D=0Ab?=", "a b"),
    ],
)
def test_a_subject_is_one_line_of_text(header, text):
    assert opened(b"Subject: %b\r\n%b" % (header, part(BASE64)))[0].subject == text


def nested(depth):
    return b"Content-Type: message/rfc822\r\n\r\n" * depth + part(BASE64)


@pytest.mark.parametrize(
    "data, words",
    [
        (nested(31), "nest more than 30 deep"),
        (nested(3000), "nest more than 30 deep"),
        (multipart(*[part(b"SUkqAA==")] * 51), "more than 50 documents"),
        (multipart(*[b""] * 1000), "more than 1,000 parts"),
        (part(INNER[:900], "message/partial; id=1; number=1; total=2", "7bit"), "switch off splitting"),
    ],
    ids=("deep", "deeper", "documents", "parts", "split"),
)
def test_a_mail_past_a_limit_is_refused(data, words):
    with pytest.raises(Error, match=words):
        opened(data)


@pytest.mark.parametrize("kind", ["message/delivery-status", "message/global-delivery-status"])
@pytest.mark.parametrize("action, failure", [("Failed", "550 no such number"), ("delayed", None), ("relayed", None)])
def test_a_report_gives_its_verdict_and_none_of_the_documents_that_it_returns(kind, action, failure):
    status = (
        "Reporting-MTA: dns; mail.test\r\nOriginal-Envelope-Id: abc\r\n\r\nFinal-Recipient: rfc822; 1@fax.test\r\n"
        f"Action: {action}\r\nStatus: 5.1.1\r\nDiagnostic-Code: smtp; 550 no such\r\n    number\r\n"
    )
    returned = mail(("fax.tif", TIFF), **{"Message-ID": "<abc@office.test>"}).as_bytes()
    parts = part(status.encode(), kind, "7bit"), part(returned, "message/rfc822", "7bit")
    contents, documents = opened(multipart(*parts, kind="report"))
    assert vars(contents.report) == {"envelope_id": "abc", "message_id": "<abc@office.test>", "failure": failure}
    assert documents == []
