"""Several documents in one file: one after another, or in a portfolio."""

import io
import re

import pikepdf
import pytest

from ippfax.pdfis.errors import Invalid, OverLimit, Truncated, Unsupported
from ippfax.producer.inputs.pdf import joined as pdf_joined
from support.builder import ordinary_pdf
from support.pictures import encode, inked, render


def document(*widths, change=None):
    """A page for each width, with a bar that is so wide."""
    return ordinary_pdf(*(f"0 0 {width} 9 re f" for width in widths), size=(72, 36), change=change)


def bars(source, **options):
    return [inked(page)[2] for page in render(encode(source, **options), 72)]


def resaved(data, **options):
    with pikepdf.open(io.BytesIO(data)) as pdf:
        pdf.save(out := io.BytesIO(), **options)
    return out.getvalue()


def attaching(*, portfolio, **files):
    def change(pdf):
        for name, data in files.items():
            pdf.attachments[f"{name}.pdf"] = data
        if portfolio:
            pdf.Root.Collection = {"/View": pikepdf.Name.D}

    return document(70, change=change)


@pytest.mark.parametrize("between", [b"", b"\r\n\x04\0"])
def test_joined_documents_all_go_in_order(between):
    packed = resaved(document(30), object_stream_mode=pikepdf.ObjectStreamMode.generate)
    source = between.join([document(10, 20), packed, resaved(document(40, 50), linearize=True)])
    assert bars(source) == [10, 20, 30, 40, 50]


def test_pages_are_counted_through_joined_documents():
    assert bars(document(10, 20) + document(30, 40), pages="2-3") == [20, 30]


@pytest.mark.parametrize("header", [b"", b"%PDF-1.7\n"])
def test_an_incremental_update_is_no_second_document(header):
    first = document(10)
    with pikepdf.open(io.BytesIO(first)) as pdf:
        number, size, root = pdf.pages[0].Contents.objgen[0], pdf.trailer.Size, pdf.Root.objgen[0]
    previous = int(re.findall(rb"startxref\s+(\d+)", first)[-1])
    start = first + header
    body = start + b"%d 0 obj\n<</Length 13>>\nstream\n0 0 20 9 re f\nendstream\nendobj\n" % number
    table = b"xref\n%d 1\n%010d 00000 n \n" % (number, len(start))
    trailer = b"trailer\n<</Size %d/Root %d 0 R/Prev %d>>\nstartxref\n%d\n%%%%EOF\n" % (size, root, previous, len(body))
    assert bars(body + table + trailer) == [20]


def test_attached_pdfs_are_no_further_documents():
    attached = attaching(portfolio=False, joined=document(10) + document(20))
    source = resaved(attached, compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.all)
    assert source.count(b"%PDF-") == 3
    assert bars(source + document(30)) == [70, 30]


def test_a_joined_document_that_is_cut_short_is_named():
    with pytest.raises(Truncated, match="document 1: the PDF is cut short"):
        encode(document(10)[:-200] + document(20))


def test_a_portfolio_gives_its_documents():
    notes = []
    assert bars(attaching(portfolio=True, a=document(10, 20), b=document(30)), notes=notes) == [10, 20, 30]
    assert "this is a portfolio" in notes[0]


def test_a_portfolio_with_another_kind_of_file_is_refused():
    with pytest.raises(Unsupported, match='portfolio, and "b.pdf" in it is not a PDF'):
        encode(attaching(portfolio=True, a=document(10), b=b"PK\3\4"))


def test_a_portfolio_s_locked_document_is_named():
    with pytest.raises(Invalid, match='"a.pdf": the PDF needs a password'):
        encode(attaching(portfolio=True, a=ordinary_pdf("", password="sesame")))


def test_a_portfolio_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr(pdf_joined, "MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(OverLimit, match="unpacks to more than the limit"):
        encode(attaching(portfolio=True, a=document(10) + bytes(10_000)))
