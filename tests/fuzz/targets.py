"""What is fuzzed. A target takes bytes, and may raise only `ippfax.Error`; its seeds are sound inputs."""

import contextlib
import io
from unittest import mock

import ippfax
from ippfax.common import vcard
from ippfax.ipp import attributes, codec
from ippfax.ipp.constants import Operation, Tag
from ippfax.pdfis import limits
from ippfax.pdfis.codecs import ccitt
from ippfax.pdfis.syntax import Parser, serialize
from ippfax.producer.inputs.pictures import pwg, urf
from ippfax.sender import contact_files
from ippfax.workers.tasks.ending import is_unfinished
from ippfax.workers.tasks.mail import read_mail
from support import builder, scans
from support.cli import ippfax as command
from support.daemon import request
from support.kernels import interpreted
from support.pictures import at_dpi, encode, ink, photo

# Atheris sees no branch of a compiled kernel, so each runs beside its source, and both must agree.
_FAX, _PWG = interpreted(ccitt.fax), interpreted(pwg.pwg)


def _outcome(work):
    try:
        return work()
    except ippfax.Error as error:
        return str(error)


def ipp(data):
    message = codec.decode(data)
    again = codec.encode(message)
    assert codec.encode(codec.decode(again)) == again
    for group in attributes.groups(message, Tag.OPERATION):
        group.text("job-name")


def _consume(data):
    consumer = ippfax.Consumer(ippfax.Device(dpi=8, color="gray"), max_pages=20)
    with contextlib.suppress(ippfax.Error):
        for _ in (*consumer.feed(data[:777]), *consumer.feed(data[777:]), *consumer.close()):
            pass


def pdf(data):
    _consume(data)
    ippfax.check(io.BytesIO(data), profile="pdfax" if b"/PDFax" in data else "pdfis")


_PAGE = builder.Document()
_IMAGE = _PAGE.bilevel(ink(40, 40))
_PAGE.page("", _IMAGE, box="0 0 9.6 9.6")


def content(data):
    next(item for item in _PAGE.objects if "Fis_NextCS" in item.text and item.data is not None).data = data
    document = _PAGE.bytes(b"/XObject <<>>", f"/XObject <</Im{_IMAGE.number} {_IMAGE}>>".encode())
    _consume(document)
    ippfax.check(io.BytesIO(document), profile="pdfis")
    for value in Parser(data):
        if isinstance(value, bytes | str):
            assert Parser(serialize(value) + b" ").read() == value


def g4(data):
    width, flags, *_ = data + b"\0\0"

    def rows():
        decoder = ccitt.CcittDecoder(width + 1, 40, width + 1, (-1, -1, 0, 4)[flags & 3], flags & 4 > 0, flags & 8 > 0)
        out = b""
        for piece in (*filter(None, (data[2:9], data[9:])), b""):
            decoder.feed(piece)
            while decoder.row < 40 and (some := decoder.read(7)):
                out += some
        return out

    compiled = _outcome(rows)
    with mock.patch.object(ccitt, "fax", _FAX):
        assert _outcome(rows) == compiled


def raster(data, dialect=pwg.PWG):
    def pages():
        return [pwg.image_of(*page).tobytes() for page in pwg.rasters(data, dialect)]

    # At the real limit the interpreted kernel would spend the whole run on one page.
    with mock.patch.object(limits, "MAX_WHOLE_IMAGE_PIXELS", 20_000):
        compiled = _outcome(pages)
        with mock.patch.object(pwg, "pwg", _PWG):
            assert _outcome(pages) == compiled


def contacts(data):
    contact_files.read(data, lambda _: None)


def cards(data):
    vcard.name_from(data.decode(errors="replace"))
    contacts(data)


def _documents():
    yield builder.plain(2, 24).bytes()
    yield encode(at_dpi(ink(24, 24)), codec="jbig2")
    yield encode(at_dpi(photo(16, 16)), at_dpi(photo(16, 16, "L")), duplex_scan=True)
    yield encode(at_dpi(ink(24, 24)), at_dpi(photo(16, 16)), format="pdfax")
    document = builder.Document()
    image = document.bilevel(ink(24, 24))
    image.late_length = document.number()
    yield document.page(image.drawn(5, 5), image, "q Q", box="0 0 5 5", entries="/Rotate 90", flate=True).bytes()


def _rasters(format="pwg"):
    for color in ("mono", "gray", "rgb"):
        flags = "--format", format, "--color", color
        stream = command("render", "-", "-o", "-", *flags, input=builder.plain(2, 16).bytes()).data
        yield stream
    yield stream * 2


def mail(data):
    read_mail(data, lambda _number, _document: None)


def _mails():
    scan = scans.mail(("é.tif", scans.tiff(1)[:60]), Subject="Grüße", **{"Message-ID": "<1@a.test>"})
    scan.set_boundary("a")
    yield scan.as_bytes()
    yield b"Content-Type: message/rfc822\n\n" + scan.as_bytes()
    yield b"Content-Transfer-Encoding: x-uuencode\n\nbegin 644 a\n$24DJ````\n`\nend\n"
    yield (
        b"Content-Type: multipart/report; boundary=b\n\n--b\nContent-Type: message/delivery-status\n\n"
        b"Original-Envelope-Id: 1\n\nAction: failed\nStatus: 5.1.1\n--b--\n"
    )


TARGETS = {
    "mail": (mail, _mails),
    "ending": (lambda data: is_unfinished(data, 2**28), lambda: [scans.tiff(1, 2), builder.plain(1, 24).bytes()]),
    "ipp": (ipp, lambda: [request(Operation.PRINT_JOB, {"job-name": "a"}, {"media-col": {"media-size": {"x": 1}}})]),
    "pdf": (pdf, _documents),
    "content": (
        content,
        lambda: [
            _IMAGE.drawn(9.6, 9.6).encode(),
            b"/Fis_band <</Fis_band [4.8]>> DP BT 3 Tr /F1 9 Tf 1 0 0 1 2 2 Tm [(a\\051) 3 <41>] TJ ET BX a#41 EX",
            b"/Fis_cache <</Fis_cache [/Im4]>> DP /Fis_NextCS 9 0 R",
        ],
    ),
    "g4": (g4, lambda: [bytes([width - 1, 0]) + builder.g4(ink(width, 40)) for width in (24, 256)]),
    "pwg": (raster, _rasters),
    "urf": (lambda data: raster(data, urf.URF), lambda: _rasters("urf")),
    "vcard": (
        cards,
        lambda: [
            b"BEGIN:VCARD\r\nVERSION:2.1\r\nN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:M=C3=BC=\r\nller;Jo\r\n"
            b"TEL;FAX:+1 555 0100\r\nEND:VCARD\r\n",
            b"BEGIN:VCARD\nFN:A\\, B\nitem1.URL:ippfax://[::1]:86\n 31/ipp/faxin/a\nTEL;TYPE=fax:+1555\nEND:VCARD\n",
        ],
    ),
    "csv": (
        contacts,
        lambda: [
            b'name,fax\n"A, B",ippfax://a.example:8631/ipp/faxin/b\nC,+1 555 0100\n',
            "sep=;\r\nFirst Name;Last Name;Business Fax\r\nJö;M;'+49 30 1\r\n".encode("utf-16"),
        ],
    ),
}
